"""Correlated sources that keep their own distributions, through a Gaussian copula."""

import math
from collections.abc import Sequence

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.propagation.sources import DIVISORS, Source

_ROUND_OFF = 1e-10
_HERMITE_TERMS = 24


def correlated_pairs(correlation: Array) -> list[tuple[int, int]]:
    """The places of each pair once, the earlier first. A field's matrix is large, and has few."""
    rows, columns = np.divmod(np.flatnonzero(correlation != 0), len(correlation))
    is_above = rows < columns
    return list(zip(rows[is_above].tolist(), columns[is_above].tolist(), strict=True))


def groups(correlation: Array) -> list[list[int]]:
    """The sources, parted into sets that are independent of each other."""
    label = np.arange(len(correlation))
    for a, b in correlated_pairs(correlation):
        if label[a] != label[b]:
            label[label == label[b]] = label[a]
    members: dict[int, list[int]] = {}
    for place, each in enumerate(label.tolist()):
        members.setdefault(each, []).append(place)
    return list(members.values())


def impossible_groups(correlation: Array) -> list[list[int]]:
    """The sets whose coefficients cannot all hold at once: their matrix is not positive semi-definite."""
    large = [group for group in groups(correlation) if len(group) > 2]
    return [each for each in large if np.linalg.eigvalsh(correlation[np.ix_(each, each)])[0] < -_ROUND_OFF]


def mixing_matrix(sources: Sequence[Source], correlation: Array) -> Array:
    """M such that M z, passed through each source's shape, has the stated correlation."""
    of_normals = correlation.copy()
    for a, b in correlated_pairs(correlation):
        of_normals[a, b] = of_normals[b, a] = _normal_coefficient(sources[a], sources[b], correlation[a, b])
    values, vectors = np.linalg.eigh(of_normals)
    root: Array = (vectors * np.sqrt(np.where(values > _ROUND_OFF, values, 0))) @ vectors.T
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return root


def _is_shaped(source: Source) -> bool:
    return source.distribution in DIVISORS or source.relative > 0


def _hermite_coefficients(source: Source) -> Array:
    norms = np.sqrt([float(math.factorial(n)) for n in range(_HERMITE_TERMS)])
    if source.relative > 0:
        powers = math.sqrt(math.log1p(source.relative**2)) ** np.arange(_HERMITE_TERMS)
        return np.append(0.0, (powers / norms / source.relative)[1:])
    if source.distribution not in DIVISORS:
        return np.eye(1, _HERMITE_TERMS, 1).ravel()
    nodes, weights = np.polynomial.hermite_e.hermegauss(4 * _HERMITE_TERMS)
    basis = np.polynomial.hermite_e.hermevander(nodes, _HERMITE_TERMS - 1)
    coefficients: Array = (weights / weights.sum() * source.from_normal(nodes)) @ basis / norms
    return coefficients


def _reached(a: Source, b: Source, of_normals: Array) -> Array:
    """A shape weakens the correlation of its normals, by Mehler's series."""
    series = _hermite_coefficients(a) * _hermite_coefficients(b)
    return np.asarray(np.polynomial.polynomial.polyval(of_normals, series), dtype=float)


def possible_range(a: Source, b: Source) -> tuple[float, float]:
    """The least and the greatest correlation that errors of these two shapes can have."""
    least, most = _reached(a, b, np.array([-1.0, 1.0])) if _is_shaped(a) or _is_shaped(b) else (-1.0, 1.0)
    return float(least), float(most)


def _normal_coefficient(a: Source, b: Source, wanted: float) -> float:
    if abs(wanted) == 1 or not (_is_shaped(a) or _is_shaped(b)):
        return wanted
    grid = np.linspace(-1, 1, 2001)
    return float(np.interp(wanted, _reached(a, b, grid), grid))
