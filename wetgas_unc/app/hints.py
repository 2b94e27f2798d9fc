"""What makes the form easier to read. A key that nothing here knows still gets its field."""

from collections.abc import Mapping, Sequence
from typing import Any, get_origin

from wetgas_unc.app.editing import value_at
from wetgas_unc.app.fields import Path
from wetgas_unc.metering.loading.registry import METHODS
from wetgas_unc.notation import units
from wetgas_unc.physics.catalogue import CATALOGUE
from wetgas_unc.report.source_names import capital, spoken
from wetgas_unc.scenario.schema.root import node_at

_HEADINGS = {
    "loading": "Liquid content", "base": "Base conditions", "output": "Units shown",
    "report": "Title block of the report", "model": "Correlation",
}  # fmt: skip
_LABELS = {
    "expanded": "Expanded uncertainty", "standard": "Standard uncertainty", "of": "Applies to",
    "missing": "Bad rows and gaps", "per": "Stated per", "over": "Applies over",
}  # fmt: skip
_FIRST = (
    "title", "allocation", "meter", "readings", "transmitters", "certificates", "gas", "liquid",
    "well_stream", "loading", "model",
)  # fmt: skip
_USUAL_UNITS = {
    "pressure": ("mbar", "bar", "bara", "barg", "kPa", "MPa", "psi", "psia", "psig", "inH2O", "mmH2O"),
    "length": ("mm", "m", "in"),
    "temperature": ("degC", "degF", "K"),
    "density": ("kg/m3", "g/cm3", "lb/ft3"),
    "mass flow": ("kg/s", "kg/h", "t/d", "lb/h"),
    "volume flow": ("L/h", "m3/h", "m3/d", "bbl/d"),
    "number": ("ppm", "%"),
    "time": ("day", "month", "year"),
}


def label(path: Path, *, is_entry: bool = False) -> str:
    if not path:
        return ""
    if is_entry:
        return f"Entry {int(path[-1]) + 1}" if get_origin(node_at(path[:-1])) is list else path[-1]
    return (_HEADINGS if len(path) == 1 else _LABELS).get(path[-1]) or capital(spoken(path[-1]))


def in_order(path: Path, names: Sequence[str]) -> list[str]:
    """As an engineer goes through a metering point; in a table, the choice that governs it first."""
    first = ("method", "type", "kind") if path else _FIRST
    return [*(name for name in first if name in names), *(name for name in names if name not in first)]


def needless_tables(data: Mapping[str, Any]) -> set[str]:
    """Those that describe the fluids for other loading methods than the chosen one."""
    if (chosen := METHODS.get(str(value_at(data, ("loading", "method"))))) is None:
        return set()
    # Whatever gives the fluids, these may still say more of them, such as a calorific value.
    kept = {*chosen.fluid_tables, *(("gas", "liquid") if chosen.is_wet else ())}
    return {table for method in METHODS.values() for table in method.fluid_tables} - kept


def units_of(dimensions: Sequence[str]) -> list[str]:
    return [unit for each in dimensions for unit in _USUAL_UNITS.get(each) or [units.example(each)]]


def suggestions(path: Path, data: Mapping[str, Any]) -> list[str]:
    if path[-1] == "correlation":
        return [entry.name for entry in CATALOGUE]
    named = data.get(f"{path[-1]}s") if path[-1] in ("transmitter", "certificate") else None
    return list(named) if isinstance(named, dict) else []


def offers(path: Path) -> str:
    """Which of the page's own lists a box draws on: of files, or of the columns of an export."""
    if path[-1] == "file":
        return "tables"
    if path[-1] == "fitted" or path[:2] in (("allocation", "meters"), ("allocation", "reference")):
        return "scenarios"
    if path[0] == "log" and path[-1] in ("time", "tag", "value"):
        return ".".join(path[:-1])
    return ""
