"""A local polynomial in place of a property library, refined until it agrees with the library."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from wetgas_unc.arrays import Array, Truth, Value

Term = tuple[int, ...]

TOLERANCE = 1e-5
_CHECK_POINTS = 300
_MOST_CHOSEN_TERMS = 40
# So many terms cost next to nothing in a trial; and so many cost less in a log's rows than a new loop does.
_FEW_TERMS = 15
_TERMS_OF_A_FORM = 100
# The degree in the state variables: alone, times one minor variable, and times two (-1 for no such terms).
_REFINEMENTS = ((2, 0, -1), (2, 1, -1), (3, 1, 0), (4, 2, 0), (6, 3, 1), (9, 4, 2), (14, 6, 2))
_STALLS_AT = (6, 3, 1)


class NoFitError(ValueError):
    pass


def monomials(terms: Sequence[Term], factors: Mapping[int, Value]) -> list[Value]:
    """For each term, the product of the factors that it lists."""
    products: dict[Term, Value] = {(): 1.0}
    for term in terms:
        for length in range(1, len(term) + 1):
            if term[:length] not in products:
                products[term[:length]] = products[term[: length - 1]] * factors[term[length - 1]]
    return [products[term] for term in terms]


def powers(factors: Sequence[int], degree: int) -> list[Term]:
    return [term for power in range(degree + 1) for term in combinations_with_replacement(factors, power)]


@dataclass(frozen=True, eq=False)
class Surrogate:
    """Each term is the product of the scaled variables that it lists."""

    centres: Array
    half_widths: Array
    states: int
    terms: Sequence[Term]
    coefficients: Array  # (properties, terms)
    # The terms that it chose its own from.
    offered: Sequence[Term] = ()
    # In place of `numbers`, where a compiled loop is handed those as it runs.
    given: Sequence[Value] | None = None

    @cached_property
    def numbers(self) -> Array:
        return np.concatenate([self.centres, self.half_widths, self.coefficients.ravel()])

    def with_numbers(self, numbers: Sequence[Value]) -> "Surrogate":
        return replace(self, given=numbers)

    def parted(self) -> tuple["Surrogate", Array]:
        """Its form, which many others have too, and the numbers that make that form this polynomial."""
        own = self.widened(_TERMS_OF_A_FORM)
        blanks = np.zeros_like(own.centres), np.sign(own.half_widths), np.zeros_like(own.coefficients)
        return Surrogate(blanks[0], blanks[1], own.states, own.terms, blanks[2]), own.numbers

    def widened(self, most: int) -> "Surrogate":
        """With zeros for the terms left out, unless there would be more than so many."""
        if not 0 < len(self.offered) <= most:
            return self
        coefficients = np.zeros((len(self.coefficients), len(self.offered)))
        coefficients[:, [self.offered.index(term) for term in self.terms]] = self.coefficients
        return replace(self, terms=self.offered, coefficients=coefficients)

    @cached_property
    def _identity(self) -> object:
        """By value, so that a copy in another process finds the loop that was compiled for it there."""
        return self.states, tuple(self.terms), self.coefficients.shape, self.numbers.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Surrogate) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def operands(self) -> Sequence[Value]:
        return self.numbers.tolist() if self.given is None else self.given

    def _scaled(self, variables: Sequence[Value]) -> dict[int, Value]:
        centres = self.operands
        widths = centres[len(self.centres) :]
        return {i: (variables[i] - centres[i]) / widths[i] for i in np.flatnonzero(self.half_widths).tolist()}

    def basis(self, variables: Sequence[Value]) -> list[Value]:
        return monomials(self.terms, self._scaled(variables))

    def __call__(self, *variables: Value) -> list[Value]:
        basis = self.basis(variables)
        coefficients = iter(self.operands[2 * len(self.centres) :])
        # NaN in, NaN out, even for a constant. A variable comes first, since it may be taped.
        return [sum((b * next(coefficients) for b in basis), 0 * variables[0]) for _ in self.coefficients]

    def outside(self, *variables: Value) -> Truth:
        """Whether the state is beyond the range in which the polynomial was checked."""
        beyond: Truth = False
        for index, scaled in self._scaled(variables).items():
            if index < self.states:
                beyond = beyond | (np.abs(scaled) > 1.001)
        return beyond


def fit(
    library: Callable[..., Sequence[float]], sample: Callable[[int], Array], states: int, anchor: Array
) -> Surrogate:
    """`sample(n)` gives points of shape (variables, n) over the range to cover, the state variables first.

    The result is exact at the point `anchor`, so a single budget's nominal value is the library's own.
    """

    def exact(points: Array) -> Array:
        return np.array([library(*point) for point in points.T.tolist()])

    check = sample(_CHECK_POINTS)
    truth, at_anchor = exact(check), exact(anchor[:, None])[0]
    centres, half_widths = (check.max(axis=1) + check.min(axis=1)) / 2, np.ptp(check, axis=1) / 2
    half_widths[half_widths < 1e-12 * np.abs(centres)] = 0
    error = np.inf
    for degrees in _REFINEMENTS:
        before = error
        terms = _terms(np.flatnonzero(half_widths).tolist(), states, degrees)
        form = Surrogate(centres, half_widths, states, terms, np.empty(0), terms)
        points = sample(2 * len(terms) + 40)
        design = np.array(np.broadcast_arrays(points[0], *form.basis(list(points)))[1:]).T
        values = exact(points)
        for kept in _subsets(terms, design, values):
            part = replace(form, terms=[terms[index] for index in kept])
            coefficients = np.linalg.lstsq(design[:, kept], values, rcond=1e-9)[0].T
            coefficients[:, 0] += at_anchor - coefficients @ np.array(part.basis(list(anchor)))
            fitted = replace(part, coefficients=coefficients)
            error = float(np.abs(np.array(fitted(*check)).T / truth - 1).max())
            # Half the tolerance, to leave room for the points between those checked.
            if error < TOLERANCE / 2:
                return fitted.widened(_FEW_TERMS)
        # The last refinements are slow, and add only powers of the state: no use once those have stalled.
        if degrees >= _STALLS_AT and error > max(before / 1.5, 2 * TOLERANCE):
            break
    raise NoFitError(
        f"no local polynomial approximates it to {TOLERANCE:g} (the best has an error of {error:.1g})"
    )


def _subsets(terms: Sequence[Term], design: Array, values: Array) -> Iterator[list[int]]:
    """The sets of terms to try, the cheapest first, since every term costs time in every trial.

    First come the linear ones with the few others that explain most of what is left; then all.
    """
    left, unused = values / values.mean(axis=0), design / np.linalg.norm(design, axis=0)
    linear, kept = [index for index, term in enumerate(terms) if len(term) < 2], list[int]()
    while len(kept) < min(len(linear) + _MOST_CHOSEN_TERMS, len(terms) - 1):
        sizes = np.linalg.norm(unused, axis=0)
        directions = unused / np.where(sizes > 1e-7, sizes, np.inf)
        gains = np.linalg.norm(directions.T @ left, axis=1)
        gains[kept] = -1
        kept.append(linear[len(kept)] if len(kept) < len(linear) else int(gains.argmax()))
        direction = directions[:, kept[-1], None]
        left, unused = (each - direction @ (direction.T @ each) for each in (left, unused))
        if len(kept) >= len(linear) and np.abs(left).max() < TOLERANCE / 8:
            yield sorted(kept)
            break
    yield list(range(len(terms)))


def _terms(varying: list[int], states: int, degrees: tuple[int, int, int]) -> list[Term]:
    major, minor = [i for i in varying if i < states], [i for i in varying if i >= states]
    return [
        (*state_part, *minor_part)
        for order, degree in enumerate(degrees)
        for minor_part in combinations_with_replacement(minor, order)
        for state_part in powers(major, degree)
    ]
