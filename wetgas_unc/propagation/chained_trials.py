"""Trials that go from their random numbers into a histogram without leaving the compiled code.

A few are drawn, solved and tallied at a time, so they stay in the core's own cache. Python is not needed in
between, so threads do not wait for each other. The loops are those that any block of trials goes through.
"""

import numpy as np

from wetgas_unc.arrays import Array
from wetgas_unc.propagation.compiler import chain, native, tally
from wetgas_unc.propagation.compiler.kernel import Kernel
from wetgas_unc.propagation.histogram import Histogram
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sampling import Sampler

_AT_A_TIME = 2048
_COPY = Kernel(list)


def possible(problem: Problem, sampler: Sampler, trials: range) -> bool:
    """Whether nothing in those trials needs NumPy, unless one fails."""
    is_whole = trials.start % _AT_A_TIME == 0 and len(trials) % _AT_A_TIME == 0
    return is_whole and problem.model.compilable and sampler.is_compiled and native.enabled()


def add(problem: Problem, sampler: Sampler, trials: range, histogram: Histogram) -> Array:
    """Add the trials of a problem of one row to the histogram, and return their codes.

    Those that the compiled loop gave up on have a code below zero, and are left out.
    """
    drawing, starts, deviates = sampler.prepared(trials, _AT_A_TIME)
    solving, result = problem.prepared(deviates)
    tallying = tally.prepared(result[:-1, 0], histogram.axes, histogram.bins, histogram.moments)
    codes = np.empty((len(starts), _AT_A_TIME))
    keeping, _ = _COPY.prepared(result[-1:], into=codes[None, :1])
    chain.run([*drawing, solving, tallying, keeping], [starts, codes])
    return codes.ravel()
