"""Results of earlier releases, which those releases wrote, verified by this one."""

import re
import shutil
from pathlib import Path

import pytest
from logs import dry_log, hourly
from studies.allocation.fields import field
from support import ROOT, run

import wetgas_unc as wu
from wetgas_unc.store import provenance
from wetgas_unc.studies.replay import releases
from wetgas_unc.studies.replay.corrections import CORRECTIONS


@pytest.fixture
def old(folder):
    shutil.copytree(ROOT / "tests" / "formats" / "release_0.1.0", folder, dirs_exist_ok=True)


def forge(path, name, change, *, reseal=True):
    result = wu.open_result(path)
    if name in result.attrs:
        result.attrs[name] = change(result.attrs[name])
    else:
        result[name] = result[name].copy(data=change(result[name].values))
    if reseal:
        result.attrs[provenance.DIGEST] = provenance.digest(result)
    wu.save(result, path)


def test_a_file_passes_where_only_a_rule_of_judgement_changed(old, command):
    status, shown, _ = command("verify", "requirement.nc")
    assert (status, "altered" in shown) == (0, False)
    assert re.search(
        r"\(farther_end\).*\n  requirement_margin: \S+ kg s-1 in the file, and \S+ in the replay", shown
    )


@pytest.mark.parametrize(
    ("name", "correction", "both"),
    [
        # X = 0 ± 0.04 had no sensitivity. By hand, it gives 10.1 %.
        (
            "zero_x",
            "one_sided_sensitivity",
            r"expanded_percent: 3\.02\d* percent in the file, and 10\.0[5-9]",
        ),
        # One row of nine reads 9999 mbar in place of 500.
        ("marker", "bad_rows", r"gas_mass_total: 289208 kg in the file, and 217\d\d\d in the replay"),
        ("two_wells", "several_wells", r"gas_mass_total: \S+ kg in the file.\n  Now refused: .*log.where"),
    ],
)
def test_a_correction_is_named_with_both_values(old, command, name, correction, both):
    status, shown, _ = command("verify", f"{name}.nc")
    assert (status, "altered" in shown, "FAILED" in shown) == (1, False, False)
    assert f"corrected in 0.2.0 ({correction})" in shown
    assert re.search(both, shown)


@pytest.mark.parametrize("name", ["requirement", "zero_x", "marker", "two_wells"])
def test_an_old_file_gives_its_reports(old, command, name):
    for kind in ("html", "xlsx"):
        assert command("report", f"{name}.nc", "--out", f"report.{kind}")[0] == 0


@pytest.mark.parametrize(
    ("file", "name", "change"),
    [
        ("requirement", "gas_mass_flow", lambda x: x * 1.0001),
        ("requirement", "gas_mass_flow_expanded_uncertainty", lambda x: x * 0.99),
        ("requirement", "requirement_margin", lambda x: x + 0.01),
        ("requirement", "requirement_met", lambda x: ~x),
        ("requirement", "source", lambda x: x[::-1]),
        ("requirement", "coverage_probability", lambda _: 0.99),
        ("zero_x", "gas_mass_flow", lambda x: x * 1.0001),
        ("zero_x", "gas_mass_flow_mean", lambda x: x * 1.0001),
        ("zero_x", "requirement_met", lambda x: ~x),
        ("marker", "title", lambda _: "Another well"),
    ],
)
def test_no_correction_covers_a_forgery(old, command, file, name, change):
    forge(f"{file}.nc", name, change)
    status, shown, _ = command("verify", f"{file}.nc")
    assert (status, "FAILED" in shown) == (1, True)


def test_an_altered_file_gets_no_correction(old, command):
    forge("marker.nc", "gas_mass_total", lambda x: x * 1.01, reseal=False)
    status, shown, _ = command("verify", "marker.nc")
    assert (status, "was altered" in shown, "corrected" in shown) == (1, True, False)


def test_a_result_of_this_release_gets_no_correction(old, command):
    forge("zero_x.nc", "package_versions", lambda text: text.replace('"0.1.0"', f'"{wu.__version__}"'))
    status, shown, _ = command("verify", "zero_x.nc")
    assert (status, "FAILED" in shown, "corrected" in shown) == (1, True, False)


def test_a_file_that_joins_or_leaves_a_pattern_is_named(command):
    data = dry_log(hourly([500, 510, 505]))
    Path("logs").mkdir()
    Path(data["log"]["file"]).rename("logs/a.csv")
    wu.save(run(data, {"log.file": "logs/*.csv"}, trials=10), "result.nc")
    assert command("verify", "result.nc")[0] == 0
    Path("logs/a.csv").rename("logs/B.CSV")
    status, shown, _ = command("verify", "result.nc")
    assert (status, "logs/a.csv is missing" in shown, "logs/B.CSV now matches" in shown) == (1, True, True)


def test_the_manual_lists_every_correction():
    manual = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert [each.name for each in CORRECTIONS if f"`{each.name}`" not in manual] == []


@pytest.mark.parametrize("name", ["well", "field"])
def test_a_result_of_the_last_release_opens_verifies_and_gives_its_reports(folder, command, name):
    shutil.copytree(ROOT / "tests" / "formats" / "release_0.2.0", folder, dirs_exist_ok=True)
    status, shown, _ = command("verify", f"{name}.nc")
    assert (status, "corrected" in shown) == (0, False)
    assert command("report", f"{name}.nc", "--out", "report.xlsx")[0] == 0


@pytest.mark.parametrize(
    ("name", "change", "outcome"),
    [
        ("allocated", lambda x: x * (1 + 1e-9), "Verified"),
        ("allocated", lambda x: x * 1.001, "FAILED"),
        ("suspect_probability", lambda x: x + 0.001, "like_changes"),
        ("suspect_probability", lambda x: x + 0.1, "FAILED"),
    ],
)
def test_a_release_that_wrote_alike_is_excused_by_a_correction_alone(
    command, monkeypatch, name, change, outcome
):
    amounts = [100.0 + day % 3 for day in range(14)]
    wu.save(run(field({"A": amounts, "B": [50.0] * 14}, [each + 50 for each in amounts]), trials=0), "old.nc")
    forge("old.nc", "package_versions", lambda text: text.replace(f'"{wu.__version__}"', '"0.3.0"', 1))
    forge("old.nc", "machine", lambda _: "another")
    forge("old.nc", name, change)
    monkeypatch.setattr(releases, "__version__", "9.0.0")
    assert outcome in command("verify", "old.nc")[1]
