"""The form follows the schema, and its edits change in the file only what was asked."""

import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, SCENARIOS, TRACER, percent, run

from wetgas_unc.app.editing import Edit, edited, value_at
from wetgas_unc.app.form import form_of
from wetgas_unc.errors import InputError
from wetgas_unc.notation import keys
from wetgas_unc.scenario.overrides import as_table
from wetgas_unc.scenario.schema.root import scenario_schema

FILES = sorted([*SCENARIOS.rglob("*.toml"), *(ROOT / "wetgas_unc" / "cli" / "starters").glob("*.toml")])
BUDGET = (ROOT / "wetgas_unc" / "cli" / "starters" / "budget.toml").read_text(encoding="utf-8")


def every_field(node):
    return [node, *(inner for each in node.get("fields", ()) for inner in every_field(each))]


def fields_of(text, opened=()):
    return {each["key"]: each for each in every_field(form_of(tomllib.loads(text), opened))}


def after(text, *edits, inherited=None):
    return edited(text, [Edit(**each) for each in edits], inherited or {})


def changed_lines(text, *edits):
    return [line for line in after(text, *edits).splitlines() if line not in text.splitlines()]


def test_every_key_of_the_schema_can_be_reached():
    every = list(keys.known_keys(scenario_schema()))
    methods, types = (fields_of("")[key]["choices"] for key in ("loading.method", "meter.type"))
    reached = set()
    for method in methods:
        for kind in types:
            reached |= set(fields_of(f'meter.type = "{kind}"\nloading.method = "{method}"', every))
    assert set(every) <= reached


def test_only_the_keys_of_the_chosen_method_are_offered():
    text = after(BUDGET, {"key": "loading.method", "text": "pressure_loss"})
    loading = fields_of(text, ["loading.pressure_loss", "loading.injection_rate"])["loading"]
    assert [each["key"] for each in loading["fields"]] == ["loading.method", "loading.pressure_loss"]
    offered = {each["key"] for each in loading["more"]}
    assert "loading.tap_distance" in offered
    assert "loading.sample_concentration" not in offered
    assert tomllib.loads(text)["loading"] == {"method": "pressure_loss"}
    assert "liquid" not in fields_of(after(BUDGET, {"key": "loading.method", "text": "dry"}))


@pytest.mark.parametrize(
    ("edit", "lines"),
    [
        (
            {"key": "meter.pipe_diameter", "boxes": ["4", "in", "0.3 %"]},
            ['pipe_diameter = "4 in +/- 0.3 %"     # +/- is an expanded uncertainty, with k = 2'],
        ),
        ({"key": "gas.isentropic_exponent", "boxes": ["1.25", "", ""]}, ["isentropic_exponent = 1.25"]),
        ({"key": "readings.dp.k", "text": "3"}, ['dp = { value = "500 mbar", expanded = "0.2 %", k = 3 }']),
        ({"key": "title", "text": '101 "A" \\'}, ['title = "101 \\"A\\" \\\\"']),
        ({"key": "title", "text": "101"}, ['title = "101"']),
        ({"key": "model.uncertainty.expanded", "value": "2 %"}, ["[model]", 'uncertainty = "2 %"']),
        ({"key": "transmitters.PT-1.span", "text": "9 bar"}, ["[transmitters.PT-1]", 'span = "9 bar"']),
        (
            {"key": "readings.dp", "column": {"name": "PDT 1", "unit": "kPa"}},
            ['dp = { column = "PDT 1", unit = "kPa", expanded = "0.2 %" }'],
        ),
    ],
)
def test_an_edit_is_written_as_a_person_would(edit, lines):
    assert changed_lines(BUDGET, edit) == lines


def test_a_direct_meter_drops_what_describes_a_differential_one():
    text = after(BUDGET, {"key": "meter.type", "text": "direct"})
    assert [each["key"] for each in fields_of(text)["readings"]["fields"]] == ["readings.flow"]
    text = after(text, {"key": "readings.flow", "boxes": ["5", "kg/s", "1 %"]})
    assert percent(run(tomllib.loads(text))) == pytest.approx(1)


def test_comments_and_unknown_keys_stay():
    text = f"from_the_future = 1979-05-27  # a date\n{BUDGET}\n[later]\nx = [1,\n  2]  # two\n"
    now = after(text, {"key": "readings.dp", "boxes": ["1", "bar", ""]})
    assert now == text.replace('"500 mbar +/- 0.2 %"', '"1 bar"')


def test_a_removed_table_leaves_the_comments_below_it():
    now = after(BUDGET, {"key": "loading"}, {"key": "requirement.expanded", "text": ""})
    assert not {"loading", "requirement"} & tomllib.loads(now).keys()
    assert re.findall("(?m)^#.*", now) == re.findall("(?m)^#.*", BUDGET)


def test_what_is_cleared_and_typed_anew_keeps_its_kind_and_place():
    text = '[readings]\ndp = { value = "1 bar", limit = "1 %" }\n[allocation.meters]\nA = "1 t"\nB = "2 t"\n'
    now = after(
        text, {"key": "readings.dp", "boxes": ["1", "bar", ""]}, {"key": "allocation.meters.A", "text": ""}
    )
    now = after(now, {"key": "readings.dp", "boxes": ["1", "bar", "1 %"], "size": "limit"})
    assert after(now, {"key": "allocation.meters.A", "text": "1 t"}) == text
    emptied = after(BUDGET, {"key": "readings.dp", "boxes": ["", "mbar", "0.2 %"]})
    assert after(emptied, {"key": "readings.dp", "boxes": ["500", "mbar", "0.2 %"]}) == BUDGET


def test_lists_of_tables_grow_and_shrink():
    text = TRACER.read_text(encoding="utf-8")
    for index, pair in enumerate(("a, b", "c, d")):
        text = after(text, {"key": f"correlated_inputs.{index}", "value": {}})
        text = after(text, {"key": f"correlated_inputs.{index}.between", "text": pair})
    text = after(text, {"key": "correlated_inputs.0"})
    assert tomllib.loads(text)["correlated_inputs"] == [{"between": ["c", "d"]}]
    assert "correlated_inputs" not in after(text, {"key": "correlated_inputs.0"})


def test_an_included_quantity_is_copied_whole_to_be_changed():
    site = {"readings": {"dp": {"value": "1 bar", "transmitter": "T"}}}
    text = after(
        'include = ["site.toml"]\n', {"key": "readings.dp", "boxes": ["2", "bar", ""]}, inherited=site
    )
    assert tomllib.loads(text)["readings"] == {"dp": {"value": "2 bar", "transmitter": "T"}}


def test_an_included_composition_is_not_cut_down_to_the_changed_component():
    text, site = 'include = ["site.toml"]\n', {"gas": {"composition": {"C1": 90, "C2": 10}}}
    now = after(text, {"key": "gas.composition.C2", "boxes": ["9", "", ""]}, inherited=site)
    assert tomllib.loads(now)["gas"]["composition"] == {"C1": 90, "C2": 9}
    with pytest.raises(InputError, match="included file"):
        after(text, {"key": "gas"}, inherited=site)


def test_broken_text_is_left_for_the_text_tab():
    with pytest.raises(InputError, match="not valid TOML"):
        after("title = ", {"key": "title", "text": "A"})


@settings(max_examples=150)
@given(st.sampled_from(FILES), st.data())
def test_any_field_of_any_shipped_scenario_changes_alone(path, data):
    text = path.read_text(encoding="utf-8")
    fields, before = fields_of(text), tomllib.loads(text)
    node = fields[
        data.draw(st.sampled_from([k for k, v in fields.items() if v["kind"] in ("quantity", "box")]))
    ]
    at = keys.split(node["key"])
    if node["kind"] == "box":
        same = after(text, {"key": node["key"], "text": node["text"]})
        assert value_at(tomllib.loads(same), at) == value_at(before, at) or not node["text"].startswith("[")
        assert fields_of(same)[node["key"]]["text"] == node["text"]
        return
    size = data.draw(st.sampled_from(["1.5 %", "0.25 K", "x"]))
    now = after(text, {"key": node["key"], "boxes": [node["value"], node["unit"], size]})
    assert re.findall(" # .*", now) == re.findall(" # .*", text)
    assert fields_of(now)[node["key"]]["uncertainty"] == size
    expected = as_table(at, value_at(before, at)) | {node["size"]: size}
    assert as_table(at, value_at(tomllib.loads(now), at)) == expected
    others = {key: each for key, each in fields.items() if "fields" not in each or "uncertainty" in each}
    fields = fields_of(now)
    assert {key for key, each in others.items() if fields[key] != each} <= {node["key"]}
