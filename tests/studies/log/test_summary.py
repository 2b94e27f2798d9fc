"""What a log's summary, page and workbook say."""

from pathlib import Path

import pytest
import tomli_w
from logs import dry_log, hourly, noisy, wet_log
from support import run

pytestmark = pytest.mark.usefixtures("folder")


def shown(command, data, *more):
    Path("s.toml").write_text(tomli_w.dumps(data))
    status, output, errors = command("run", "s.toml", "--trials", "200", "--out", "r.nc", *more)
    assert status == 0, errors
    return " ".join(output.split())


def test_the_summary_states_its_dates(command):
    data = dry_log(
        hourly([500] * 30, "2026-03-28 12:00").replace("2026-03-29 02:00,500\n", ""), timezone="Europe/Oslo"
    )
    assert "From 2026-03-28 12:00 to 2026-03-29 18:00, Europe/Oslo (29 h)" in shown(command, data)


@pytest.mark.parametrize(
    ("dp", "doubt"),
    [
        ([500, "Bad", 500, 500], "no usable reading"),
        ([*noisy(20), *[500] * 20], "frozen"),
        ([500] * 5 + [20000] * 5, "outside a limit of use"),
    ],
)
def test_met_never_stands_clean_beside_a_flaw(command, dp, doubt):
    data = wet_log(dp, hold="rate") | {"requirement": {"expanded": "30 %"}}
    assert doubt in shown(command, data).partition("met, but in doubt:")[2].partition("U of")[0]


def test_keeping_the_totals_changes_no_number():
    data = wet_log([*noisy(30), "Bad", *[500] * 20], [(0, 1), (24, 1.05)])
    whole, totals = run(data, trials=200), run(data, {"log.keep": "totals"}, trials=200)
    assert "time" not in totals.dims
    assert totals.equals(whole.drop_dims("time"))


@pytest.mark.parametrize("keep", ["rows", "totals"])
@pytest.mark.parametrize("is_direct", [False, True])
def test_every_report_and_verify(command, keep, is_direct):
    data = wet_log([*noisy(30), "Bad", *[500] * 20], [(0, 1), (24, 1.5)])
    if is_direct:
        reading = {"column": "dp", "unit": "Sm3", "expanded": "1 %"}
        data = {"meter": {"type": "direct"}, "readings": {"flow": reading}, "log": dry_log(None)["log"]}
    data["log"]["keep"] = keep
    assert "Suspect runs" in shown(command, data)
    for file in ("r.xlsx", "r.csv", "r.html"):
        assert command("report", "r.nc", "--out", file)[0] == 0
    assert "frozen" in Path("r.html").read_text(encoding="utf-8")
    assert command("verify", "r.nc")[0] == 0
