import pytest
from hypothesis import HealthCheck, settings
from support import SCENARIOS

import wetgas_unc as wu
from wetgas_unc.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)  # fmt: skip
settings.load_profile("seeded")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(folder, capsys):
    """Runs wetgas-unc in this process, and gives (exit status, standard output, standard error)."""

    def run(*arguments):
        capsys.readouterr()
        return main([str(each) for each in arguments]), *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def shipped():
    """The result of a shipped scenario as it stands, computed once. Tests must not change it."""
    results = {}

    def result(name):
        if name not in results:
            results[name] = wu.run(SCENARIOS / f"{name}.toml")
        return results[name]

    return result
