"""Writes what the docs take from the package: two reference pages, the pictures and the example result.

python docs/build.py
"""

import os
import re
from pathlib import Path

from pydantic import BaseModel

import wetgas_unc as wu
from wetgas_unc.notation import specs, units
from wetgas_unc.report import files
from wetgas_unc.report.catalogue import entries
from wetgas_unc.scenario.schema.root import node_at, scenario_schema

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by docs/build.py. -->"
# Each picture's scenario and plot.
PICTURES = {
    "distribution": ("nel_point_108", "distribution"),
    "datasheet": ("datasheet_to_mmscfd", "contributions"),
    "tracer_8_or_5": ("tracer_8_or_5", "map"),
    "which_instrument": ("which_instrument", "curves"),
    "tracer_or_third_tap": ("tracer_or_third_tap", "curves"),
    "tracer_ageing": ("tracer_ageing", "curves"),
    "imbalance": ("audit/audit", "imbalance"),
    "nel_rms": ("nel_compare", "rms"),
    "nel_errors": ("nel_compare", "errors"),
}


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(cell.replace('<', '&lt;') for cell in line)} |\n" for line in lines)


def catalogue_page():
    rows = [[f"`{entry.pop('Name')}`", *entry.values()] for entry in entries()]
    return (
        f"{NOTICE}\n# The catalogue of correlations\n\n`wetgas-unc correlations` prints the same. "
        "Uncertainties are expanded (k = 2), of the gas flow at a given X.\nThe [method](method.md#sources) "
        f"names the sources in full.\n\n{table(list(entries()[0]), rows)}"
    )


def takes(field):
    if field.json_schema_extra:
        return ", ".join(field.json_schema_extra["dimensions"])
    choices = "".join(re.findall(r"Literal\[(.*?)\]", str(field.annotation)))
    return ", ".join(f"`{choice}`" for choice in re.findall("'(.*?)'", choices))


def keys_of(model):
    for name, field in model.model_fields.items():
        has_default = isinstance(field.default, str | int | float)
        default = f" Default `{str(field.default).replace('False', 'false')}`." * has_default
        yield [f"`{name}`", takes(field), field.description + default]


def sections(model, path=()):
    for name in model.model_fields:
        for at in ((*path, name), (*path, name, "NAME")):
            inner = node_at(at)
            if isinstance(inner, type) and issubclass(inner, BaseModel):
                if not issubclass(inner, specs.UncertaintySpec):
                    is_list = "list[" in str(model.model_fields[name].annotation)
                    yield (f"[[{'.'.join(at[:-1])}]]" if is_list else f"[{'.'.join(at)}]"), inner
                    yield from sections(inner, at)
                break


def keys_page():
    parts = [
        ("The top level", scenario_schema()),
        ("A quantity written as a table", specs.QuantitySpec),
        *((f"`{heading}`", model) for heading, model in sections(scenario_schema())),
    ]
    known = [
        [dimension, ", ".join(f"`{name}`" for name in factors if name)]
        for dimension, (_, factors) in units._TABLE.items()
    ]
    return (
        f"{NOTICE}\n# Every key and unit\n\n[Writing a scenario](scenario.md) explains their use.\n"
        + "".join(f"\n## {title}\n\n{table(['Key', 'Takes', 'Meaning'], keys_of(of))}" for title, of in parts)
        + f"\n## Units\n\n{table(['Of', 'Names'], known)}"
    )


PAGES = {"catalogue.md": catalogue_page, "keys.md": keys_page}

if __name__ == "__main__":
    os.chdir(DOCS.parent)
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), encoding="utf-8", newline="\n")
    for name, (scenario, plot) in PICTURES.items():
        files.write(wu.run(f"scenarios/{scenario}.toml"), DOCS / "pictures" / f"{name}.png", plot)
    # Few trials keep the file small.
    example = wu.run(wu.load("scenarios/nel_point_108.toml", {"monte_carlo.sampling": "sobol"}), 2**14)
    wu.save(example, "results/example.nc")
    files.write(example, Path("results/example.html"))
