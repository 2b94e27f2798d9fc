// Puts the page together, and draws it anew after every change.

import { byId, h, patch } from "./dom.js";
import { firstRows, logAndAudit, refreshExports } from "./exports.js";
import { download, listFolder, open, save, saveAs, startScreen } from "./files.js";
import { focusField, inputs } from "./form.js";
import { drawCharts, results } from "./results.js";
import { attempt, hooks, isTyping, isUnsaved, setText, state, undo } from "./session.js";
import { keep, reset, whatIf } from "./what_if.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const downloads = [...document.querySelectorAll("[data-download]")];

const text = () =>
  h("textarea", { id: "text", "aria-label": "The scenario as text", spellcheck: "false", wrap: "off", value: state.draft.text, oninput: (event) => setText(event.target.value) });
const PANELS = { inputs, "what-if": whatIf, log: logAndAudit, text };

const slidersBanner = () =>
  Object.keys(state.overrides).length > 0 &&
  h("div.card.banner", { id: "banner" },
    h("span", {}, "This is a what-if. The sliders have not changed the scenario."),
    h("button", { onclick: keep }, "Keep the changes"),
    h("button", { onclick: reset }, "Reset"));

// A long form is the slowest part to draw, and most news leaves it as it is.
let formDrawnFrom = [];

hooks.render = () => {
  if (!state.folder) return;
  const { atStart, draft, tab } = state;
  byId("start").hidden = !atStart;
  byId("work").hidden = byId("tools").hidden = atStart;
  byId("home").hidden = !draft;
  patch(byId("home"), atStart ? "Back" : "New or open");
  patch(byId("name"), draft?.name, (isUnsaved() || (draft && !draft.stamp)) && h("small", {}, "not saved"));
  document.title = draft ? `${draft.name} – wetgas-unc` : "wetgas-unc";
  if (atStart) return patch(byId("start"), startScreen());
  byId("work").dataset.tab = tab;
  byId("undo").disabled = !state.history.length;
  downloads.forEach((each) => (each.disabled = !state.result));
  for (const each of tabs) {
    each.setAttribute("aria-selected", each.dataset.tab === tab);
    each.tabIndex = each.dataset.tab === tab ? 0 : -1;
  }
  byId("panel").setAttribute("aria-labelledby", `tab-${tab}`);
  // Until the server has an edit, the form that it last sent would take the edit back.
  const behind = [state.form, state.problems, state.folder, state.unfolded.size];
  const isCurrent = tab === "inputs" && behind.every((each, at) => each === formDrawnFrom[at]);
  if (!(isTyping() || isCurrent) || !byId(`panel:${tab}`)) {
    patch(byId("panel"), h("div", { id: `panel:${tab}` }, PANELS[tab]()));
    formDrawnFrom = behind;
  }
  patch(byId("results"), results([slidersBanner(), tab === "log" && firstRows()]));
  drawCharts();
};
hooks.looked = refreshExports;
hooks.open = (name) => attempt(() => open(name));
hooks.goTo = (key) => {
  if (!byId(`field:${key}`)) show(`${key}.`.startsWith("log.") ? "log" : "inputs");
  focusField(key);
};

function show(tab) {
  state.tab = tab;
  hooks.render();
  byId("panel").scrollTop = 0;
}

tabs.forEach((each, at) => {
  each.onclick = () => show(each.dataset.tab);
  each.onkeydown = ({ key }) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
    if (!step) return;
    const next = tabs.at((at + step) % tabs.length);
    next.focus();
    next.click();
  };
});
downloads.forEach((each) => (each.onclick = () => attempt(() => download(each.dataset.download))));
byId("undo").onclick = () => attempt(undo);
byId("save").onclick = () => attempt(save);
byId("save-as").onclick = () => attempt(saveAs);
byId("home").onclick = () => attempt(async () => {
  await listFolder();
  state.atStart = !state.atStart;
});
addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.key !== "s" || state.atStart) return;
  event.preventDefault();
  if (!byId("dialog").open) attempt(save);
});
addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());

attempt(async () => {
  await listFolder();
  if (state.folder.first) await open(state.folder.first);
});
