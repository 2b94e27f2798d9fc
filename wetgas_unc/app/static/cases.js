// Alternatives, sweeps and the test plan, set up by choosing.

import { h, select } from "./dom.js";
import { openPart } from "./files.js";
import { field, join, nodeAt, reveal } from "./form.js";
import { post, Refusal } from "./server.js";
import { attempt, currentVersion, edit, hooks, isTyping, question, state, templateFile } from "./session.js";

export async function refreshCases() {
  if (state.tab !== "what-if" || !state.form || isTyping()) return;
  const seen = currentVersion();
  const cases = await post("cases", question()).catch((error) => {
    if (!(error instanceof Refusal)) throw error; // a refusal is shown with the result
  });
  if (cases && seen === currentVersion()) state.cases = cases;
}

const tableOf = (changes) => Object.fromEntries(changes.map(({ key, meter, value }) => [meter ? `${join("meters", meter)}.${key}` : key, value]));

function sendAlternatives() {
  const { alternatives } = state.cases;
  edit({ key: "alternatives", value: alternatives.length ? Object.fromEntries(alternatives.map(({ name, changes }) => [name, tableOf(changes)])) : null, isTyped: true });
}

function sendSweep() {
  const { sweep, in_step } = state.cases;
  edit({ key: "sweep", value: sweep.length ? { ...tableOf(sweep), ...(in_step && { in_step }) } : null, isTyped: true });
}

const variableOf = (key) => state.cases.variables.find((each) => each.key === key);

function chooser(id, prompt, changes, add) {
  const method = changes.find((each) => each.key === "loading.method")?.value;
  const isFree = ({ key }) => !changes.some((each) => each.key === key && ["", "*"].includes(each.meter));
  const offered = state.cases.variables.filter((each) => isFree(each) && (!each.methods || each.methods.includes(method)));
  const onchange = ({ target }) => {
    const chosen = variableOf(target.value);
    if (chosen) add({ key: chosen.key, label: chosen.label, meter: chosen.of_meters ? "*" : "" }, chosen);
  };
  return select({ id, class: "add wide", value: "", "aria-label": prompt, onchange }, [["", `${prompt}…`], ...offered.map((each) => [each.key, each.label])]);
}

/** One changed field. `boxes` gives its inputs, from the function that stores a new value. */
function change(id, each, changes, send, boxes) {
  const set = (name) => (value) => {
    each[name] = value;
    send();
  };
  const remove = () => {
    changes.splice(changes.indexOf(each), 1);
    send();
  };
  const now = variableOf(each.key)?.now;
  const meters = [["*", "Every well"], ...state.cases.meters];
  return h("div.row.change", { id: `change:${id}` },
    h("label", { for: id }, each.label, now && h("small.help", {}, ` (now ${now.replaceAll("_", " ")})`)),
    h("div.with", {}, each.meter && select({ value: each.meter, "aria-label": "For which well", onchange: ({ target }) => set("meter")(target.value) }, meters), boxes(set("value"))),
    h("button.quiet", { "aria-label": `Remove the change of ${each.label}`, title: "Remove", onclick: remove }, "×"));
}

const asText = (value) => (typeof value === "object" ? Object.values(value).join(" ± ") : String(value));

function alternative(own, at) {
  const { alternatives } = state.cases;
  const rename = ({ target }) => {
    const name = target.value.replaceAll('"', "").trim();
    if (name && !alternatives.some((each) => each.name === name)) own.name = name;
    sendAlternatives();
  };
  const remove = () => {
    alternatives.splice(at, 1);
    sendAlternatives();
  };
  const row = (each, place) => {
    const id = `alternative:${at}:${place}`;
    const choices = variableOf(each.key)?.choices;
    const isTable = typeof each.value === "object";
    return change(id, each, own.changes, sendAlternatives, (set) =>
      choices
        ? select({ id, value: each.value, onchange: ({ target }) => set(target.value) }, choices)
        : h("input", { id, value: asText(each.value), disabled: isTable, title: isTable && "Change it under Text", oninput: ({ target }) => set(target.value) }));
  };
  const add = (each, { now, choices }) => {
    own.changes.push({ ...each, value: now || choices?.[0][0] || "" });
    sendAlternatives();
  };
  return h("section.subgroup", { id: `alternative:${at}` },
    h("div.actions", {},
      h("input.title", { value: own.name, "aria-label": `Name of case ${at + 1}`, onchange: rename }),
      h("button.quiet", { "aria-label": `Remove ${own.name}`, title: "Remove", onclick: remove }, "×")),
    own.changes.map(row),
    chooser(`change-in:${at}`, `Change something in ${own.name}`, own.changes, add));
}

function addCase() {
  const { alternatives } = state.cases;
  if (!alternatives.length) alternatives.push({ name: "Today", changes: [] });
  let number = alternatives.length + 1;
  while (alternatives.some((each) => each.name === `Case ${number}`)) number += 1;
  alternatives.push({ name: `Case ${number}`, changes: [] });
  sendAlternatives();
}

function swept(each, at) {
  const id = `sweep:${at}`;
  const end = (set) => (name) =>
    h("input", { id: name === "from" ? id : false, value: String(each.value[name] ?? ""), "aria-label": name, title: name, oninput: ({ target }) => set({ ...each.value, [name]: name === "points" ? Number(target.value) || 0 : target.value }) });
  // A comma between digits is left in its figure, and is refused there as a decimal mark.
  const listed = (text) => text.split(/;|,(?!\d)|(?<!\d),/).map((value) => value.trim()).filter(Boolean);
  return change(id, each, state.cases.sweep, sendSweep, (set) =>
    Array.isArray(each.value)
      ? h("input", { id, value: each.value.map(asText).join(", "), oninput: ({ target }) => set(listed(target.value)) })
      : ["from", "to", "points"].map(end(set)));
}

function addSwept(each, { now, choices }) {
  const [, number, unit] = /^([\d.]+)\s*(.*)$/.exec(now) ?? [];
  const around = number ? [0.5, 1, 1.5].map((share) => `${Number((share * number).toPrecision(6))} ${unit}`.trim()) : [];
  state.cases.sweep.push({ ...each, value: choices?.map(([value]) => value) ?? around });
  sendSweep();
}

function plan() {
  const template = templateFile();
  const setUp = () => {
    for (const key of ["plan.test_cost", "plan.horizon"]) state.opened.add(key);
    return reveal("plan.test_cost");
  };
  const toDrift = () => openPart(template).then(() => reveal("loading.drift"));
  return [
    h("section.group", { id: "about-plan" },
      h("h2", {}, "How often should each well be tested?"),
      h("p.help", {}, "The plan weighs the cost of a test against the money at risk. It needs a price, and how fast the liquid drifts after a test."),
      nodeAt("plan")
        ? [field(nodeAt("allocation.price")), template && h("button.link", { onclick: () => attempt(toDrift) }, "Give the wells' drift")]
        : h("button", { onclick: () => attempt(setUp) }, "Plan the tests")),
    nodeAt("plan") && field(nodeAt("plan")),
  ];
}

function ageing() {
  const drift = nodeAt("loading.drift") ?? nodeAt("loading")?.more.find((each) => each.key === "loading.drift");
  if (!drift || state.study === "log") return null;
  const setUp = async () => {
    state.opened.add("loading.drift");
    await edit({ key: "ageing.until", text: "12 month" });
  };
  return [
    h("section.group", { id: "about-ageing" },
      h("h2", {}, "How long may a test stand?"),
      nodeAt("ageing") ? drift.kind && field(drift) : h("button", { onclick: () => attempt(setUp) }, "Follow the time since the test")),
    nodeAt("ageing") && field(nodeAt("ageing")),
  ];
}

export function cases() {
  if (!state.cases || ["fit", "compare"].includes(state.study)) return null;
  const { alternatives, sweep } = state.cases;
  return [
    h("section.group", { id: "field:alternatives" },
      h("h2", {}, "Compare cases side by side"),
      alternatives.map(alternative),
      h("button", { onclick: addCase }, "Add a case")),
    h("section.group", { id: "field:sweep" },
      h("h2", {}, "Sweep through a list of values"),
      sweep.map(swept),
      chooser("add-sweep", "Choose what to sweep", sweep, addSwept)),
    state.study === "allocation" ? plan() : ageing(),
  ];
}

hooks.isCase = (key) => /^(alternatives|sweep|plan|ageing)\b/.test(key);
