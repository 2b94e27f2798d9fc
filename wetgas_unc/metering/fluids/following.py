"""Follows a property library by polynomials, so that the trials can be compiled.

One polynomial for all rows is tried first. Failing that, the rows are parted into patches with one each. A
trial beyond its patch, or in a row that no polynomial serves, goes to the library itself.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from hashlib import sha256
from operator import or_
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from wetgas_unc.arrays import Array, Indices, Truth, Value
from wetgas_unc.loops import Repeat
from wetgas_unc.metering.fluids.clouds import Cloud, sound_rows
from wetgas_unc.metering.pieces import in_pieces
from wetgas_unc.notation.findings import counted
from wetgas_unc.notation.reader import Reader
from wetgas_unc.physics import surrogate
from wetgas_unc.physics.patches import DIRECTIONS, Patch, Sample, Term, fit_patch
from wetgas_unc.physics.properties import StateError
from wetgas_unc.propagation import tape
from wetgas_unc.propagation.compiler.tracing import Traced
from wetgas_unc.propagation.row_functions import ROWS_WORTH_COMPILING, NotCompilableError, in_rows

Properties = Callable[..., Sequence[float]]
# The shares of the trials' reach to try for rows that cannot be parted further.
_REACHES = (1.0, 0.7, 0.4)
# The first two entries of every table: for a row with a fault, and for one that is left to the library.
_VOID, _UNFITTED = 0, 1
_MOST_ANALYSES_CHECKED = 300


@dataclass(frozen=True)
class Library:
    name: str
    # Gives the function of one state, for use by one thread. That raises StateError where there is none.
    open: "partial[Properties]"
    # Relative, for each property.
    tolerances: tuple[float, ...]
    # What a patch may cost: the states that it is fitted to, and how many fits are tried in all.
    points: int = 1200
    attempts: int = 400
    # Multiples of the tolerances to settle for, where the library is too slow to call in every trial.
    slacks: tuple[float, ...] = (1.0,)

    def at(self, points: Array) -> Array:
        """Shape (properties, points); NaN where there is no such state."""
        function, values = self.open(), np.full((points.shape[1], len(self.tolerances)), np.nan)
        for row, point in zip(values, points.T.tolist(), strict=True):
            with suppress(StateError):
                row[:] = function(*point)
        return values.T


class Followed(NamedTuple):
    values: Sequence[Value]
    # Beyond the range in which the polynomial was checked.
    unchecked: Truth = False


class Follower(Protocol):
    def __call__(self, inputs: Mapping[str, Value], *variables: Value) -> Followed: ...


@dataclass(frozen=True)
class _Whole:
    polynomial: surrogate.Surrogate

    def __call__(self, inputs: Mapping[str, Value], *variables: Value) -> Followed:
        shapes = {each.shape for each in variables if isinstance(each, np.ndarray)} - {()}
        if len(shapes) == 1 and len(shape := shapes.pop()) == 1 and shape[0] >= ROWS_WORTH_COMPILING:
            *values, unchecked = in_rows(_InRows(self), variables, compiled=True)
            return Followed(values, unchecked > 0)
        polynomial = self.polynomial
        if isinstance(traced := tape.plain(variables[0]), Traced) and polynomial.given is None:
            polynomial = polynomial.with_numbers(traced.program.handed(polynomial.numbers))
        return Followed(polynomial(*variables), polynomial.outside(*variables))


@dataclass(frozen=True)
class _InRows:
    whole: _Whole

    def __call__(self, variables: Sequence[Value], _: Repeat | None) -> list[Value]:
        values, unchecked = self.whole({}, *variables)
        return [*values, np.where(unchecked, 1.0, 0.0)]


@dataclass(frozen=True, eq=False)
class _Patchwork:
    """Each table has the patches along its last axis. The input `key` holds each row's patch."""

    library: Library
    key: str
    terms: Sequence[Term]
    centres: Array
    scales: Array
    directions: Array
    coefficients: Array  # (properties, terms, patches)
    limits: Array

    @classmethod
    def of(cls, library: Library, key: str, patches: Sequence[Patch], variables: int) -> "_Patchwork":
        terms = list(dict.fromkeys([(), *(term for patch in patches for term in patch.coefficients)]))
        none = np.zeros(len(library.tolerances))
        blank = Patch(np.zeros(variables), np.zeros(variables), np.zeros((DIRECTIONS, variables)), {})
        every = [blank, blank, *patches]
        coefficients = np.array([[patch.coefficients.get(term, none) for term in terms] for patch in every]).T
        coefficients[:, 0, [_VOID, _UNFITTED]] = np.nan
        limits = np.full(len(every), 1.001)
        limits[_UNFITTED] = -1
        centres, scales, directions = (
            np.stack([getattr(patch, name) for patch in every], axis=-1)
            for name in ("centres", "scales", "directions")
        )
        return cls(library, key, terms, centres, scales, directions, coefficients, limits)

    def __call__(self, inputs: Mapping[str, Value], *variables: Value) -> Followed:
        return Followed(in_pieces(self._values, inputs[self.key], *variables))

    def _values(self, patch: Value, *variables: Value) -> Sequence[Value]:
        is_taped = any(isinstance(each, tape.Taped) for each in (patch, *variables))
        patch = tape.plain(patch)
        if isinstance(patch, Traced) and patch.block is not patch.program.row:
            raise NotCompilableError("a loop looks a table up for all its lanes at once")
        index = None if isinstance(patch, Traced) else np.asarray(patch).astype(np.intp)

        def as_given(value: Any) -> Any:
            return tape.Taped(value) if is_taped else value

        def own(table: Array) -> Value:
            found = patch.program.look_up(table, patch) if isinstance(patch, Traced) else table[index]
            return cast(Value, as_given(found))

        def weighted(tables: Array, values: Sequence[Value]) -> Value:
            return sum(own(table) * x for table, x in zip(tables, values, strict=True) if table.any())

        scaled = [
            (x - own(centre)) * own(scale)
            for x, centre, scale in zip(variables, self.centres, self.scales, strict=True)
        ]
        factors = [*scaled, *(weighted(direction, scaled) for direction in self.directions)]
        basis, limit = surrogate.monomials(self.terms, dict(enumerate(factors))), own(self.limits)
        # The gas has no kink at the end of a patch, so a tape is not shown the comparison.
        beyond = reduce(or_, (np.abs(tape.plain(factor)) > tape.plain(limit) for factor in factors))
        values = [np.where(as_given(beyond), np.nan, weighted(row, basis)) for row in self.coefficients]
        # The compiled loop hands a trial with a NaN on to NumPy, which comes by here again.
        # A tape hands such a row on to finite differences.
        if index is not None and not is_taped and np.any(beyond):
            points = np.array([np.broadcast_to(x, beyond.shape)[beyond] for x in variables])
            for value, exact in zip(values, self.library.at(points), strict=True):
                value[beyond] = exact
        return values


def follow(reader: Reader, key: str, library: Library, cloud: Cloud, rng: np.random.Generator) -> Follower:
    """`key` names the input that tells each row's patch, if it comes to patches."""
    rows, function = sound_rows(reader), library.open()
    # The standards' figures are so wide that the one polynomial would need hundreds of terms.
    if cloud.spans and reader.given("gas.analysis_uncertainty"):
        return follow_by_patches(reader, key, library, cloud)
    with suppress(StateError, surrogate.NoFitError):
        polynomial = surrogate.fit(function, cloud.sampler(rng, rows), len(cloud.spans), cloud.anchor(rows))
        # The fit met the analyses as often as they occur, and may have missed a rare one.
        analyses = cloud.analyses(rows)
        rare = cloud.at(
            np.append(cloud.extremes(analyses), analyses[:: 1 + len(analyses) // _MOST_ANALYSES_CHECKED])
        )
        if np.abs(np.array(polynomial(*rare)) / library.at(rare) - 1).max() < surrogate.TOLERANCE:
            say_polynomial(reader, library.name)
            return _Whole(polynomial)
    return follow_by_patches(reader, key, library, cloud)


def say_polynomial(reader: Reader, name: str) -> None:
    text = f"{name} is approximated by a local polynomial, checked against it to {surrogate.TOLERANCE:g}."
    reader.findings.assume(text, "method")


def follow_by_patches(reader: Reader, key: str, library: Library, cloud: Cloud) -> Follower:
    rng, patches, index = np.random.default_rng(0), list[Patch](), np.full(cloud.rows, float(_VOID))
    waiting, attempts, slow, loosest = deque([(sound_rows(reader), 0)]), 0, 0, 1.0
    while waiting:
        rows, step = waiting.popleft()
        index[rows], attempts = _UNFITTED, attempts + 1
        if attempts > library.attempts or step == len(_REACHES):
            slow += len(rows)
            continue
        halves = cloud.halves(rows)
        points = cloud.close_sample(rng, rows, library.points, _REACHES[step])
        slacks = library.slacks if halves is None or 2 * attempts > library.attempts else (1.0,)
        if fitted := _patch(reader, library, Sample(points, np.empty(0), len(cloud.spans)), slacks, patches):
            patches.append(fitted.patch)
            index[rows], loosest = _UNFITTED + len(patches), max(loosest, fitted.slack)
        else:
            waiting += [(half, 0) for half in halves] if halves else [(rows, step + 1)]
    # With one patch for all the valid rows, a compiled loop can run along them.
    used = np.unique(index[index != _VOID])
    by_row = any(np.ndim(each) for each in cloud.variables) or bool(np.ptp(index))
    reader.supply(key, used[0] if len(used) == len(patches) == 1 else index if by_row else index[0])
    least, most = loosest * min(library.tolerances), loosest * max(library.tolerances)
    reader.findings.assume(
        f"{library.name} is approximated region by region, by polynomials checked to {least:g}"
        f"{'' if least == most else f' (the liquid to {most:g})'}. A trial outside its region is "
        "calculated in full.",
        "method",
    )
    if slow:
        where = f" in {counted(slow, 'row')}" if cloud.rows > 1 else ""
        text = (
            f"{library.name} varies too sharply for a polynomial{where}, so each trial is calculated in "
            "full. That is slow."
        )
        reader.findings.assume(text, "method")
    return _Patchwork.of(library, key, patches, len(cloud.variables))


class _Fitted(NamedTuple):
    patch: Patch
    slack: float


def _patch(
    reader: Reader, library: Library, sample: Sample, slacks: Sequence[float], others: Sequence[Patch]
) -> _Fitted | None:
    """Kept with the document, since its alternatives and its correlations mostly have one fluid."""
    in_use = tuple(dict.fromkeys(term for patch in others for term in patch.coefficients))
    asked = library.open.func, library.open.args, sha256(sample.points.tobytes()).digest(), slacks, in_use
    if asked not in (cache := reader.document.cache):
        cache[asked], function = None, library.open()
        with suppress(StateError):
            sample = replace(
                sample, values=np.array([function(*point) for point in sample.points.T.tolist()])
            )
            for slack in slacks:
                if patch := fit_patch(sample, slack * np.array(library.tolerances), in_use):
                    cache[asked] = _Fitted(patch, slack)
                    break
    fitted: _Fitted | None = cache[asked]
    return fitted


def refuse_states(
    reader: Reader, key: str, cloud: Cloud, rows: Indices, why: Callable[..., str | None]
) -> None:
    """Refuses those of the rows of whose state `why` has something to say."""
    if not len(rows):
        return
    advice = "Check the composition, the pressure and the temperature."
    if not any(np.ndim(each) for each in cloud.variables):
        if text := why(*cloud.anchor(rows).tolist()):
            reader.findings.error(key, f"{text}. {advice}")
        return
    points, which = np.unique(cloud.at(rows), axis=1, return_inverse=True)
    bad = np.zeros(cloud.rows, dtype=bool)
    bad[rows] = np.array([why(*point) is not None for point in points.T.tolist()])[which.ravel()]
    reader.refuse(bad, key, f"the fluid is not a gas at that pressure and temperature. {advice}")


def refuse_unsolved(reader: Reader, key: str, cloud: Cloud, library: Library, found: Value) -> None:
    """Refuses the rows in which the library found nothing."""
    if not np.isnan(found).any():
        return
    rows, function = sound_rows(reader), library.open()

    def why(*point: float) -> str | None:
        try:
            function(*point)
        except StateError as error:
            return str(error)
        return None

    refuse_states(reader, key, cloud, rows[np.isnan(np.broadcast_to(found, cloud.rows)[rows])], why)


def best_estimates(reader: Reader) -> dict[str, Value]:
    return {key: each.value for key, each in reader.used.items()}
