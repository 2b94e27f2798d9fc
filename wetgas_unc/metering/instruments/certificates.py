"""The correction and the budget lines of a calibration certificate."""

from contextlib import suppress

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.metering.instruments.schema import CertificateFile
from wetgas_unc.notation import units
from wetgas_unc.notation.findings import RefusalError, suggest
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.units import Unit
from wetgas_unc.propagation.sources import DIVISORS, Source


def apply_certificate(
    reader: Reader, key: str, name: str, reading: Array, unit: Unit
) -> tuple[Array, list[Source]]:
    """The reading, corrected or not, and the sources that the certificate adds."""
    certificates = reader.get("certificates")
    if name not in certificates:
        raise RefusalError(f"there is no [certificates.{name}]. {suggest(name, certificates)}")
    spec, at = certificates[name], f"certificates.{name}"
    if spec.correct is None:
        raise RefusalError(
            f"set {at}.correct: true takes the certified error off the reading, false carries it as "
            "uncertainty."
        )
    with reader.findings.at(at):
        indicated, errors, standards = _certificate_table(reader, at, spec, unit)
        beyond = (reading < indicated[0] - 1e-9 * abs(indicated[0])) | (
            reading > indicated[-1] + 1e-9 * abs(indicated[-1])
        )
        if not spec.extrapolate:
            ends = " to ".join(f"{(end - unit.offset) / unit.factor:.6g}" for end in indicated[[0, -1]])
            reader.refuse(
                beyond,
                key,
                f"outside certificate {name} ({ends} {unit.name}). Set {at}.extrapolate = true to hold "
                "its end values.",
            )
        elif np.any(beyond):
            reader.findings.warn(f"{key} is outside certificate {name}, whose end values were held.")
        error = np.interp(reading, indicated, errors)
        sources = [Source(f"{key}.certificate", key, np.interp(reading, indicated, standards))]
        if spec.correct:
            reader.findings.assume(
                f"{key} is corrected by the error in certificate {name}, interpolated linearly.", at
            )
            return reading - error, sources
        reader.findings.assume(
            f"{key} is not corrected; its certified error is the half-width of a rectangular distribution.",
            at,
        )
        return reading, [
            *sources,
            Source(f"{key}.certified_error", key, np.abs(error) / DIVISORS["rectangular"], "rectangular"),
        ]
    return reading, []


def _certificate_table(
    reader: Reader, at: str, spec: CertificateFile, reading_unit: Unit
) -> tuple[Array, Array, Array]:
    """Indicated values in rising order, with the error and the standard uncertainty at each, in SI."""
    from wetgas_unc.tables.table import read_table

    names = [getattr(spec, stem) or f"{stem}*" for stem in ("indicated", "error", "expanded")]
    table = read_table(reader.document, at, spec, [*names, spec.k or "k"])
    in_name = getattr(table.unit_in_name(names[0]), "name", "")
    unit = units.unit(spec.unit or table.unit_of(names[0]) or in_name, reading_unit.dimension)
    if unit.gauge != reading_unit.gauge:
        raise RefusalError(
            "one of the certificate and the reading is gauge, and the other is not. Write both in "
            "the same way."
        )
    indicated, errors, expanded = (table.complete_numbers(name, unit) * unit.factor for name in names)
    k, is_reversed = table.complete_numbers(spec.k or "k"), False
    if len(np.unique(indicated)) < max(len(indicated), 2):
        raise RefusalError(f"{spec.file} needs two points or more, each at an indicated value of its own.")
    if (expanded < 0).any() or (k <= 0).any():
        raise RefusalError(f"{spec.file} holds a negative uncertainty, or a k that is not above zero.")
    with suppress(RefusalError):  # a column of reference values is optional
        references = read_table(reader.document, at, spec, ["reference*", names[0]]).numbers("reference*")
        implied = indicated - references * unit.factor
        is_reversed = np.abs(implied + errors).sum() < np.abs(implied - errors).sum() / 4
    if is_reversed:
        raise RefusalError(f"the errors in {spec.file} are reference less indicated. Change their signs.")
    order = np.argsort(indicated)
    return indicated[order] + unit.offset, errors[order], (expanded / k)[order]
