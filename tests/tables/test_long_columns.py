"""The shortcuts for long columns, each against NumPy's plain way."""

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from wetgas_unc.notation.row_faults import RowFaults
from wetgas_unc.tables import ranks, views
from wetgas_unc.tables.decimals import Decimals, compact
from wetgas_unc.timeseries.stuck import lasting

quick = settings(max_examples=60)
masks = st.lists(st.booleans(), max_size=20).map(lambda each: np.array(each, dtype=bool))


@quick
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=20).map(np.array))
def test_ranks(values):
    assert ranks.median(values) == np.median(values)
    assert ranks.ranked(values, int(0.95 * (len(values) - 1))) == np.percentile(values, 95, method="lower")


@quick
@given(masks)
def test_the_rows_of_a_mask(chosen):
    values = np.arange(len(chosen)) * 1.5
    assert views.rows_of(chosen).tolist() == np.flatnonzero(chosen).tolist()
    assert views.picked(values, views.rows_of(chosen)).tolist() == values[chosen].tolist()


@quick
@given(st.slices(30))
def test_any_view_of_a_run_of_rows(part):
    rows = views.run_of(3, 33)[part]
    assert views.picked(np.arange(40.0), rows).tolist() == list(range(3, 33))[part]


@quick
@given(masks, st.integers(1, 6))
def test_runs_that_last(rows, least):
    runs = [list(run) for _, run in itertools.groupby(rows)]
    assert lasting(rows, least).tolist() == [each and len(run) >= least for run in runs for each in run]


@quick
@given(
    st.integers(0, 9),
    st.sampled_from([1, 300, 1e7]),
    st.sampled_from([(1.0, 0.0), (100.0, 0.0), (6894.757293168, 0.0), (5 / 9, 255.372222)]),
    st.sampled_from([0.0, -9999.0, np.nan, np.inf, 1e29, 1 / 3]),
)
def test_decimals_give_back_every_value(decimals, spread, unit, stray):
    written = np.array([float(f"{x:.{decimals}f}") for x in np.random.default_rng(1).normal(9, spread, 1100)])
    written[501] = stray
    values = written * unit[0] + unit[1]
    kept = compact(values, *unit)
    np.testing.assert_array_equal(kept.part(slice(None)) if isinstance(kept, Decimals) else kept, values)
    if decimals < 4 and spread < 1e7 and stray in (0, -9999):
        assert kept.steps.nbytes <= values.nbytes / 2


@quick
@given(st.lists(st.tuples(st.slices(6), st.sampled_from(["", "low.", "high."])), max_size=6), st.slices(6))
def test_faults_are_an_array_of_sentences(changes, part):
    faults, plain = RowFaults(6), np.full(6, "", dtype=object)
    for rows, sentence in changes:
        faults[rows] = plain[rows] = sentence
    other = RowFaults(6)
    other[:] = "other."
    other[part] = faults.take(part)
    assert other[part].tolist() == faults[part].tolist() == plain[part].tolist()
    assert faults.valid.tolist() == (plain == "").tolist()
