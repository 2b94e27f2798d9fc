// An audit: the scenarios that it is made of, its stages, and its table of wells.

import { byId, confirmIn, h, pasteBox, select, tell } from "./dom.js";
import { openPart } from "./files.js";
import { field, fromDraft, join, nodeAt } from "./form.js";
import { post, Refusal } from "./server.js";
import { attempt, changed, edit, question, settled, state } from "./session.js";

const KINDS = { template: "What the wells share", reference: "Reference", import: "Import", meter: "Meter" };
const MOST_BUTTONS = 4;
const stem = (file) => file.replace(/^.*\/|\.toml$/gi, "");

/** Buttons that lead to the audit's other scenarios. */
export function parts() {
  const { audit, draft } = state;
  if (!audit?.parts.length) return null;
  const words = ({ kind, file }) => (kind === "template" || audit.parts.filter((each) => each.kind === kind).length === 1 && kind === "reference" ? KINDS[kind] : `${KINDS[kind]}: ${stem(file)}`);
  const all = [[audit.name, "The audit"], ...audit.parts.map((each) => [each.file, words(each)])];
  const button = ([file, text]) =>
    h("button", { title: `${file}. Moving between the parts saves them.`, "aria-current": file === draft.name && "page", onclick: () => attempt(() => openPart(file)) }, text);
  const others = all.slice(MOST_BUTTONS);
  const value = others.some(([file]) => file === draft.name) ? draft.name : "";
  const onchange = ({ target }) => target.value && attempt(() => openPart(target.value));
  return [all.slice(0, MOST_BUTTONS).map(button), others.length > 0 && select({ value, "aria-label": "The other parts of the audit", onchange }, [["", "Others…"], ...others])];
}

const ofTheAudit = async (more) => ({ draft: state.audit.name === state.draft.name ? state.draft : await post("open", {}, { name: state.audit.name }), ...more });

export async function refreshWells() {
  const file = state.study === "allocation" && nodeAt("allocation.meter_table.file")?.text;
  if (!file) state.wells = null;
  if (!file || state.wells?.file === file) return;
  state.wells = { file };
  await readWells();
}

async function readWells() {
  const own = state.wells;
  const found = await post("wells", question()).catch((error) => {
    if (!(error instanceof Refusal)) throw error;
    return { why_not: error.message };
  });
  if (own === state.wells) Object.assign(own, found);
}

/** One after another, since each needs the stamp that the last one left. */
function write(route, sheetOf) {
  const own = state.wells;
  const step = async () => {
    await settled();
    if (own !== state.wells) return;
    const { edits, said } = await post(route, question({ sheet: sheetOf() })).catch(async (error) => {
      await readWells();
      throw error;
    });
    if (route === "wells/merge") state.toCheck = said;
    await (edits.length ? edit(...edits) : changed());
    if (own !== state.wells) return;
    // Cells may have been typed in meanwhile, and wait for their turn.
    const { headings, rows, ...rest } = await post("wells", question());
    Object.assign(own, rest, route === "wells/merge" && { headings, rows });
  };
  state.writing = state.writing.then(() => attempt(step));
  return state.writing;
}

const saveWells = () => write("wells/save", () => ({ headings: state.wells.headings, rows: state.wells.rows, stamp: state.wells.stamp }));

/** Where one file has the tests of all the wells, each well takes the rows with its name. */
export async function takeRowsByName(key, column) {
  const { headings, rows } = await post("wells", await ofTheAudit());
  const at = headings.findIndex((each) => each.key === "name");
  const sheet = { headings: [{ key: "name" }, { key: `${key}.where."${column}"` }], rows: rows.map((row) => [row[at], row[at]]) };
  const { edits } = await post("wells/merge", await ofTheAudit({ sheet }));
  const { draft } = await ofTheAudit();
  const { text } = await post("look", { draft, edits });
  if (text !== draft.text) await post("save", { draft: { ...draft, text } });
}

async function pasteWells(text) {
  const { pasted, names, headings, rows } = await post("wells/propose", question({ pasted: text }));
  const { offered } = state.wells;
  const meaning = (heading, at) => {
    const owner = heading.key.startsWith("owner.") ? heading.key : `owner.${names[at]}`;
    const options = [["", "Leave it out"], ["name", "The well's name"], [owner, `The share of ${owner.slice("owner.".length)}`], ["sole owner", "The name of the well's only owner"], ...offered.map((each) => [each.key, each.label])];
    const onchange = ({ target }) => {
      const unit = byId(`pasted-unit:${at}`);
      const usual = target.value === owner ? "%" : offered.find((each) => each.key === target.value)?.unit;
      heading.key = target.value;
      if (pasted[at] === names[at]) heading.unit = unit.value = usual ?? "";
    };
    return h("tr", {},
      h("td", {}, h("b", {}, pasted[at])),
      h("td.help", {}, rows.slice(0, 3).map((row) => row[at]).join(", ")),
      h("td", {}, select({ value: heading.key, "aria-label": `What ${pasted[at]} is`, onchange }, options)),
      h("td", {}, h("input.unit", { id: `pasted-unit:${at}`, value: heading.unit, "aria-label": `Unit of ${pasted[at]}`, oninput: ({ target }) => (heading.unit = target.value.trim()) })));
  };
  const table = h("table", {}, h("thead", {}, h("tr", {}, ["Column", "First rows", "What it is", "Unit"].map((each) => h("th", {}, each)))), h("tbody", {}, headings.map(meaning)));
  if (await confirmIn(`Check the columns of these ${rows.length} wells`, h("div.scroll", {}, table), "Use them")) await write("wells/merge", () => ({ headings, rows }));
}

function addColumn(key, unit, label) {
  const { headings, rows, labels } = state.wells;
  if (headings.some((each) => each.key === key)) return tell("The table has that column already.");
  headings.push({ key, unit });
  rows.forEach((row) => row.push(""));
  labels[key] = label;
  saveWells();
}

export function wellsTable() {
  const wells = state.wells;
  if (!wells?.rows) return wells?.why_not && h("div.card", {}, h("p.error", {}, wells.why_not));
  const { headings, rows, labels, offered } = wells;
  const nameAt = headings.findIndex((each) => each.key === "name");
  const without = (list, at) => list.splice(at, 1);
  const remove = (what, act) => h("button.quiet", { "aria-label": `Remove ${what}`, title: "Remove", onclick: () => attempt(async () => {
    if (!(await confirmIn(`Remove ${what}?`, h("p", {}, `It is taken out of ${wells.file}, and Undo does not bring it back.`), "Remove"))) return;
    act();
    await saveWells();
  }) }, "×");
  const heading = ({ key, unit }, at) =>
    h("th", {}, h("div.with", {}, h("span", {}, labels[key], unit && h("small", {}, unit)),
      at !== nameAt && remove(`the column ${labels[key]}`, () => [headings, ...rows].forEach((each) => without(each, at)))));
  const cell = (row) => (value, at) =>
    h("td", {}, h("input", { value, title: value, "aria-label": `${row[nameAt]}, ${labels[headings[at].key]}`, onchange: ({ target }) => {
      row[at] = target.value.trim();
      saveWells();
    } }));
  const onchange = ({ target }) => {
    const chosen = offered.find((each) => each.key === target.value);
    if (chosen) addColumn(chosen.key, chosen.unit, chosen.label);
  };
  const addOwner = (event) => {
    event.preventDefault();
    const name = event.target.elements[0].value.trim();
    event.target.reset();
    if (name) addColumn(`owner.${name}`, "%", `Owner: ${name}`);
  };
  const addWell = () => {
    rows.push(headings.map((_, at) => (at === nameAt ? `Well ${rows.length + 1}` : "")));
    saveWells();
  };
  return h("details.card", { id: `wells:${Boolean(state.view)}`, open: !state.view },
    h("summary", {}, `The table of ${rows.length} wells`),
    pasteBox("paste:wells", "Paste a sheet from Excel here: a row for each well, with its name, its bore, its owners…", (text) => attempt(() => pasteWells(text))),
    h("div.scroll", {}, h("table.grid", {},
      h("thead", {}, h("tr", {}, headings.map(heading), h("th"))),
      h("tbody", {}, rows.map((row, at) => h("tr", {}, row.map(cell(row)), h("td", {}, remove(row[nameAt], () => without(rows, at)))))))),
    h("div.actions", {},
      h("button.link", { onclick: addWell }, "Add a well"),
      select({ class: "add", value: "", "aria-label": "Add a column", onchange }, [["", "Add a column…"], ...offered.map((each) => [each.key, each.label])]),
      h("form.actions", { onsubmit: addOwner }, h("input.name", { placeholder: "New owner", "aria-label": "New owner" }), h("button.link", {}, "Add"))),
    h("p.help", {}, `An empty cell takes what the wells share. Each change is saved at once, in ${wells.file}.`));
}

export function auditPanel() {
  const allocation = nodeAt("allocation");
  const used = state.audit?.parts.map((each) => each.file) ?? [];
  const free = state.folder.scenarios.filter((each) => !used.includes(each)).flatMap(fromDraft);
  const add = ({ target }) => {
    const taken = nodeAt("allocation.meters")?.fields.map((each) => each.label) ?? [];
    const short = stem(target.value).replace(/_audit$/, "");
    if (target.value) edit({ key: join("allocation.meters", taken.includes(short) ? target.value : short), text: target.value });
  };
  const byHand = () => {
    state.opened.add("allocation.meters");
    changed();
  };
  return [
    state.toCheck.length > 0 && h("div.lead", {}, h("div.note", { role: "status" }, state.toCheck.map((each) => h("p", {}, each)))),
    field(allocation),
    h("section.group", { id: "stages" },
      h("h2", {}, "Stages and other meters"),
      h("p.help", {}, "A saved audit becomes a stage: its reference is the meter here, and its wells share what it gets. A saved meter joins as one more well."),
      h("div.actions", {},
        select({ id: "add-stage", value: "", "aria-label": "Add a saved audit or meter", onchange: add }, [["", "Add a saved audit or meter…"], ...free]),
        !nodeAt("allocation.meters") && h("button.link.whole", { onclick: byHand }, "Add a figure"))),
  ];
}
