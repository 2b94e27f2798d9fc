"""The wheel holds all that the commands need."""

import os
import subprocess
import sys
import zipfile

from support import ROOT


def test_the_commands_work_from_a_wheel_in_an_empty_folder(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    (empty := tmp_path / "empty").mkdir()

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=empty, env=environment, text=True)

    assert str(site) in python("-c", "import wetgas_unc; print(wetgas_unc.__file__)")
    for arguments in ("init instruments", "run instruments.toml --out a.nc --json", "report a.nc"):
        python("-m", "wetgas_unc", *arguments.split())
    assert "Verified" in python("-m", "wetgas_unc", "verify", "a.nc")
    assert "Provenance" in (empty / "a.html").read_text(encoding="utf-8")
