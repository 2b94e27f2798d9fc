"""Dotted keys: finding them in the schema, and checking a table against it."""

import copy
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache, reduce
from operator import getitem
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from wetgas_unc.notation.findings import Findings, nearest, suggest
from wetgas_unc.notation.specs import QuantitySpec, Table, UncertaintySpec

Checked = TypeVar("Checked", bound=Table)
MOST_PARTS = 32
_EXPECTED = {
    "string_type": "text in quotes", "bool_type": "true or false", "list_type": "a list in square brackets",
    "int_type": "a whole number", "float_type": "a number without quotes", "dict_type": "a table",
    "model_type": "a table",
}  # fmt: skip


@lru_cache(maxsize=4096)
def split(key: str) -> tuple[str, ...]:
    """A part in double quotes may hold a dot."""
    return tuple(part.strip().strip('"') for part in re.findall(r'\s*"[^"]*"|[^.]+', key))


def join(key: str, name: str) -> str:
    return f'{key}."{name}"' if "." in name else f"{key}.{name}"


@cache
def _inside(annotation: Any) -> Any:
    """The table, dict or list that an annotation allows, through Optional and Annotated; else None."""
    is_table = isinstance(annotation, type) and issubclass(annotation, Table)
    if is_table or get_origin(annotation) in (dict, list):
        return annotation
    parts = [part for part in get_args(annotation)[:2] if isinstance(part, type) or get_origin(part)]
    return next(filter(None, map(_inside, parts)), None)


@cache
def node_at(path: tuple[str, ...], root: type[Table]) -> Any:
    """What the schema holds at that path: a Table class, a dict or list type, or None for a plain value."""
    if not path:
        return root
    parent = node_at(path[:-1], root)
    if get_origin(parent):
        return _inside(get_args(parent)[-1])
    field = parent.model_fields.get(path[-1]) if parent else None
    return _inside(field.annotation) if field else None


def field_at(path: tuple[str, ...], root: type[Table]) -> FieldInfo:
    """The field that declares that key; for an entry of a dict, the dict's."""
    parent = node_at(path[:-1], root)
    field: FieldInfo = field_at(path[:-1], root) if get_origin(parent) else parent.model_fields[path[-1]]
    return field


def known_keys(node: Any, prefix: str = "") -> Iterator[str]:
    """Down to the quantities, and not into tables of the user's own names."""
    for name, field in node.model_fields.items():
        yield prefix + name
        inner = _inside(field.annotation)
        if inner and not get_origin(inner) and not issubclass(inner, UncertaintySpec):
            yield from known_keys(inner, f"{prefix}{name}.")


def taking(dimension: str, root: type[Table]) -> list[str]:
    """The keys of the quantities that may be of that dimension."""
    declared: dict[str, Any] = {key: field_at(split(key), root).json_schema_extra for key in known_keys(root)}
    return [key for key, extra in declared.items() if extra and dimension in extra.get("dimensions", ())]


def unknown_key_fix(path: Sequence[str], root: type[Table]) -> str | None:
    """None if the schema has that key; else a sentence that names the nearest one that it has."""
    mended: tuple[str, ...] = ()
    for part in path:
        node = node_at(mended, root)
        if node is None:
            return f'Did you mean "{".".join(mended)}"? It takes no keys of its own.'
        if not get_origin(node) and part not in node.model_fields:
            if node is QuantitySpec and len(path) > len(mended) + 1 and not nearest(part, node.model_fields):
                return f'Did you mean "{".".join((*mended, "components", *path[len(mended) :]))}"?'
            elsewhere = [k for k in known_keys(root) if k.endswith(f".{part}") or k == part]
            match = nearest(part, node.model_fields, 0.75 if elsewhere else 0.5)
            if match is None:
                return f'Did you mean "{elsewhere[0]}"?' if elsewhere else suggest(part, node.model_fields)
            part = match
        mended += (part,)
    return None if mended == tuple(path) else f'Did you mean "{".".join(mended)}"?'


def validate(root: type[Checked], data: dict[str, Any], findings: Findings) -> Checked:
    """Reports each bad key and goes on without it, so that the checks that follow can run too."""
    while True:
        try:
            return root.model_validate(data)
        except ValidationError as invalid:
            data = copy.deepcopy(data)
            details = {_existing(data, error["loc"]): error for error in reversed(invalid.errors())}
            for path, error in reversed(details.items()):
                _report(root, tuple(str(part) for part in path), dict(error), findings)
            for path in details:
                _remove(data, path)


def _existing(data: Any, location: Sequence[str | int]) -> tuple[str | int, ...]:
    """pydantic's location, less the parts that name a member of a union or an expanded shorthand."""
    path: tuple[str | int, ...] = ()
    for part in location:
        is_key = isinstance(data, dict) and part in data
        if not (is_key or (isinstance(data, list) and isinstance(part, int))):
            break
        data, path = data[part], (*path, part)
    return path


def _remove(data: Any, path: Sequence[str | int]) -> None:
    # A bad element takes its whole list with it, as the others' numbers would shift.
    while isinstance(path[-1], int):
        path = path[:-1]
    with suppress(KeyError):  # gone with its parent
        del reduce(getitem, path[:-1], data)[path[-1]]


def _report(root: type[Table], path: tuple[str, ...], error: dict[str, Any], findings: Findings) -> None:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        fix = unknown_key_fix(path, root) or ""
        findings.error(".".join(path), f"unknown key. {fix}")
        if meant := re.match(r'Did you mean "(.*)"\?', fix):
            findings.misspelt.add(meant[1])
        return
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        message = f'"{given}" is not a choice. {suggest(str(given), choices)}'
    elif path[-2:] == ("monte_carlo", "trials"):
        message = f'must be a whole number from 2 to 10^12, or "adaptive", not {given!r}.'
    elif kind == "model_type" and node_at(path, root) is QuantitySpec:
        message = f'must be a quantity such as "60 mm +/- 0.1 %", not {given!r}.'
    elif kind in _EXPECTED:
        message = f"must be {_EXPECTED[kind]}, not {given!r}."
    else:
        message = f"{error['msg'].replace('Input should', 'must')}, not {given!r}."
    findings.error(".".join(path), message)
