"""Parameters by least squares, with their covariance (JCGM 100 H.3)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask

# Singular values below this share of the largest are lost in the noise of the finite differences.
_LEAST_SINGULAR = 1e-7


class Estimate(NamedTuple):
    values: Array
    covariance: Array
    scatter: float
    # For each parameter: whether it can change, alone or with others, and leave the residuals as they are.
    undetermined: Mask


def estimate(residuals: Callable[[Array], Array], start: Array) -> Estimate:
    from scipy.optimize import least_squares

    found = least_squares(residuals, start, jac="3-point", x_scale="jac", xtol=1e-14, ftol=1e-14, gtol=1e-14)
    sizes = np.linalg.norm(found.jac, axis=0)
    idle = sizes * np.maximum(np.abs(found.x), 1) < 1e-9
    sizes = np.where(idle, np.inf, sizes)
    _, singular, directions = np.linalg.svd(found.jac / sizes)
    singular = np.pad(singular, (0, len(start) - len(singular)))
    lost = singular <= _LEAST_SINGULAR * singular[0]
    scatter = float(np.sqrt((found.fun**2).sum() / max(len(found.fun) - len(start), 1)))
    root = directions[~lost] / singular[~lost, None] / sizes * scatter
    undetermined = idle | (np.abs(directions[lost]) > 0.01).any(axis=0) | (not found.success)
    return Estimate(found.x, root.T @ root, scatter, undetermined)
