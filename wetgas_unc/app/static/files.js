// The first screen, and opening, saving, uploading and downloading.

import { ask, byId, h, tell } from "./dom.js";
import { get, post, Refusal } from "./server.js";
import { attempt, begin, changed, isUnsaved, settled, state } from "./session.js";

const USUAL = { budget: "Budget", instruments: "Budget from datasheets", log: "Log", allocation: "Allocation audit" };

export async function listFolder() {
  state.folder = await get("folder");
}

async function mayLeave() {
  await settled();
  if (!isUnsaved()) return true;
  const choice = await ask("Save the changes?", `${state.draft.name} has changes that are not saved.`, ["Save", "Discard"]);
  return choice === "Discard" || (choice === "Save" && (await save()));
}

async function enter(draft) {
  await listFolder();
  state.tab = "inputs";
  await begin(draft);
  if (["log", "allocation"].includes(state.study)) state.tab = "log";
  byId(`tab-${state.tab}`).focus();
}

export async function open(name) {
  if (await mayLeave()) await enter(await post("open", {}, { name }));
}

export async function start(kind) {
  if (await mayLeave()) await enter(await post("start", {}, { kind }));
}

async function write(draft) {
  const { name, stamp, text } = await post("save", { draft });
  const isRenamed = name !== state.draft.name;
  // Changed in place, so that an answer on its way still belongs to it.
  Object.assign(state.draft, { name, stamp });
  state.saved = text;
  tell(`Saved ${name}`);
  await listFolder();
  if (isRenamed) await changed();
  return true;
}

export async function save() {
  await settled();
  try {
    return await write(state.draft);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return saveAs(error.message);
  }
}

export async function saveAs(why = `In ${state.folder.path}`) {
  await settled();
  const typed = await ask("Save as", why, ["Save"], state.draft.name);
  if (!typed) return false;
  const name = /\.toml$/i.test(typed) ? typed : `${typed}.toml`;
  try {
    return await write({ ...state.draft, name, stamp: name === state.draft.name ? state.draft.stamp : null });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return saveAs(error.message);
  }
}

/** A button that copies files into the folder, and hands their names to `then`. */
export function uploadButton(id, text, then, { multiple = false } = {}) {
  const onchange = ({ target }) => attempt(async () => {
    const [files, most] = [[...target.files], state.folder.most_bytes];
    target.value = "";
    for (const file of files) {
      if (file.size > most) throw new Refusal([`${file.name}: an upload may have ${most / 1e6} MB at most.`]);
      await post("upload", file, { name: file.name });
      await listFolder();
    }
    if (files.length) await then(files.map((each) => each.name));
  });
  return [
    h("button", { id: `button:${id}`, onclick: () => byId(id).click() }, text),
    h("input", { id, type: "file", hidden: true, multiple, accept: state.folder.kinds.join(","), onchange }),
  ];
}

export async function download(kind) {
  const name = `${state.draft.name.replace(/^.*\/|\.toml$/gi, "")}.${kind}`;
  tell(`Making ${name}…`);
  const href = URL.createObjectURL(await get(`jobs/${state.result}/download/${kind}`));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  tell(`Downloaded ${name}`);
}

export function startScreen() {
  const { starters, scenarios, path, most_bytes } = state.folder;
  const place = ([kind]) => (kind in USUAL ? Object.keys(USUAL).indexOf(kind) : starters.length);
  const starter = ([kind, sentence]) =>
    h("button.starter", { class: kind in USUAL && "usual", onclick: () => attempt(() => start(kind)) },
      h("b", {}, USUAL[kind] ?? kind[0].toUpperCase() + kind.slice(1)), h("span", {}, sentence));
  const added = (names) => tell(`Added ${names.join(", ")}`);
  return [
    h("section", {},
      h("h2", {}, "How uncertain is your wet-gas flow?"),
      h("p", {}, "Start from an example, and put in your own figures."),
      h("div.starters", {}, starters.toSorted((a, b) => place(a) - place(b)).map(starter))),
    h("section.card", {},
      h("h3", {}, "Scenarios in this folder"),
      h("p.help", {}, path),
      scenarios.length
        ? h("ul.files", {}, scenarios.map((name) => h("li", {}, h("button.link", { onclick: () => attempt(() => open(name)) }, name))))
        : h("p.empty", {}, "None yet."),
      uploadButton("upload", "Add files to the folder", added, { multiple: true }),
      h("p.help", {}, `Scenarios, CSV and Excel files, up to ${most_bytes / 1e6} MB each. Nothing leaves this computer.`)),
  ];
}
