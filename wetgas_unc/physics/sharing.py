"""The rules by which the imbalance against a reference meter is shared. Meters run along the first axis."""

import numpy as np

from wetgas_unc.physics import Array


def pro_rata(measured: Array) -> Array:
    return measured / measured.sum(axis=0)


def uncertainty_based(proportions: Array, variances: Array, reference_variance: Array) -> Array:
    """Each meter takes its own variance's share, and its proportion of the reference's. All exact, it is
    pro rata.
    """
    total = variances.sum(axis=0) + reference_variance
    return np.where(total > 0, (variances + proportions * reference_variance) / total, proportions)


def allocated(measured: Array, imbalance: Array, shares: Array) -> Array:
    return measured + shares * imbalance
