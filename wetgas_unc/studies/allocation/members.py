"""The meters of an allocation, each brought to an amount in each period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wetgas_unc.errors import InputError
from wetgas_unc.metering import plausible
from wetgas_unc.metering.case import Case, solve_case
from wetgas_unc.metering.operating_point import read_point
from wetgas_unc.notation import keys, literals
from wetgas_unc.notation.findings import Findings, RefusalError
from wetgas_unc.notation.reader import Reader, Resolved
from wetgas_unc.notation.specs import QuantitySpec
from wetgas_unc.propagation import Array
from wetgas_unc.propagation.linear_sums import Sparse
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.scenario.document import Document
from wetgas_unc.scenario.schema.allocation import Allocation
from wetgas_unc.scenario.schema.settings import Output
from wetgas_unc.store.layout import TOTALS
from wetgas_unc.studies.fit.study import load_fit
from wetgas_unc.studies.function.study import FunctionModel
from wetgas_unc.studies.log import timeline
from wetgas_unc.studies.log.series import Series, read_series

REFERENCE = "reference"
_DIMENSIONS = {
    "gas_mass": "mass",
    "liquid_mass": "mass",
    "standard_volume": "standard volume",
    "energy": "energy",
}
_FIGURES = [dimension + end for dimension in dict.fromkeys(_DIMENSIONS.values()) for end in ("", " flow")]
_OTHER_STUDIES = ("allocation", "sweep", "alternatives", "ageing", "compare", "fit")

Meter = Resolved | Case | Series


@dataclass(frozen=True)
class Member:
    name: str
    problem: Problem
    output: int
    nominal: Array  # (rows,)
    weights: Sparse  # (periods, rows)
    series: Series | None = None
    # The seconds of the audit before the log starts and after it ends.
    unlogged: float = 0.0

    @property
    def amounts(self) -> Array:
        return self.weights @ self.nominal


@dataclass(frozen=True)
class Members:
    """The reference comes last. `labels` are the periods' dates, if there are logs."""

    each: list[Member]
    quantity: str
    dimension: str
    period: str
    labels: Array | None


def _warn_if_steady(reader: Reader, name: str, findings: Findings) -> None:
    if reader.varies_over_time:
        findings.warn(f"{name} has no log, so over_time has no effect: all its errors are systematic.")


def _meter(document: Document, key: str, name: str, spec: QuantitySpec) -> Meter:
    if (spec.value or "").lower().endswith((".csv", ".xlsx", ".xls", ".txt", ".nc")):
        raise RefusalError("a meter is a scenario (.toml), whose [log] names its table, or a figure.")
    if not (spec.value or "").lower().endswith(".toml"):
        figure = (reader := Reader(document)).resolve(key, spec, _FIGURES)
        _warn_if_steady(reader, name, document.findings)
        if figure.value < 0:
            raise RefusalError("must not be negative.")
        return replace(
            figure,
            sources=tuple(
                replace(
                    source,
                    name="figure" if source.name == key else source.name.removeprefix(f"{key}."),
                    input="figure",
                )
                for source in figure.sources
            ),
        )
    if spec.model_dump(exclude_defaults=True).keys() != {"value"}:
        raise RefusalError("a scenario states its own uncertainty. Give its file's name alone.")
    inner = document.named(spec.value or "")
    for table in _OTHER_STUDIES:
        if getattr(inner.spec, table) is not None:
            raise RefusalError(f"{spec.value} has [{table}]. A meter is a single budget or a log.")
    reader = Reader(inner)
    meter = (
        read_series(inner)
        if inner.spec.log
        else solve_case(read_point(reader, load_fit, single=True), single=True)
    )
    inner.findings.raise_errors()
    _warn_if_steady(reader, name, document.findings)
    document.findings.adopt(inner.findings, f"{name}: ")
    return meter


def _read_meters(document: Document, spec: Allocation) -> dict[str, Meter]:
    findings, meters, problems = document.findings, {}, []
    Reader(document).need(
        "allocation.reference", 'Give a scenario file, or a figure such as "1000 t +/- 1 %".'
    )
    if not spec.meters and not findings.failed("allocation.meters"):
        findings.error(
            "allocation.meters",
            'missing. Add [allocation.meters], with a line such as A = "well_a.toml" for each.',
        )
    if REFERENCE in spec.meters:
        findings.error(
            f"allocation.meters.{REFERENCE}", "this name is kept for the reference meter. Choose another."
        )
    written = [(keys.join("allocation.meters", name), name, each) for name, each in spec.meters.items()]
    for key, name, each in [
        *written,
        *([("allocation.reference", REFERENCE, spec.reference)] if spec.reference else []),
    ]:
        try:
            with findings.at(key):
                meters[name] = _meter(document, key, name, each)
        except InputError as error:
            problems += error.problems
    if problems or findings.errors:
        raise InputError([*findings.problems, *problems])
    return meters


def _quantity(spec: Allocation, output: Output, meters: dict[str, Meter], findings: Findings) -> str:
    written = {
        name: each.unit.dimension.removesuffix(" flow")
        for name, each in meters.items()
        if isinstance(each, Resolved)
    }
    implied = next(
        (name for name, dimension in _DIMENSIONS.items() if dimension in written.values()), "gas_mass"
    )
    quantity: str = spec.quantity or implied
    for name, dimension in written.items():
        if dimension != _DIMENSIONS[quantity]:
            findings.error(
                "allocation",
                f"{name} is given as {dimension}, but {quantity} is allocated. Give all figures as one kind.",
            )
    cases = {
        name: each.case if isinstance(each, Series) else each
        for name, each in meters.items()
        if not isinstance(each, Resolved)
    }
    for name, case in cases.items():
        if _output_of(quantity) not in case.model.outputs:
            findings.error(
                "allocation.quantity",
                f"{name} has no {quantity}. Add [base] or gas.calorific_value to its scenario.",
            )
    if quantity == "standard_volume":
        bases = np.array(
            [case.metering.setup.gas.base_conditions or (np.nan, np.nan) for case in cases.values()]
        )
        if (np.abs(bases / bases[:1] - 1) > 1e-5).any():
            findings.error(
                "allocation.quantity", "the meters' base conditions differ. Give all the same [base]."
            )
        figures = [each.unit.name for each in meters.values() if isinstance(each, Resolved)]
        kinds = plausible.kinds_of_standard_volume([*figures, *spec.reported.values()])
        if "Nm3" in kinds and len(kinds) > 1:
            findings.error("allocation", f"its figures mix {' and '.join(kinds)}. Give all at one base.")
        shown = [output.standard_volume, spec.price or ""]
        plausible.warn_of_standard_volumes([*kinds, *shown], bases[0, 1] if cases else None, findings)
    return quantity


def _output_of(quantity: str) -> str:
    return next(output for output, (stem, _) in TOTALS.items() if stem == quantity)


def _periods(logs: dict[str, Series], period: str, findings: Findings) -> timeline.Periods:
    """Over the time of the reference's log; without one, of all the logs."""
    if len({series.logbook.times.is_absolute for series in logs.values()}) > 1:
        raise findings.refusal(
            "allocation",
            "some logs have a time zone or offsets, and some have none. Set log.timezone in each.",
        )
    leading = [logs[REFERENCE]] if REFERENCE in logs else list(logs.values())
    start, end = (
        min(each.timeline.edges[0] for each in leading),
        max(each.timeline.edges[-1] for each in leading),
    )
    for name, series in logs.items():
        first, last = series.timeline.edges[[0, -1]]
        shared = max(min(last, end) - max(first, start), 0)
        if shared == 0:
            raise findings.refusal(
                "allocation",
                f"the log of {name} has no time in common with the reference's. Check the dates of both.",
            )
        if shared < end - start:
            text = f"{name}: its log leaves out {(end - start - shared) / 3600:.4g} h of the audit's time"
            if series.policy == "refuse":
                findings.error("allocation", f'{text}, and its log.missing is "refuse". Add the rows.')
            findings.warn(f"{text}, which count as no flow.")
        if shared < last - first:
            findings.warn(
                f"{name}: {(last - first - shared) / 3600:.4g} h of its log lie outside the reference's, "
                "and are not allocated."
            )
    return timeline.periods(leading[0].logbook.times, start, end, period)


def read_members(document: Document, spec: Allocation) -> Members:
    findings, meters = document.findings, _read_meters(document, spec)
    quantity, requirement = _quantity(spec, document.spec.output, meters, findings), document.spec.requirement
    if requirement and "of" in requirement.model_fields_set and requirement.of != _output_of(quantity):
        findings.error("requirement.of", f"{quantity} is allocated. Remove it, or set allocation.quantity.")
    logs = {name: each for name, each in meters.items() if isinstance(each, Series)}
    amounts = [
        name
        for name, each in meters.items()
        if isinstance(each, Resolved) and not each.unit.dimension.endswith("flow")
    ]
    period = spec.period or ("day" if logs and not amounts else "whole")
    if period != "whole" and (amounts or not logs):
        why = f"{amounts[0]} is one figure for the whole time" if amounts else "no meter has a log"
        findings.error("allocation.period", f'{why}, so the period must be "whole".')
    edges, labels, dimension = np.array([0.0, 1.0]), None, _DIMENSIONS[quantity]
    with findings.at("allocation.duration"):
        if logs and spec.duration:
            raise RefusalError("the logs give the duration. Remove it.")
        if logs:
            labels, edges = _periods(logs, period, findings)
        elif spec.duration:
            edges[1] = literals.amount(spec.duration, "time").si
            if edges[1] <= 0:
                raise RefusalError("must be above zero.")
        elif not amounts:
            dimension += " flow"
        elif len(amounts) < len(meters):
            raise RefusalError(
                "missing. Some meters give a flow and some an amount: say for how long, as in "
                'duration = "30 day".'
            )
    findings.raise_errors()
    each = [_member(name, meter, _output_of(quantity), edges, amounts) for name, meter in meters.items()]
    return Members(each, quantity, dimension, period, labels)


def _member(name: str, meter: Meter, output: str, edges: Array, amounts: Sequence[str]) -> Member:
    steady = sparse.csr_array(np.ones((1, 1)) if name in amounts else np.diff(edges)[:, None])
    if isinstance(meter, Resolved):
        problem = Problem(
            FunctionModel(np.positive, ["figure"]),
            {"figure": meter.value},
            meter.sources,
            np.eye(len(meter.sources)),
            step_floor=1e-5,
        )
        return Member(name, problem, 0, np.array([meter.value]), steady)
    series = meter if isinstance(meter, Series) else None
    case = meter.case if isinstance(meter, Series) else meter
    weights = series.timeline.weights(edges, case.problem.rows) if series else steady
    logged = np.clip(series.timeline.edges[[0, -1]], *edges[[0, -1]]) if series else edges[[0, -1]]
    unlogged = edges[-1] - edges[0] - (logged[1] - logged[0])
    return Member(
        name, case.problem, case.model.outputs.index(output), case.nominal[output], weights, series, unlogged
    )
