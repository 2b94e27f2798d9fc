"""What must hold of any log's totals, however the log is cut, stepped, written or worked."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from crossings.catalogue import scenario
from crossings.entries import File, csv
from crossings.running import run
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from support import buffering

pytestmark = pytest.mark.usefixtures("folder")
# Each example is two or three runs, so a failure is not shrunk.
quick = settings(max_examples=6, phases=[Phase.generate])
ROWS = 48
START = pd.Timestamp("2026-01-30 20:00")
TOTALS = "gas_mass_total", "liquid_mass_total"
TESTS = {
    "loading.liquid_rate": {"column": "q", "table": "tests", "unit": "kg/s", "expanded": "10 %"},
    "loading.drift": {"expanded": "3 %", "per": "1 week"},
    "log.tests.file": csv("tests.csv", t=["2026-01-30 20:00", "2026-01-31 17:00"], q=[1.0, 1.2]),
    "log.tests.time": "t",
}
RATIO = {"loading.hold": "ratio", "loading.between_tests": "interpolate"}
JOINED = "liquid_rate", TESTS | RATIO
RANGE = {"transmitters.high.url": "2 bar", "transmitters.high.span": "1 bar", "<reading>.components": None}
POINTS = st.sampled_from(
    [
        ("liquid_rate", TESTS),
        JOINED,
        ("orifice", "transmitter", RANGE),
        ("dry", "composition"),
    ]
)
# Minutes from the start: on a row's edge, or within a row.
CUTS = st.integers(2 * 4, (ROWS - 2) * 4).map(lambda quarters: 15 * quarters)


def set_rows_of_a_piece(patch, rows):
    """The one place that knows where the size of a piece is kept."""
    patch.setattr("wetgas_unc.totals.pieces.PIECE_ROWS", rows)


@st.composite
def logs(draw, untidy=True):
    """Hours over a month's end. An untidy log may have a shut-in, a bad row and a gap."""
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    dp = 450 + 40 * np.sin(np.arange(ROWS) / 6 + rng.uniform(0, 6)) + rng.normal(0, 4, ROWS)
    log = pd.DataFrame({"dp": dp.round(1), "p": rng.normal(60, 0.2, ROWS).round(2)})
    log.index = pd.date_range(START, periods=ROWS, freq="h", name="t")
    shut_in, bad, gap = rng.permutation([6, 26, 36]) + rng.integers(0, 4, 3)
    if draw(st.booleans()):
        log.iloc[shut_in : shut_in + 4, 0] = 0
    if untidy and draw(st.booleans()):
        log.iloc[bad, 0] = np.nan
    if untidy and draw(st.booleans()):
        log = log.drop(log.index[gap : gap + 3])
    return log


def totalled(point, log, changes=None, dp="mbar", p="bara"):
    keys = {
        "readings.dp": {"column": "dp", "unit": dp, "expanded": "0.5 %"},
        "readings.pressure": {"column": "p", "unit": p, "expanded": "0.2 %"},
        "log.file": File("log.csv", log.to_csv()),
        "log.time": "t",
    }
    return run(scenario(*point, keys, changes or {}))


def amounts(result):
    return np.array([result[name].item() for name in TOTALS if name in result])


def standard(result):
    return result["gas_mass_total_standard_uncertainty"].sel(propagation="gum").item()


def assert_same_total(one, other, rel=1e-9):
    assert amounts(one) == approx(amounts(other), rel=max(rel, 1e-7))
    assert standard(one) == approx(standard(other), rel=max(rel, 1e-5))


def at(minutes):
    return str(START + pd.Timedelta(minutes=minutes))


def assert_a_window_is_that_day(point, log, day):
    whole = totalled(point, log).sel(day=day)
    window = totalled(point, log, {"log.from": day, "log.to": str(pd.Timestamp(day) + pd.Timedelta(days=1))})
    assert window["gas_mass_total"].item() == approx(whole["gas_mass_by_day"].item(), rel=1e-7)
    of_the_day = whole["gas_mass_by_day_standard_uncertainty"].sel(propagation="gum").item()
    assert standard(window) == approx(of_the_day, rel=1e-5)


def assert_halves_add_up(point, log, cut, missing="hold"):
    whole, first, second = (
        totalled(point, log, {"log.missing": missing} | window)
        for window in ({}, {"log.to": at(cut)}, {"log.from": at(cut)})
    )
    assert amounts(first) + amounts(second) == approx(amounts(whole), rel=1e-7)


@quick
@given(POINTS, logs(), st.sampled_from(["2026-01-31", "2026-02-01"]))
def test_a_window_is_that_day_of_the_whole_log(point, log, day):
    assert_a_window_is_that_day(point, log, day)


@quick
@given(POINTS, logs(), CUTS, st.sampled_from(["hold", "exclude"]))
def test_two_halves_add_up(point, log, cut, missing):
    assert_halves_add_up(point, log, cut, missing)


def plain_log(gap=slice(0)):
    rows = np.arange(ROWS)
    times = pd.date_range(START, periods=ROWS, freq="h", name="t")
    log = pd.DataFrame({"dp": (450 + 40 * np.sin(rows / 6)).round(1), "p": 60 + rows % 5 / 10}, index=times)
    return log.drop(times[gap])


@pytest.mark.parametrize(("gap", "cut"), [(slice(0), 10 * 60 + 30), (slice(9, 12), 10 * 60)])
def test_a_cut_within_a_row_or_a_gap_between_joined_tests(gap, cut):
    assert_halves_add_up(JOINED, plain_log(gap), cut)


@pytest.mark.parametrize("gap", [slice(9, 12), slice(27, 30)])
def test_the_uncertainty_of_a_window_with_a_gap(gap):
    assert_a_window_is_that_day(("dry",), plain_log(gap), "2026-01-31")


@quick
@given(POINTS, logs(untidy=False), st.sampled_from([2, 3, 4]))
def test_a_finer_step_gives_the_same_total(point, log, parts):
    finer = log.loc[log.index.repeat(parts)]
    finer.index = pd.date_range(START, periods=len(finer), freq=pd.Timedelta(hours=1) / parts, name="t")
    # Drift and interpolation are taken at each row, so they follow the step a little.
    assert_same_total(totalled(point, finer), totalled(point, log), 1e-3 if point[0] == "liquid_rate" else 0)


# The factors are those of NIST SP 811, appendix B.
@quick
@given(POINTS, logs(), st.sampled_from([("Pa", 1), ("kPa", 1e3), ("psi", 6894.757293168)]))
def test_other_units_give_the_same_total(point, log, other):
    unit, pascals = other
    converted = log.assign(dp=log["dp"] * 100 / pascals, p=log["p"] * 1e5 / pascals)
    absolute = "psia" if unit == "psi" else unit
    assert_same_total(totalled(point, converted, dp=unit, p=absolute), totalled(point, log))


def a_row_for_each_tag(log):
    tall = log.melt(var_name="tag", value_name="v", ignore_index=False).sort_index(kind="stable")
    return {"log.file": File("tall.csv", tall.to_csv()), "log.tag": "tag", "log.value": "v"}


def european(log):
    text = log.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    return {"log.file": File("european.csv", text.encode("utf-16"))}


def two_files(log):
    return {"log.file": [File("late.csv", log[20:].to_csv()), File("early.csv", log[:20].to_csv())]}


def newest_first(log):
    return {"log.file": File("newest_first.csv", log[::-1].to_csv())}


def stamped_at_the_end(log):
    return {"log.file": File("ends.csv", log.shift(freq="h").to_csv()), "log.stamps": "end"}


def date_and_time_apart(log):
    apart = log.assign(date=log.index.strftime("%Y-%m-%d"), time=log.index.strftime("%H:%M"))
    return {"log.file": File("apart.csv", apart.to_csv(index=False)), "log.time": ["date", "time"]}


def among_other_wells(log):
    both = pd.concat([log.assign(well="A"), (log * 0.9).assign(well="B")]).sort_index(kind="stable")
    return {"log.file": File("wells.csv", both.to_csv()), "log.where": {"well": "A"}}


def parquet(log):
    return {"log.file": File("log.parquet", log.reset_index().to_parquet())}


LAYOUTS = [
    a_row_for_each_tag, european, two_files, newest_first, stamped_at_the_end, date_and_time_apart,
    among_other_wells, parquet,
]  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(quick, max_examples=2)
@given(POINTS, logs())
def test_another_layout_gives_the_same_total(layout, point, log):
    assert_same_total(totalled(point, log, layout(log)), totalled(point, log))


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(quick, max_examples=2)
@given(POINTS, logs())
def test_buffered_columns_change_nothing(layout, point, log):
    changes = layout(log) | {"monte_carlo.trials": 20}
    in_memory = totalled(point, log, changes)
    with buffering(at_once=29):
        found = totalled(point, log, changes)
    xr.testing.assert_allclose(found, in_memory, rtol=1e-9)
    assert [found.attrs[each] for each in ("warnings", "doubts")] == [
        in_memory.attrs[each] for each in ("warnings", "doubts")
    ]


@quick
@given(POINTS, logs(), st.integers(5, ROWS - 1))
def test_the_size_of_a_piece_changes_nothing(point, log, rows):
    noisy = {
        "readings.dp.components.noise": {"expanded": "1 %", "over_time": "random"},
        "monte_carlo.trials": 20,
    }
    whole = totalled(point, log, noisy)
    with pytest.MonkeyPatch.context() as patch:
        set_rows_of_a_piece(patch, rows)
        in_pieces = totalled(point, log, noisy)
    assert_same_total(in_pieces, whole)
    # Sensitivities are good to 1e-6, and their squares to twice that.
    xr.testing.assert_allclose(in_pieces, whole, rtol=1e-5, atol=1e-9)
