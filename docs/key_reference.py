"""The rows of docs/keys.md, from the scenario's schema and the table of units."""

import re
from typing import Literal, get_args, get_origin

from pydantic import BaseModel, StrictStr

from wetgas_unc.notation import specs, units

_KINDS = (
    (specs.Quantity, "quantity"), (specs.Uncertainty, "uncertainty"), (specs.Amount, "amount"),
    (specs.QuantitySpec, "quantity"), (specs.Names, "text, or a list"), (StrictStr, "text"),
)  # fmt: skip
_PLAIN = {str: "text", bool: "`true`, `false`", int: "whole number", float: "number"}
_STATED_DEFAULT = re.compile(r"\s*Default:? (.*?)\.(?=\s[A-Z]|$)")
# The dimensions whose units are every one of a kind over every one of another.
_RATIOS = {
    "density": ("mass", "volume"), "base density": ("mass", "standard volume"), "mass flow": ("mass", "rate"),
    "volume flow": ("volume", "rate"), "standard volume flow": ("standard volume", "rate"),
    "energy flow": ("energy", "rate"), "energy per mass": ("energy", "mass"),
    "energy per standard volume": ("energy", "standard volume"),
}  # fmt: skip


def _is_table(kind):
    return isinstance(kind, type) and issubclass(kind, BaseModel)


def _takes(kind):
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part is not type(None)]
    if named := next((name for known, name in _KINDS if kind == known), None):
        return named
    if origin is Literal:
        return ", ".join(f"`{part}`" for part in parts)
    if origin is list:
        return f"list of: {_takes(parts[0])}"
    if origin is dict:
        inner = _takes(parts[1])
        return "table" if inner in ("", "table") else f"table of: {inner}"
    if hasattr(kind, "__metadata__"):
        return _takes(parts[0])
    if origin:
        return "; or ".join(dict.fromkeys(filter(None, map(_takes, parts))))
    return "table" if _is_table(kind) else _PLAIN.get(kind, getattr(kind, "__name__", "").replace("Any", ""))


def rows(model):
    for name, field in model.model_fields.items():
        takes, meaning, default = _takes(field.annotation), field.description, ""
        if dimensions := (field.json_schema_extra or {}).get("dimensions"):
            takes = takes.replace("quantity", f"quantity: {', '.join(dimensions)}")
        if isinstance(field.default, str | int | float):
            default = f"`{str(field.default).lower() if isinstance(field.default, bool) else field.default}`"
        elif stated := _STATED_DEFAULT.search(meaning):
            default, meaning = (
                stated[1],
                meaning.replace(stated[0], "").strip() or f"The {name.replace('_', ' ')}.",
            )
        yield [f"`{name}`", takes, default, meaning]


def _tables_in(kind, heading):
    """The tables that a key can hold, each with how TOML heads it."""
    if _is_table(kind):
        if not issubclass(kind, specs.UncertaintySpec):
            yield heading, kind
    elif get_origin(kind) is list:
        yield from _tables_in(get_args(kind)[0], f"[{heading}]")
    elif get_origin(kind) is dict:
        yield from _tables_in(get_args(kind)[1], heading.replace("]", ".NAME]"))
    else:
        for part in get_args(kind):
            yield from _tables_in(part, heading)


def sections(model, path=""):
    for name, field in model.model_fields.items():
        for heading, inner in list(_tables_in(field.annotation, f"[{path}{name}]"))[:1]:
            yield heading, inner
            yield from sections(inner, heading.strip("[]") + ".")


def unit_rows():
    def quoted(names):
        return ", ".join(f"`{name}`" for name in names if name)

    known = {dimension: each.factors for dimension, each in units._TABLE.items()} | {"rate": units._RATE}
    for dimension, (_, names) in units._TABLE.items():
        if dimension not in _RATIOS:
            yield [dimension, quoted(names)]
            continue
        above, below = _RATIOS[dimension]
        ratios = {f"{a}/{b}" for a in known[above] for b in known[below]}
        assert ratios <= set(names), dimension
        rule = f"Any {above} over {quoted(known[below]) if below == 'rate' else f'any {below}'}"
        others = quoted(name for name in names if name not in ratios)
        yield [dimension, f"{rule}; {others}" if others else rule]
