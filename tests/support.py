"""Scenarios to start from, and short ways to read a result."""

import json
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest

import wetgas_unc as wu
from wetgas_unc.tables import buffered_columns, row_readers

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
DATA = SCENARIOS / "data"
SHIPPED = [
    *sorted(path.stem for path in SCENARIOS.glob("*.toml")),
    "audit/audit",
    "audit/well_b",
    "field/field",
]
TRACER = SCENARIOS / "tracer_venturi.toml"


def scenario(name="tracer_venturi", **tables):
    """A shipped scenario as a dict, without its requirement, and with those tables in place of its own."""
    data = tomllib.loads((SCENARIOS / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: value for key, value in (data | {"requirement": None} | tables).items() if value is not None}


def run(data, changes=None, trials=2000, **options):
    return wu.run(wu.load(data, changes), trials, options.pop("seed", 1), **options)


def refusal(data, changes=None, **options):
    with pytest.raises(wu.InputError) as raised:
        run(data, changes, **options)
    return str(raised.value)


def gum(result, name="gas_mass_flow", what="standard_uncertainty"):
    return result[f"{name}_{what}"].sel(propagation="gum").values[()]


def monte_carlo(result, name="gas_mass_flow", what="standard_uncertainty"):
    return result[f"{name}_{what}"].sel(propagation="monte_carlo").values[()]


def percent(result, name="gas_mass_flow"):
    """Twice GUM's standard uncertainty, as a percentage."""
    return 200 * gum(result, name) / result[name].values[()]


def line(result, source, name="gas_mass_flow"):
    """Twice a source's signed contribution, as a percentage."""
    return 200 * (result[f"{name}_contribution"].sel(source=source) / result[name]).values[()]


def standard(result, source):
    return result["source_standard_uncertainty"].sel(source=source).item()


def flow(result):
    return result["gas_mass_flow"].values[()]


def warnings(result):
    return "\n".join(json.loads(result.attrs["warnings"]))


def failed_verdicts(result):
    return "\n".join(json.loads(result.attrs["failed_verdicts"]))


@contextmanager
def buffering(at_once):
    """Within it, a column of a few rows is buffered, as one of years is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(buffered_columns, "LEAST_ROWS", 6)
        patch.setattr(buffered_columns, "ROWS_AT_ONCE", at_once)
        patch.setattr(row_readers, "_WIDEST_READ", 2 * at_once)
        yield
