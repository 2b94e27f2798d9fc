// The open scenario, and the round of questions that follows each change to it.

import { byId, tell } from "./dom.js";
import { get, post, Refusal } from "./server.js";

const REFINE_AFTER_MS = 200;
const ONE_UNDO_MS = 1000;
// The choices that decide which other fields there are.
export const GOVERNING = ["loading.method", "meter.type"];

export const state = {
  folder: null, atStart: true, tab: "inputs", draft: null, writing: Promise.resolve(),
  // To the questions of the first screen.
  answers: { use: "budget", system: "metric", meter: "venturi", liquid: "liquid_gas_ratio", gas: "composition" },
};
export const hooks = { render() {}, async looked() {} };

// Counts the changes, so that an answer to an older one is dropped.
let version = 0;
let edits = [];
let sending = [];
let removed = [];
let looking = null;
let lastChange = { key: null, at: 0 };

/** Runs an action of the user's, and shows why if it is refused. */
export async function attempt(action) {
  try {
    return await action();
  } catch (error) {
    const isRefusal = error instanceof Refusal;
    tell(isRefusal ? error.problems : "This is a fault in the page, and not in your figures. Reload it: your work is kept.", { refusal: true });
    if (!isRefusal) throw error;
  } finally {
    hooks.render();
  }
}

export const isUnsaved = () => Boolean(state.draft) && (state.draft.text !== state.saved || unsent().length > 0);
export const isTyping = () => edits.length > 0;
export const settled = () => looking;
export const unsent = () => [...sending, ...edits];
export const currentVersion = () => version;
export const templateFile = () => state.audit?.parts.find((each) => each.kind === "template")?.file;
export const isTemplate = () => Boolean(state.audit?.parts.some((each) => each.kind === "template" && each.file === state.draft.name));
export const question = (more = {}) => ({ draft: state.draft, overrides: state.overrides, audit: isTemplate() ? state.audit.name : "", ...more });

/** `kept` is what differs from a fresh start, and `waiting` are edits that were not yet made. */
export function begin(draft, kept = {}, waiting = []) {
  edits = waiting;
  Object.assign(state, {
    draft, saved: draft.text, atStart: false, history: [], unfolded: new Set(),
    // Fields that stay on the form while empty: those asked for or typed in, and those that were missed.
    opened: new Set(), needed: new Set(),
    study: null, form: null, derived: [], problems: [], view: null, turndown: null, pinned: null, questions: null,
    moved: {}, overrides: {}, target: {}, exports: {}, toCheck: [], sizes: {}, series: null,
    audit: null, wells: null, cases: null, fromTheTable: [], exactReferences: [], system: "", switchedTo: "",
  }, kept);
  return changed();
}

function remember(key) {
  const isSame = key && key === lastChange.key && Date.now() - lastChange.at < ONE_UNDO_MS;
  if (!isSame) state.history.push(state.draft.text);
  lastChange = { key, at: Date.now() };
  // The sliders stood on the scenario as it was.
  Object.assign(state, { moved: {}, overrides: {} });
}

export function edit(...more) {
  remember(more[0].key);
  // The form that is drawn may still have their fields.
  removed.push(...more.filter((each) => Object.keys(each).length === 1 || GOVERNING.includes(each.key)).map((each) => (GOVERNING.includes(each.key) ? each.key.split(".")[0] : each.key)));
  const replaces = (old) => more.some((each) => each.key === old.key && isTyped(each) && isTyped(old));
  edits = [...edits.filter((old) => !replaces(old)), ...more];
  more.filter(hasBox).forEach((each) => state.opened.add(each.field ?? each.key));
  if (more.some((each) => (hasBox(each) || each.value) && !GOVERNING.includes(each.key))) keepTheEmptyFields(state.form);
  return changed();
}

const hasBox = (each) => "text" in each || "boxes" in each;
const isTyped = (each) => hasBox(each) || each.isTyped;

/** So that none vanishes while its neighbour is typed in. */
function keepTheEmptyFields(node) {
  const isEmpty = ({ kind, text, value, column, uncertainty }) => ["box", "choice", "quantity", "uncertainty"].includes(kind) && !(text || value || column || uncertainty);
  for (const each of node?.fields ?? []) {
    if (isEmpty(each) && !each.is_entry && !removed.some((key) => `${each.key}.`.startsWith(`${key}.`))) state.needed.add(each.key);
    keepTheEmptyFields(each);
  }
}

export function setText(text) {
  remember("the text");
  state.draft = { ...state.draft, text };
  return changed();
}

export async function undo() {
  await looking;
  Object.assign(state, { draft: { ...state.draft, text: state.history.pop() }, moved: {}, overrides: {} });
  lastChange = { key: null, at: 0 };
  state.needed.clear();
  return changed();
}

export function changed() {
  version += 1;
  cancel();
  Object.assign(state, { result: null, fault: "", stage: "working", target: { ...state.target, verdicts: null } });
  looking ??= lookUntilCurrent();
  hooks.render();
  return looking;
}

async function lookUntilCurrent() {
  let seen, point;
  try {
    while (seen !== version) {
      seen = version;
      point = await attempt(look);
    }
  } finally {
    looking = null;
  }
  if (state.study !== "budget") attempt(check);
  else if (point) attempt(() => refine(seen, point));
}

async function look() {
  const [draft, sent] = [state.draft, (sending = edits.splice(0))];
  const reply = await post("look", question({ edits: sent, opened: [...state.opened, ...state.needed] })).catch((error) => {
    // The edits were not made: show the scenario as it still is.
    if (sent.length) version += 1;
    else state.stage = "stale";
    throw error;
  }).finally(() => (sending = []));
  if (draft !== state.draft) return null;
  if (!edits.length) removed = [];
  if (reply.study === "allocation") state.audit = { name: draft.name, parts: reply.parts ?? [] };
  Object.assign(state, { system: reply.system ?? state.system, fromTheTable: reply.from_the_table, exactReferences: reply.exact_references ?? [] });
  if (reply.study !== state.study && reply.study) Object.assign(state, { view: null, pinned: null, series: null });
  state.draft = { ...draft, text: reply.text };
  Object.assign(state, { study: reply.study ?? state.study, form: reply.form, derived: reply.derived });
  // A longer study's own list follows, once its files are read.
  if (reply.study === "budget" || reply.problems.length || !state.problems.every((each) => each.is_missing)) state.problems = reply.problems;
  Object.assign(state, { view: reply.view ? { warnings: [], tables: [], questions: [], read_as: [], ...state.view, ...reply.view } : state.view, questions: reply.questions ?? state.questions });
  state.stage = reply.view ? "first look" : "stale";
  ownKeys(reply.problems).forEach((key) => state.needed.add(key));
  attempt(hooks.looked);
  return reply.point;
}

async function refine(seen, point) {
  const turndown = await post("turndown", question(point));
  if (seen !== version) return;
  state.turndown = turndown;
  hooks.render();
  await new Promise((resolve) => setTimeout(resolve, REFINE_AFTER_MS));
  if (seen === version) await run();
}

/** Reads a longer study's files without running it. One at a time, since they may be large. */
async function check() {
  if (state.isChecking) return;
  state.isChecking = true;
  hooks.render();
  try {
    for (let seen; seen !== version && state.study !== "budget"; ) {
      await looking;
      seen = version;
      let job = await post("check", question());
      while (!job.ended) {
        // Its answer is no longer wanted.
        if (seen !== version || state.job) await post(`jobs/${job.id}/cancel`);
        job = await get(`jobs/${job.id}`);
      }
      if (!job.cancelled && seen === version && !state.job && !state.result) await show(job);
    }
  } finally {
    state.isChecking = false;
  }
}

const ownKeys = (problems) => problems.filter((each) => !each.where).map((each) => each.key);

async function show({ problems, fault }) {
  ownKeys(problems).forEach((key) => state.needed.add(key));
  Object.assign(state, { problems, fault });
  // An older answer must not pass for this run's.
  if (fault) Object.assign(state, { view: null, stage: "stale" });
  if (problems.length) {
    const seen = version;
    const { form } = await post("look", question({ opened: [...state.opened, ...state.needed], in_error: ownKeys(problems) }));
    if (seen === version) state.form = form;
  }
}

/** Shows a run that ended before the page was reloaded, if the server still has it. */
export async function takeResult(id) {
  const seen = version;
  const job = await get(`jobs/${id}`).catch(() => null);
  const series = job?.view?.has_series ? await get(`jobs/${id}/series`) : null;
  if (job?.view && seen === version) Object.assign(state, { view: job.view, result: id, shown: id, stage: "done", series });
}

export async function run() {
  await state.writing;
  await looking;
  cancel();
  const own = (state.job = { fraction: null });
  hooks.render();
  try {
    let job = await post("run", question());
    while (!job.ended && state.job === own) {
      const bar = job.fraction !== null && byId("progress:false");
      own.fraction = job.fraction;
      // To draw the whole page at each step would slow the run.
      if (bar) bar.value = job.fraction;
      else if (!byId(`progress:${job.fraction === null}`)) hooks.render();
      job = await get(`jobs/${job.id}`);
    }
    if (state.job !== own) return job.ended || (await post(`jobs/${job.id}/cancel`));
    const series = job.view?.has_series ? await get(`jobs/${job.id}/series`) : null;
    if (state.job !== own) return;
    if (job.view) Object.assign(state, { view: job.view, result: job.id, shown: job.id, stage: "done", series });
    else state.stage = "stale";
    await show(job);
  } finally {
    if (state.job === own) state.job = null;
  }
}

export function cancel() {
  state.job = null;
}
