"""Sensitivities through the whole model: by differences, which are one-sided at a step, kink or bound."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wetgas_unc.arrays import Array, Mask
from wetgas_unc.propagation import exact
from wetgas_unc.propagation.problem import Problem
from wetgas_unc.propagation.row_functions import ROWS_WORTH_COMPILING
from wetgas_unc.propagation.sources import Source, combined_standard
from wetgas_unc.propagation.workers import Workers, spans

_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_SOLVES_A_TASK = 65_536
_WORTH_COMPILING = 500_000


class Slopes(NamedTuple):
    # (outputs, rows, sources)
    values: Array
    # For each source: whether its input is at a kink or a bound, in any row.
    one_sided: Mask


class ByInput(NamedTuple):
    # (outputs, inputs, rows)
    values: Array
    # For each source: its input's place, and whether that is at a kink or a bound in any row.
    places: list[int]
    one_sided: Mask


def by_derivatives(problem: Problem, all_rows: int = 0, outputs: Sequence[int] | None = None) -> Slopes:
    """As `by_input`, for each source."""
    values, places, one_sided = by_input(problem, all_rows, outputs)
    # Each source's rows stay side by side in memory, as sums over rows want them.
    return Slopes(values[:, places].swapaxes(1, 2), one_sided)


def by_input(problem: Problem, all_rows: int = 0, outputs: Sequence[int] | None = None) -> ByInput:
    """For the rows of a log: exact in one pass, and by differences in the rows that are not smooth.

    For a piece of a longer problem, `all_rows` are that one's, which may be worth compiling for.
    `outputs` are the places of those that are wanted, if not all.
    """
    inputs = list(dict.fromkeys(source.input for source in problem.sources))
    places = [inputs.index(source.input) for source in problem.sources]
    wanted = list(range(len(problem.model.outputs)) if outputs is None else outputs)
    found = None
    if problem.model.compilable and inputs and problem.rows:
        standards = {name: _standard(problem, name) for name in inputs}
        compiled = max(problem.rows, all_rows) >= ROWS_WORTH_COMPILING
        found = exact.derivatives(problem, standards, compiled, wanted)
    values, irregular = found or (np.empty((len(wanted), len(inputs), problem.rows)), np.ones(problem.rows))
    one_sided = np.zeros(len(places), dtype=bool)
    if (rows := np.flatnonzero(irregular)).size:
        of_irregular, one_sided = slopes(problem.take(rows), Workers(jobs=1))
        firsts = [places.index(place) for place in range(len(inputs))]
        values[..., rows] = of_irregular[wanted][..., firsts].swapaxes(1, 2)
    return ByInput(values, places, one_sided)


def slopes(problem: Problem, workers: Workers) -> Slopes:
    """By differences of the fourth order, good to 1e-6. Any workers give the same bits."""
    inputs = list(dict.fromkeys(source.input for source in problem.sources))
    values = np.empty((len(problem.model.outputs), problem.rows, len(problem.sources)))
    one_sided = np.zeros(len(problem.sources), dtype=bool)
    if not problem.rows:
        return Slopes(values, one_sided)
    steps = tuple(Source(name, name, _step(problem, name)) for name in inputs)
    stepped = replace(problem, sources=steps, correlation=np.eye(len(steps)))
    expanded = 2 * problem.stacked([_standard(problem, name) for name in inputs]).T
    solves = len(_OFFSETS) * len(steps) + 1
    compiled, chunks = (
        problem.rows * solves > _WORTH_COMPILING,
        spans(problem.rows, max(_SOLVES_A_TASK // solves, 1)),
    )
    tasks = (
        partial(_of_inputs, stepped.take(np.array(chunk)), expanded[chunk.start : chunk.stop], compiled)
        for chunk in chunks
    )
    of_source = [inputs.index(source.input) for source in problem.sources]
    for chunk, part in zip(chunks, workers.run(tasks, len(chunks)), strict=True):
        values[:, chunk.start : chunk.stop] = part.values[..., of_source]
        one_sided |= part.one_sided[of_source]
    return Slopes(values, one_sided)


def _standard(problem: Problem, name: str) -> Array:
    return combined_standard([source for source in problem.sources if source.input == name])


def _step(problem: Problem, name: str) -> Array:
    step = exact.about_a_step(problem.values[name], _standard(problem, name), problem.step_floor)
    # A power of two is added to the value without rounding.
    rounded: Array = np.power(2.0, np.round(np.log2(np.asarray(step))))
    return rounded


class _Side(NamedTuple):
    """The change of the output one and two steps away from the best estimate, and its round-off."""

    near: Array
    far: Array
    noise: Array

    @property
    def slope(self) -> Array:
        """For each step outwards."""
        return 2 * self.near - self.far / 2

    @property
    def bend(self) -> Array:
        return np.abs(self.far - 2 * self.near)

    @property
    def smooth(self) -> Mask:
        return self.bend <= 0.05 * np.abs(self.near) + self.noise

    @property
    def closed(self) -> Mask:
        """The output stops changing, or stops existing."""
        return ~(np.abs(self.far - self.near) > self.noise)

    @property
    def open(self) -> Mask:
        return np.minimum(np.abs(self.near), np.abs(self.far - self.near)) > 100 * self.noise

    def smoother_than(self, other: "_Side") -> Mask:
        return self.smooth & ~(other.bend <= 50 * self.bend + self.noise)


def _changes(stepped: Problem, offsets: Array, compiled: bool) -> tuple[Array, Array]:
    """With each input moved in turn: (offsets, outputs, rows, inputs). Then the outputs themselves."""
    count = len(stepped.sources)
    pattern = np.zeros((count, 1, count * len(offsets) + 1))
    pattern[:, 0, :-1] = np.kron(np.eye(count), offsets)
    values = stepped.evaluate(pattern, precise=True, compiled=compiled)[:-1]
    around = values[..., :-1].reshape(*values.shape[:2], count, len(offsets)) - values[..., -1:, None]
    return np.moveaxis(around, -1, 0), values[..., -1:]


def _of_inputs(stepped: Problem, expanded: Array, compiled: bool) -> Slopes:
    (far_below, near_below, near_above, far_above), outputs = _changes(stepped, _OFFSETS, compiled)
    noise, steps = 1e-11 * np.abs(outputs), stepped.standards.T
    below, above = _Side(near_below, far_below, noise), _Side(near_above, far_above, noise)
    slope = (8 * (above.near - below.near) - (above.far - below.far)) / 12
    # Where the model steps or ends within reach, the difference on its smooth side is the slope.
    slope = np.where(above.smoother_than(below), above.slope, slope)
    slope = np.where(below.smoother_than(above), -below.slope, slope)
    # At a kink each side has a slope of its own, and the steeper one does not understate.
    kink = np.abs(above.slope + below.slope) > 20 * np.maximum(above.bend, below.bend) + 100 * noise
    upwards = (below.closed & above.open) | (kink & (np.abs(above.slope) >= np.abs(below.slope)))
    downwards = ((above.closed & below.open) | kink) & ~upwards
    if (one_sided := upwards | downwards).any():
        slope = np.where(upwards, above.slope, np.where(downwards, -below.slope, slope))
        if (curved := np.where(upwards, ~above.smooth, downwards & ~below.smooth)).any():
            down, up = _chords(stepped, np.maximum(expanded, steps)) * steps
            chord = np.where(upwards, up, -down)
            slope = np.where(curved & ~np.isnan(chord), chord, slope)
    # A change in the last bits is round-off: the output does not depend on that input.
    return Slopes(
        np.where(np.abs(slope) < exact.ROUND_OFF * np.abs(outputs), 0.0, slope) / steps,
        one_sided.any(axis=(0, 1)),
    )


def _chords(stepped: Problem, reach: Array) -> Array:
    """Outwards on each side, for a bound that has no tangent to go by, as a square root has none at zero."""
    sources = tuple(
        replace(source, standard=own) for source, own in zip(stepped.sources, reach.T, strict=True)
    )
    changes, _ = _changes(replace(stepped, sources=sources), np.array([-1.0, 1.0]), compiled=False)
    return changes / reach
