"""Propagation of distributions by Monte Carlo (JCGM 101), for rows that share their draws."""

import math
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Indices
from wetgas_unc.propagation import chained_trials
from wetgas_unc.propagation.compiler.kernel import Room
from wetgas_unc.propagation.compiler.native import CompilerError
from wetgas_unc.propagation.histogram import Histogram, axes_from
from wetgas_unc.propagation.problem import LongProblem, Problem
from wetgas_unc.propagation.sampling import REPLICATES, Sampler
from wetgas_unc.propagation.summary import Summary, summarise_with_errors
from wetgas_unc.propagation.workers import Workers, spans

# Up to this many trials are kept, and their quantiles are exact.
KEPT_TRIALS = 100_000
# Solves at a time: few enough to stay in cache, enough to hide the cost of Python.
BLOCK = 16_384
# A compiled loop has no temporaries, so its blocks can be longer: threads then seldom wait for a turn in
# Python. Still longer ones would leave the last level of the cache.
_DRAWS_A_COMPILED_BLOCK = 2**20
PROBABILITIES = np.concatenate([[1e-4, 2e-4, 5e-4], np.arange(1, 1000) / 1000, [0.9995, 0.9998, 0.9999]])
# Beyond this, rows are done in turn and not side by side, so that progress shows.
_TRIALS_OF_A_LONG_ROW = 10**7
_PILOT_TRIALS = 1024
_SOLVES_A_TASK = 400_000


@dataclass(frozen=True)
class Settings:
    """`probability` is the coverage probability, and `digits` are those of u that must settle."""

    trials: int
    seed: int
    probability: float = 0.9545
    sobol: bool = False
    digits: int = 2
    # No further trials for a verdict: what is close stays too close to tell.
    hurried: bool = False
    # For sums over rows: the c u of each source, along which to stratify the trials.
    along: tuple[float, ...] | None = None


class Band(NamedTuple):
    """A range of one output in which to count trials. The ends have the shape (rows,)."""

    output: int
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Simulation:
    """What the trials gave. Means, uncertainties, intervals and their errors are in the outputs' units."""

    summary: Summary  # (outputs, rows)
    counts: Indices  # (flags and causes, rows)
    in_band: Array  # (rows,)
    # The standard error of u, from the spread between replicates; for Sobol' sampling only. (outputs, rows)
    error_of_standard: Array
    # The standard errors of the ends of the symmetric interval: (outputs, rows, 2)
    error_of_ends: Array
    # For a single row: the first trials, and the quantiles at PROBABILITIES. (outputs, ...)
    samples: Array | None = None
    quantiles: Array | None = None


def sampler_for(problem: LongProblem, settings: Settings) -> Sampler:
    """Return the sampler of a problem's sources. One seed always gives the same draws."""
    return Sampler(problem.sources, problem.correlation, settings.seed, settings.sobol)


def simulate(problem: Problem, settings: Settings, workers: Workers, band: Band | None = None) -> Simulation:
    """Return each output's mean, standard uncertainty and intervals in each row, by JCGM 101 clause 7.

    A trial that fails is counted by its cause, and left out of the figures. Beyond KEPT_TRIALS the trials go
    into a histogram, so memory does not grow. The number of workers changes no bit.

    The sum of two rectangular errors is triangular, with 95 % inside 2 - sqrt(0.2) half-widths:

    >>> from wetgas_unc.propagation.problem import Outcome
    >>> class Sum:
    ...     outputs, flags, failures, compilable = ("y",), (), (), False
    ...
    ...     def quick(self, inputs, precise, repeat):
    ...         return Outcome([inputs["a"] + inputs["b"]])
    >>> from wetgas_unc.propagation.sources import Source
    >>> sources = tuple(Source(name, name, 3**-0.5, "rectangular") for name in "ab")
    >>> problem = Problem(Sum(), {"a": 0.0, "b": 0.0}, sources, np.eye(2))
    >>> simulation = simulate(problem, Settings(100_000, seed=1, probability=0.95), Workers(1))
    >>> bool(np.allclose(simulation.summary.interval, [-1.553, 1.553], atol=0.02))
    True
    """
    sampler = sampler_for(problem, settings)
    is_streamed = settings.trials > KEPT_TRIALS
    if is_streamed and problem.rows == 1:
        return _streamed(problem, sampler, settings, band, workers)
    if settings.trials > _TRIALS_OF_A_LONG_ROW:
        every = np.arange(problem.rows)[:, None]
        return _joined(
            _streamed(problem.take(row), sampler, settings, _band_of(band, row), workers.part(at, len(every)))
            for at, row in enumerate(every)
        )
    if is_streamed:
        size, part = 1, partial(_streamed, workers=Workers(jobs=1))
    else:
        size = max(_SOLVES_A_TASK // settings.trials, 1)
        # Drawn once, for all rows.
        part = partial(_kept, deviates=sampler.draw(range(settings.trials)))
    if problem.rows == 1:
        only = part(problem, sampler, settings, band)
        assert only.samples is not None
        return replace(only, quantiles=quantiles(only.samples))
    chunks = [np.array(chunk) for chunk in spans(problem.rows, size)]
    tasks = (partial(part, problem.take(rows), sampler, settings, _band_of(band, rows)) for rows in chunks)
    return _joined(workers.run(tasks, len(chunks)))


def _band_of(band: Band | None, rows: Indices) -> Band | None:
    return band and Band(band.output, band.lower[rows], band.upper[rows])


def _joined(simulations: Iterable[Simulation]) -> Simulation:
    # Each one's trials go as it comes, so that memory does not grow with the rows.
    parts = [replace(each, samples=None) for each in simulations]
    return Simulation(
        Summary.joined([part.summary for part in parts], axis=1),
        np.concatenate([part.counts for part in parts], axis=1),
        np.concatenate([part.in_band for part in parts]),
        np.concatenate([part.error_of_standard for part in parts], axis=1),
        np.concatenate([part.error_of_ends for part in parts], axis=1),
    )


def _kept(
    problem: Problem, sampler: Sampler, settings: Settings, band: Band | None, deviates: Array
) -> Simulation:
    parts = []
    for rows in spans(problem.rows, max(2 * BLOCK // settings.trials, 1)):
        result = problem.evaluate(deviates, rows=slice(rows.start, rows.stop))
        outputs, in_band = result[:-1], np.zeros(len(rows))
        if band:
            ends = band.lower[rows, None], band.upper[rows, None]
            in_band = ((outputs[band.output] >= ends[0]) & (outputs[band.output] <= ends[1])).sum(axis=1)
        summary, of_ends = summarise_with_errors(outputs, settings.probability)
        error = np.full(outputs.shape[:2], np.nan)
        if sampler.sobol:
            error = _error_of_standard(_replicate_sums(outputs, summary.mean))
        counts = problem.count_codes(result[-1])
        parts.append(Simulation(summary, counts, in_band, error, of_ends, outputs[:, 0]))
    return parts[0] if len(parts) == 1 else _joined(parts)


def quantiles(samples: Array) -> Array:
    """Return the quantiles at PROBABILITIES along the last axis, by JCGM 101 Annex D. NaN is left out.

    >>> quantiles(np.array([4.0, 1.0, np.nan, 2.0, 3.0]))[PROBABILITIES == 0.5].tolist()
    [2.5]
    """

    def of_series(series: Array) -> Array:
        solved = np.sort(series[~np.isnan(series)])
        if not len(solved):
            return np.full_like(PROBABILITIES, np.nan)
        # JCGM 101 Annex D: the r-th value in order stands at the probability (r - 1/2) / M.
        return np.asarray(np.interp(PROBABILITIES, (np.arange(len(solved)) + 0.5) / len(solved), solved))

    return np.apply_along_axis(of_series, -1, samples)


def _replicate_sums(outputs: Array, centre: Array) -> Array:
    """Count, sum and sum of squares for each replicate: shape (3, ..., REPLICATES)."""
    offsets = (outputs - centre[..., None]).reshape(*centre.shape, -1, REPLICATES)
    return np.array([np.nansum(each, axis=-2) for each in (~np.isnan(offsets), offsets, offsets**2)])


def _error_of_standard(sums: Array) -> Array:
    with np.errstate(all="ignore"):
        standards = np.sqrt(np.maximum(sums[2] / sums[0] - (sums[1] / sums[0]) ** 2, 0))
        spread: Array = standards.std(axis=-1, ddof=1)
    return spread / math.sqrt(REPLICATES)


class _Pilot(NamedTuple):
    """What a few trials tell of the rest."""

    axes: Array
    # As a rule nearly all trials have one code, and only the others need sorting. It is not a failure's.
    usual_code: float


class _Tally(NamedTuple):
    histogram: Histogram
    # How many trials had each code.
    codes: Counter[float]
    replicate_sums: Array
    first_trials: list[Array]

    @classmethod
    def empty(cls, axes: Array) -> "_Tally":
        return cls(Histogram.empty(axes), Counter(), np.zeros((3, len(axes), REPLICATES)), [])

    def add_codes(self, trials: int, usual: float, others: Array) -> None:
        self.codes[usual] += trials - len(others)
        distinct, times = np.unique(others, return_counts=True)
        self.codes.update(dict(zip(distinct.tolist(), times.tolist(), strict=True)))


def _streamed_block(problem: Problem) -> int:
    if not problem.model.compilable:
        return BLOCK
    return max(_DRAWS_A_COMPILED_BLOCK >> max(len(problem.sources).bit_length(), 4), BLOCK)


def _tally(problem: Problem, sampler: Sampler, pilot: _Pilot, trials: range) -> _Tally:
    if trials.start >= KEPT_TRIALS and chained_trials.possible(problem, sampler, trials):
        with suppress(CompilerError):
            return _tally_chained(problem, sampler, pilot, trials)
    return _tally_by_blocks(problem, sampler, pilot, trials)


def _tally_by_blocks(problem: Problem, sampler: Sampler, pilot: _Pilot, trials: range) -> _Tally:
    axes, usual = pilot
    tally = _Tally.empty(axes)
    for_draws = Room()
    for_results = Room()
    # Starting a Sobol' sequence is slow, so its blocks are as long as the task.
    for span in spans(len(trials), len(trials) if sampler.sobol else _streamed_block(problem)):
        block = trials[span.start : span.stop]
        result = problem.evaluate(sampler.draw(block, for_draws), room=for_results)
        outputs = result[:-1, 0]
        tally.histogram.add(outputs)
        codes = result[-1, 0]
        tally.add_codes(len(block), usual, codes[codes != usual])
        if sampler.sobol:
            tally.replicate_sums[:] += _replicate_sums(outputs, axes[:, 0])
        if block.start < KEPT_TRIALS:
            tally.first_trials.append(outputs[:, : KEPT_TRIALS - block.start].copy())
    return tally


def _tally_chained(problem: Problem, sampler: Sampler, pilot: _Pilot, trials: range) -> _Tally:
    tally = _Tally.empty(pilot.axes)
    places, codes = chained_trials.add(problem, sampler, trials, tally.histogram, pilot.usual_code)
    # What the compiled loop gave up on is drawn again, for the model's careful way.
    for span in spans(len(trials), _streamed_block(problem)) if (codes < 0).any() else ():
        unsettled = (codes < 0) & (places >= span.start) & (places < span.stop)
        if unsettled.any():
            deviates = sampler.draw(trials[span.start : span.stop])
            result = problem.evaluate(deviates[:, :, places[unsettled] - span.start])
            tally.histogram.add(result[:-1, 0])
            codes[unsettled] = result[-1, 0]
    tally.add_codes(len(trials), pilot.usual_code, codes)
    return tally


def _streamed(
    problem: Problem, sampler: Sampler, settings: Settings, band: Band | None, workers: Workers
) -> Simulation:
    first = problem.evaluate(sampler.draw(range(_PILOT_TRIALS)))[:, 0]
    pilot = _Pilot(axes_from(first[:-1]), max(float(np.sort(first[-1])[_PILOT_TRIALS // 2]), 0.0))
    # The size of a task follows from the trials alone, so that sums round alike for any number of workers.
    block = 4 * BLOCK if sampler.sobol else _streamed_block(problem)
    starts = range(0, settings.trials, block * min(max(settings.trials // (32 * block), 1), 8))
    every = range(settings.trials)
    tasks = (partial(_tally, problem, sampler, pilot, every[at : at + starts.step]) for at in starts)
    histogram, codes, sums, kept = _Tally.empty(pilot.axes)
    for part in workers.run(tasks, len(starts)):
        histogram.merge(part.histogram)
        codes.update(part.codes)
        sums += part.replicate_sums
        kept += part.first_trials
    in_band = histogram.count_between(band.output, band.lower[0], band.upper[0]) if band else 0.0
    summary = histogram.summary(settings.probability)
    counts = problem.count_codes(np.array([*codes])[:, None]) @ np.array([*codes.values()])
    return Simulation(
        summary[:, None],
        counts[:, None],
        np.array([in_band]),
        _error_of_standard(sums)[:, None],
        histogram.error_of_ends(settings.probability, summary.standard)[:, None],
        np.concatenate(kept, axis=1),
        histogram.quantiles(PROBABILITIES),
    )
