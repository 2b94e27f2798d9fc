"""What the methods share that find X where a second reading agrees with the first."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from wetgas_unc.arrays import Array, Value
from wetgas_unc.metering.conditions import Conditions
from wetgas_unc.metering.loading.method import LEAST, Loading, RowFault, Values
from wetgas_unc.metering.solution import Roots, Search, Solved, flow_at
from wetgas_unc.metering.supplied import Terms
from wetgas_unc.notation.reader import Reader
from wetgas_unc.notation.specs import Quantity, Table, quantity
from wetgas_unc.physics import solver, two_readings
from wetgas_unc.physics.line import Flow

EXPECTED_X = "loading.expected_x"
NO_ROOT = "no root: closest approach taken"
OTHER_BRANCH = "on another branch than the nominal root"
NO_ROOT_WARNING = (
    "The two equations have no root: the result is their closest approach, not a solution. GUM and "
    "the hand method then miss the uncertainty of X, and are far too small"
)
Mismatch = Callable[[Value], Value]


class ExpectedXKey(Table):
    expected_x: Quantity | None = quantity("Chooses between two roots.", sign="not negative")


def read_expected_x(reader: Reader) -> None:
    reader.exact(EXPECTED_X)
    reader.use(EXPECTED_X)


def expected_x(conditions: Conditions) -> Value:
    inputs = conditions.inputs
    return np.maximum(inputs.get(EXPECTED_X, inputs.get("solver.expected_x", 0.05)), LEAST)


def roots_in(scan: two_readings.Crossings, mismatch: Mismatch) -> Array:
    """In order of X along a first axis, filled up with NaN."""
    cells = np.argsort(~scan.crossed, axis=0, kind="stable")
    return np.array([scan.root(mismatch, cell) for cell in cells[: max(scan.crossed.sum(axis=0).max(), 1)]])


def all_roots(conditions: Conditions, scan: two_readings.Crossings, mismatch: Mismatch) -> Roots:
    xs = roots_in(scan, mismatch)
    return Roots(xs.T, np.asarray(flow_at(conditions.equation, xs).mass_flow).T)


def ambiguous(roots: Roots) -> RowFault:
    def why(row: int) -> str:
        each = zip(roots.x[row], roots.gas_mass_flow[row], strict=True)
        listed = "; ".join(f"X = {round(x, 7):.3g} at {q:.4g} kg/s" for x, q in each if x >= 0)
        return (
            f"the readings are ambiguous, as they have several solutions ({listed}). Give the X that "
            "you expect."
        )

    return RowFault(np.isfinite(roots.x).sum(axis=1) > 1, EXPECTED_X, why)


@dataclass(frozen=True)
class SecondReading(Loading):
    can_have_several_roots = True
    # The values of X at which the mismatch is scanned.
    grid: ClassVar[Array]

    def second_flow(
        self, conditions: Conditions, repeat: solver.Repeat | None
    ) -> Callable[[Value, Flow], Value]:
        """The gas flow that the second reading gives, from X and the first one's flow."""
        raise NotImplementedError

    def without_root(self, scan: two_readings.Crossings) -> Array:
        """The X that stands where the readings never agree."""
        raise NotImplementedError

    def mismatch(self, conditions: Conditions, repeat: solver.Repeat | None = None) -> Mismatch:
        second_flow = self.second_flow(conditions, repeat)

        def at(x: Value) -> Value:
            flow = flow_at(conditions.equation, x, repeat)
            return second_flow(x, flow) / (flow.mass_flow * conditions.flow_factor) - 1

        return at

    @property
    def searches(self) -> bool:
        return True

    def search(self, conditions: Conditions) -> Search:
        mismatch = self.mismatch(conditions)
        scan = two_readings.crossings(mismatch, self.grid)
        root, branch = scan.nearest_root(mismatch, expected_x(conditions))
        return Search(np.where(np.isnan(root), self.without_root(scan), root), branch, scan)

    def completed(self, solved: Solved) -> Solved:
        assert solved.search
        branch, nominal = solved.search.branch, solved.conditions.inputs.get("solver.branch", 0)
        return replace(solved, events={NO_ROOT: branch == 0, OTHER_BRANCH: branch * nominal < 0})

    def roots(self, solved: Solved) -> Roots:
        return all_roots(solved.conditions, scan_of(solved), self.mismatch(solved.conditions))

    def starting_point(self, solved: Solved) -> Values:
        assert solved.search
        return {"solver.expected_x": np.maximum(solved.search.x, 1e-3), "solver.branch": solved.search.branch}

    @property
    def events(self) -> Mapping[str, str | None]:
        return {OTHER_BRANCH: None}

    def faults(self, terms: Terms, solved: Solved, roots: Roots | None) -> Iterator[RowFault]:
        if roots and EXPECTED_X not in solved.conditions.inputs:
            yield ambiguous(roots)

    def miss(self, conditions: Conditions, gas_flow: Array, x: Array) -> Value:
        return self.mismatch(conditions)(x)


def scan_of(solved: Solved) -> two_readings.Crossings:
    assert solved.search
    assert solved.search.scan
    return solved.search.scan
