"""Patterns, and reading that is confined to one folder."""

import hashlib
from pathlib import Path

import pytest

from wetgas_unc.notation.findings import RefusalError
from wetgas_unc.scenario import document


@pytest.fixture
def site(folder):
    for name in ("Feb.CSV", "jan.csv", "~$jan.csv", ".old.csv", "notes.txt", "[x] 1.csv", "2025/dec.csv"):
        path = folder / "site" / "logs" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"1")
    (folder / "private.csv").write_bytes(b"2")
    return Path("site")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("logs/*.csv", ["[x] 1.csv", "Feb.CSV", "jan.csv"]),
        ("logs\\???.csv", ["Feb.CSV", "jan.csv"]),
        ("logs/[x]*", ["[x] 1.csv"]),
        ("*/*/*.csv", ["2025/dec.csv"]),
        ("**/?e?.csv", ["2025/dec.csv", "Feb.CSV"]),
        ("logs/absent.csv", ["absent.csv"]),
    ],
)
def test_a_pattern_matches_alike_on_every_system(site, pattern, names):
    assert document.from_text("", site / "s.toml", {}).expand(pattern) == [f"logs/{name}" for name in names]


def test_a_pattern_that_matches_nothing(site):
    with pytest.raises(RefusalError, match="no file matches"):
        document.from_text("", site / "s.toml", {}).expand("logs/*.xlsx")


def test_a_confined_scenario_reads_inside_its_folder_alone(site):
    scenario = document.from_text("", site / "logs" / "unsaved.toml", {}, within=site)
    scenario.read("../logs/jan.csv", 1)
    for name in ("../../private.csv", "..\\..\\absent.csv", str(Path("private.csv").absolute())):
        for use in (lambda name: scenario.read(name, 1), scenario.named, scenario.locate):
            with pytest.raises(RefusalError, match="is outside the folder"):
                use(name)
    for pattern in ("../../*.csv", "*/../../../*.csv"):
        with pytest.raises(RefusalError, match="is outside the folder"):
            scenario.expand(pattern)
    assert scenario.files.hashes == {"../logs/jan.csv": hashlib.sha256(b"1").hexdigest()}


def test_a_link_does_not_lead_out(site):
    try:
        (site / "link.csv").symlink_to(Path("private.csv").absolute())
        (site / "up").symlink_to(Path.cwd(), target_is_directory=True)
    except OSError:
        pytest.skip("this user may not make links")
    (site / "inner.toml").write_bytes(b"")
    scenario = document.from_text("", site / "s.toml", {}, within=site).named("inner.toml")
    for name in ("link.csv", "up/private.csv", "*.csv", "up/*.csv"):
        with pytest.raises(RefusalError, match="is outside the folder"):
            [scenario.read(each, 1) for each in scenario.expand(name)]
