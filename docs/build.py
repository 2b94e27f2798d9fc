"""Writes what the docs take from the package: two reference pages, the pictures and the example result.

python docs/build.py
"""

import os
from pathlib import Path

import key_reference

import wetgas_unc as wu
from wetgas_unc.notation import specs
from wetgas_unc.report import files
from wetgas_unc.report.catalogue import entries
from wetgas_unc.scenario.schema.root import scenario_schema

DOCS = Path(__file__).parent
NOTICE = "<!-- Written by docs/build.py. -->"
KEYS_OPENING = """\
# Every key and unit

[Writing a scenario](scenario.md) explains their use. A *quantity* is a value with its unit and perhaps its
uncertainty, as in `"60 mm +/- 0.1 %"`, or [a table](#a-quantity-written-as-a-table). An *amount* is a number
with a unit, and an *uncertainty* is an amount or a table. A key with no default is asked for where it is
needed.
"""
UNITS_OPENING = """\
## Units

Letter case is forgiven, but for milli and mega. `m³` and `m^3` are `m3`, `°C` is `degC`, and `bar(g)` is
`barg`.
"""
# Each picture's scenario and plot.
PICTURES = {
    "datasheet": ("datasheet_to_mmscfd", "contributions"),
    "tracer_8_or_5": ("tracer_8_or_5", "map"),
    "which_instrument": ("which_instrument", "curves"),
    "tracer_or_third_tap": ("tracer_or_third_tap", "curves"),
    "tracer_ageing": ("tracer_ageing", "curves"),
    "diagnosis": ("audit/audit", "diagnosis"),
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


def keys_page():
    schema = scenario_schema()
    parts = [
        ("The top level", schema),
        ("A quantity written as a table", specs.QuantitySpec),
        *((f"`{heading}`", model) for heading, model in key_reference.sections(schema)),
    ]
    described, text = {}, ""
    for title, model in parts:
        body = table(["Key", "Takes", "Default", "Meaning"], key_reference.rows(model))
        text += f"\n## {title}\n\n" + (f"As {described[model]}.\n" if model in described else body)
        described.setdefault(model, title)
    units = table(["Of", "Names"], key_reference.unit_rows())
    return f"{NOTICE}\n{KEYS_OPENING}{text}\n{UNITS_OPENING}\n{units}"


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
