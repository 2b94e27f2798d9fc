"""The workbook's formulas give the engine's degrees of freedom, when a spreadsheet works them out."""

import shutil
import subprocess

import openpyxl
import pytest
from pytest import approx

import wetgas_unc as wu
from wetgas_unc.report import files


def budget():
    dofs = {"a": 4, "b": 4, "c": 4, "d": 9}
    inputs = {name: {"value": 1, "standard": 0.1, "dof": dof} for name, dof in dofs.items()} | {
        "e": "1 +/- 0.2"
    }
    pairs = {"ab": 0.3, "bc": -0.45, "cd": 0.3, "de": 0.5}
    correlated = [{"between": list(names), "coefficient": r} for names, r in pairs.items()]
    return wu.propagate(
        lambda a, b, c, d, e: a + 2 * b - 3 * c + d * e, inputs, 100, 1, correlated_inputs=correlated
    )


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_correlated_sources_with_few_readings(folder):
    result = budget()
    files.write(result, folder / "stored.xlsx")
    # Saved again by openpyxl, a workbook has its formulas and none of their stored values.
    openpyxl.load_workbook("stored.xlsx").save("bare.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "bare.xlsx"],
        check=True,
    )
    stored, worked = (
        list(openpyxl.load_workbook(path, data_only=True)["Budget"].values)
        for path in ("stored.xlsx", "done/bare.xlsx")
    )
    for before, after in zip(stored, worked, strict=True):
        assert list(after) == [approx(cell, rel=1e-6) if isinstance(cell, float) else cell for cell in before]
    figures = {row[0]: row[1] for row in worked}
    assert 4 < figures["Effective degrees of freedom"] == approx(result["y_effective_dof"].item())
    assert figures["Coverage factor k"] == approx(result["y_coverage_factor"].item(), rel=1e-6)
