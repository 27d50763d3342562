// The page: which roadmap is open, and the states before one is.

import { askForKey, call, hasKey, roadmapPath } from "./api.js";
import { guardDoubleClicks } from "./clicks.js";
import { byId, el, fill } from "./dom.js";
import { isTable, listenForDrops, pickFile } from "./files.js";
import { listenForSearches } from "./finding.js";
import { Floor } from "./floor/floor.js";
import { importNew, storedNames } from "./importing.js";
import { Roadmap } from "./roadmap.js";
import { followTheme } from "./theme.js";
import { button, reported, spinner, wrap } from "./widgets.js";
import { Workspace } from "./workspace.js";

const MAX_OFFERED = 6;

const floor = new Floor();
let workspace = null;
let latestTurn = 0;

const address = () => new URLSearchParams(location.hash.slice(1));
const openAddress = () => open(address().get("roadmap"), { tab: address().get("tab") });

/** Covers the floor with a message. With nothing, uncovers it. */
function curtain(...children) {
  fill(byId("curtain"), ...children).hidden = children.length === 0;
  for (const covered of byId("stage").querySelectorAll(":scope > :not(#curtain)"))
    covered.inert = children.length > 0;
  byId("simulate").disabled = children.length > 0;
}

function showPicker(names, chosen) {
  const options = names.map((name) => el("option", { value: name, selected: name === chosen }, name));
  const prompt = el(
    "option",
    { selected: true, disabled: true },
    names.length ? "Choose a roadmap" : "No roadmaps",
  );
  fill(byId("picker"), !names.includes(chosen) && prompt, options).disabled = !names.length;
}

/** With no name, opens the demo, at work, or else the first. `options` may give the `tab`. */
async function open(wanted, options = {}) {
  const [turn, isNewcomer] = [++latestTurn, latestTurn === 1 && !location.hash];
  workspace?.close();
  workspace = null;
  curtain(spinner(), el("p", {}, "Loading the roadmap…"));
  try {
    const names = await storedNames();
    if (turn !== latestTurn) return;
    const name = wanted || (names.includes("demo") ? "demo" : names[0]);
    showPicker(names, name);
    if (name === undefined) return showWelcome();
    if (!names.includes(name)) return showUnknown(name, names);
    const roadmap = new Roadmap(await call("GET", roadmapPath(name)));
    if (turn !== latestTurn) return;
    const onTab = (tab) => history.replaceState(null, "", `#${new URLSearchParams({ roadmap: name, tab })}`);
    workspace = new Workspace({ floor, name, roadmap, onTab, onDeleted, ...options });
    if (isNewcomer && name === "demo") workspace.show("Transports").keepBusy();
    curtain();
  } catch (error) {
    const retry = button("Try again", () => open(wanted, options), { class: "primary" });
    if (turn === latestTurn)
      curtain(el("h2", {}, "The roadmap could not be loaded"), el("p", {}, error.message), retry);
    if (!error.code) throw error;
  }
}

function onDeleted() {
  history.replaceState(null, "", "#");
  return open(null);
}

function showWelcome() {
  curtain(
    el("h2", {}, "No roadmap yet"),
    el("p", {}, "Drop a layout here: openTCS, LIF, Open-RMF, Nav2, MovingAI, or a spreadsheet of arcs."),
    button("Choose a file", importPicked, { class: "primary" }),
  );
}

/** Another roadmap is never opened in its place: an operator could take it for the one that was meant. */
function showUnknown(name, names) {
  curtain(
    el("h2", {}, `There is no roadmap '${name}'`),
    el("p", {}, "It may have been deleted, or the link may be mistyped. Letter case matters."),
    wrap(
      names.slice(0, MAX_OFFERED).map((other) => button(`Open ${other}`, () => open(other))),
      button("Import a file", importPicked),
    ),
  );
}

async function openFile(file) {
  const name = await importNew(file);
  if (name) await open(name);
}

async function importPicked() {
  const file = await pickFile();
  if (file) await openFile(file);
}

function takeDrop(file) {
  const panel = workspace?.panel;
  return panel?.takeTable && isTable(file) ? panel.takeTable(file) : openFile(file);
}

const onClick = (id, action) => byId(id).addEventListener("click", reported(action));

guardDoubleClicks();
followTheme(() => floor.repaint());
listenForDrops(reported(takeDrop), () => workspace?.panel.dropHint ?? "Drop a layout file to import it");
listenForSearches(() => workspace);
byId("picker").addEventListener("change", (event) => open(event.target.value, { tab: workspace?.tab }));
byId("change-key").hidden = !hasKey();
onClick("import", importPicked);
onClick("simulate", () => workspace.show("Study").watch());
onClick("status", () => workspace.show("Live").element.scrollIntoView());
onClick("reconnect", () => workspace.fleet.connect());
onClick("change-key", async () => (await askForKey(false)) && openAddress());
onClick("menu", () => byId("menu").togglePopover(false));
addEventListener("hashchange", openAddress);
addEventListener("pageshow", openAddress);
