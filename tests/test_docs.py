"""The manual's examples run, its quoted output is real, and its generated pages are current."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from support import ROOT, SHIPPED

import wetgas_unc as wu

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- in (\S+?)(, replacing its tables)? -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def merged(base, changes, depth=2):
    """Tables are joined; a quantity is replaced whole."""
    return base | {
        key: merged(base[key], value, depth - 1)
        if depth and isinstance(value, dict) and isinstance(base.get(key), dict) and key != "composition"
        else value
        for key, value in changes.items()
    }


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in text_of(page)], ids=lambda page: page.name
)
def test_examples(page, command, capsys):
    shutil.copytree(ROOT / "scenarios", "scenarios")
    shutil.copytree(ROOT / "results", "results", ignore=lambda _, names: set(names) - {"example.nc"})
    shown, names = [], {}
    for base, replacing, language, code in BLOCK.findall(text_of(page)):
        if language == "sh":
            for arguments in re.findall(r"wetgas-unc (.*)", code):
                status, output, errors = command(*shlex.split(arguments))
                assert status == 0, errors + output
                shown += [line.rstrip() for line in output.splitlines()]
        elif language == "text":
            assert set(code.splitlines()) - {"..."} <= set(shown)
        elif language == "python":
            exec(code, names)
            assert capsys.readouterr().out
        elif language == "py":  # the excerpt of a loading method, which its own test runs
            assert code.split("    def ")[0] in text_of(ROOT / "tests/metering/loading/toy.py")
        else:
            data = merged(tomllib.loads(text_of(Path(base))), tomllib.loads(code), 0 if replacing else 2)
            example = Path(base).with_name("example.toml")
            example.write_text(tomli_w.dumps(data), encoding="utf-8")
            assert wu.run(example, trials=100).attrs["study"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_generated_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    for name, page in runpy.run_path(ROOT / "docs" / "build.py")["PAGES"].items():
        assert text_of(ROOT / "docs" / name) == page(), "run python docs/build.py"


def test_the_validation_table_is_the_comparisons(shipped):
    section = text_of(ROOT / "docs" / "validation.md").partition("## The NEL points")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \|(.*)", section, re.MULTILINE)
    assert len(rows) == shipped("nel_compare").sizes["correlation"]
    for name, row in rows:
        cells, own = row.replace("*", "").split("|"), shipped("nel_compare").sel(correlation=name)
        expected = [100 * own["rms_error"].item(), 100 * own["bias"].item(), own["covered_points"].item()]
        assert [float(cells[at]) for at in (1, 2, 4)] == pytest.approx(expected, abs=0.0051)


def test_the_documented_variables_exist(shipped):
    section = text_of(ROOT / "docs" / "results.md").partition("## For each study")[2].partition("##")[0]
    known = {name for each in (*SHIPPED, "audit/well_c") for name in shipped(each).variables}
    assert set(re.findall(r"`(\w+)`", section)) <= known
