"""Which rows of a log are a shut-in well."""

import numpy as np

from wetgas_unc.arrays import Mask
from wetgas_unc.notation import literals, units
from wetgas_unc.notation.reader import Reader
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.log import Log
from wetgas_unc.studies.log.logbook import Logbook

_SHUT_IN_SHARE = 0.01


def shut_in(document: Document, spec: Log, logbook: Logbook) -> Mask:
    """Judged on the reading itself, before any certificate's correction."""
    reading, columns = Reader(document).get("readings.dp"), logbook.columns
    if reading is None or reading.column is None:
        return np.zeros(len(columns.rows), dtype=bool)
    dp = np.full(len(columns.rows), np.nan)
    with document.findings.at("readings.dp"):
        unit = units.unit(reading.unit or columns.unit_of(reading) or "", "pressure")
        dp = columns.numbers(reading, unit) * unit.factor
    if spec.shut_in is None:
        # A high percentile, since one spike should not widen the band.
        usual_peak = np.percentile(dp[dp > 0], 95) if (dp > 0).any() else 100 / _SHUT_IN_SHARE
        lowest, highest = -_SHUT_IN_SHARE * usual_peak, 0.0
    else:
        lowest = highest = 0.0
        with document.findings.at("log.shut_in"):
            highest = abs(literals.amount(spec.shut_in, "pressure").difference)
            lowest = -highest
    document.findings.assume(
        f"In {logbook.name}, a dp from {lowest:.4g} Pa to {highest:.4g} Pa is a shut-in well, with no flow.",
        "log.shut_in",
    )
    return (dp >= lowest) & (dp <= highest)
