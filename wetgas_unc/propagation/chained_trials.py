"""Trials that go from their random numbers into a histogram without leaving the compiled code.

A few are drawn, solved and tallied at a time, so they stay in the core's own cache. Python is not needed in
between, so threads do not wait for each other. The loops are those that any block of trials goes through.
"""

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation.compiler import chain, native, tally
from wetgas_unc.propagation.compiler.sieve import Sieve
from wetgas_unc.propagation.histogram import Histogram
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.sampling import Sampler

_AT_A_TIME = 2048


def possible(problem: Problem, sampler: Sampler, trials: range) -> bool:
    """Whether nothing in those trials needs NumPy, unless one fails."""
    is_whole = trials.start % _AT_A_TIME == 0 and len(trials) % _AT_A_TIME == 0
    return is_whole and problem.model.compilable and sampler.is_compiled and native.enabled()


def add(
    problem: Problem, sampler: Sampler, trials: range, histogram: Histogram, usual: float
) -> tuple[Indices, Array]:
    """Add the trials of a problem of one row to the histogram.

    Return the places and the codes of those whose code is not the usual one. Where it is below zero, the
    compiled loop gave up, and the trial is not in the histogram.
    """
    drawing, starts, deviates = sampler.prepared(trials, _AT_A_TIME)
    solving, result = problem.prepared(deviates)
    tallying = tally.prepared(result[:-1, 0], histogram.axes, histogram.bins, histogram.moments)
    sieve = Sieve(result[-1, 0], usual, len(trials))
    chain.run([*drawing, solving, tallying, sieve.call], starts)
    return sieve.unusual()
