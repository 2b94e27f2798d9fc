// What stands between the scenario and an answer: empty fields, errors, and guesses that need a decision.

import { h } from "./dom.js";
import { openPart } from "./files.js";
import { fieldOf, remove } from "./form.js";
import { attempt, edit, hooks, run, state, templateFile } from "./session.js";

const MOST_LINES = 12;

const isOpen = (file) => !file || file === state.draft.name;

/** The scenario that holds a problem's key. The engine names a well of the table by its row. */
const fileOf = ({ scenario, where }) => (state.folder.scenarios.includes(scenario) ? scenario : where && !where.includes('column "') ? templateFile() : "");

async function goTo(problem) {
  const file = fileOf(problem);
  if (problem.where && !file) return hooks.goTo("allocation");
  if (!isOpen(file)) await openPart(file, problem.key);
  hooks.goTo(problem.key);
}

function place(problem) {
  const file = fileOf(problem);
  const part = state.audit?.parts.find((each) => each.file === file);
  return { template: "What the wells share", reference: `The reference, ${file}` }[part?.kind] ?? problem.where;
}

const link = (problem) => problem.key && h("button.link", { onclick: () => attempt(() => goTo(problem)) }, problem.label);

function distinct(problems) {
  return [...new Map(problems.map((each) => [`${place(each)} ${each.key} ${each.message}`, each])).values()];
}

function toFillIn(missing) {
  const places = Map.groupBy(missing, place);
  return h("div.card", { id: "to-fill" },
    h("h2", {}, "Still to fill in"),
    [...places].map(([where, own]) => [where && h("h3", {}, where), h("ul", {}, own.map((each) => h("li", {}, link(each), each.instead && h("span.help", {}, `, or ${each.instead}`))))]),
    h("p.help", {}, "Give each figure its expanded uncertainty (k = 2), such as 0.2 % or 0.3 K. A figure with none counts as exact."));
}

function toMend(errors) {
  const item = (problem) => {
    const node = !problem.where && fieldOf(problem.key);
    const mayRemove = node?.key === problem.key && /\bRemove\b/.test(problem.message) && (node.text || node.value || node.column);
    return h("li", {}, problem.where && `${place(problem)}: `, link(problem), problem.key && ": ", problem.message,
      mayRemove && [" ", h("button.link", { onclick: () => remove(node) }, "Remove")]);
  };
  return h("div.card.problems", { id: "problems", role: "alert" },
    h("h2", {}, "To correct before there is an answer"),
    h("ul", {}, errors.slice(0, MOST_LINES).map(item), errors.length > MOST_LINES && h("li", {}, `And ${errors.length - MOST_LINES} more.`)));
}

function question({ key, title, text, outcome, choices, meters }, problem) {
  const decide = ({ edits }) => attempt(async () => {
    const [here, file] = [state.draft.name, problem && fileOf(problem)];
    if (!isOpen(file)) await openPart(file);
    await edit(...edits);
    if (here !== state.draft.name) await openPart(here);
    if (state.study !== "budget") await run();
  });
  return h("div.card.question", { role: "group", "aria-label": title },
    h("h2", {}, "Which is right?", h("small", {}, problem?.where ? `${place(problem)}: ${title}` : title)),
    h("p", {}, text, " ", outcome),
    h("div.actions", {},
      choices.map((each) => h("button", { onclick: () => decide(each) }, each.label)),
      !meters.length && h("button.link", { onclick: () => hooks.goTo(key) }, "Set it myself"),
      choices.length < 2 && h("span.help", {}, "Until this is settled, the report says that it is open.")));
}

export function problems() {
  const all = distinct(state.problems);
  const asked = [...new Map(all.filter((each) => each.question).map((each) => [`${fileOf(each)} ${each.key}`, each])).values()];
  const missing = all.filter((each) => each.is_missing);
  const errors = all.filter((each) => !each.is_missing && !each.question);
  return [
    state.fault && h("div.card.problems", { id: "fault", role: "alert" }, h("h2", {}, "The run could not finish"), h("p", {}, state.fault)),
    asked.map((each) => question(each.question, each)),
    errors.length > 0 && toMend(errors),
    missing.length > 0 && toFillIn(missing),
    state.exactReferences.map((scenario) =>
      h("div.card.banner", {},
        h("span", {}, `The reference, ${scenario}, has no uncertainty yet, and counts as exact.`),
        h("button", { onclick: () => attempt(() => goTo({ scenario, where: scenario, key: "readings.flow" })) }, "Give it"))),
  ];
}

export const questions = (view) => state.stage !== "stale" && view.questions.map((each) => question(each));
