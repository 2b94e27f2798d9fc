"""The rules by which the imbalance against a reference meter is shared. Meters run along the first axis."""

import numpy as np

from wetgas_unc.arrays import Array


def pro_rata(measured: Array) -> Array:
    total: Array = measured.sum(axis=0)
    return measured / total


def uncertainty_based(proportions: Array, variances: Array, reference_variance: Array) -> Array:
    """Each meter takes its own variance's share, and its proportion of the reference's."""
    total = variances.sum(axis=0) + reference_variance
    # With every meter exact, it is pro rata.
    return np.where(total > 0, (variances + proportions * reference_variance) / total, proportions)


def allocated(measured: Array, imbalance: Array, shares: Array) -> Array:
    return measured + shares * imbalance
