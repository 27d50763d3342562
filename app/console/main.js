// The page: which roadmap is open, and the states before one is.

import { askForKey, call, hasKey, list, roadmapPath } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { Floor } from "./floor/floor.js";
import { askForOptions, freeName, listenForFiles, storeFile } from "./importing.js";
import { Roadmap } from "./roadmap.js";
import { showBanner } from "./simulation/banner.js";
import { isCopy, Simulation } from "./simulation/simulation.js";
import { followTheme } from "./theme.js";
import { button, reported, spinner } from "./widgets.js";
import { Workspace } from "./workspace.js";

const floor = new Floor();
let workspace = null;
let latestTurn = 0;

/** Covers the floor with a message. With nothing, uncovers it. */
function curtain(...children) {
  fill(byId("curtain"), ...children).hidden = children.length === 0;
  for (const covered of byId("stage").querySelectorAll(":scope > :not(#curtain)"))
    covered.inert = children.length > 0;
}

/** Closes what is open and shows that it is working. Returns a test of whether the user still wants the result. */
function begin(activity) {
  const turn = ++latestTurn;
  workspace?.close();
  workspace = null;
  showBanner(null);
  byId("simulate").disabled = true;
  curtain(spinner(), el("p", {}, activity));
  return () => turn === latestTurn;
}

function show(opened) {
  workspace = new Workspace({ floor, ...opened });
  byId("simulate").disabled = Boolean(opened.simulation);
  curtain();
}

const storedNames = async () => (await list("v1/roadmaps")).map((summary) => summary.id);
const nameInAddress = () => new URLSearchParams(location.hash.slice(1)).get("roadmap");

function showPicker(names, chosen) {
  const label = (name) => (isCopy(name) ? `Simulation copy ${name.slice(-4)}` : name);
  const options = names.map((name) => el("option", { value: name, selected: name === chosen }, label(name)));
  fill(byId("picker"), options.length ? options : el("option", {}, "No roadmaps")).disabled = !names.length;
}

/** `actions` may give `reimport`, which reads the roadmap's file again with other options. */
async function open(wanted, actions = {}) {
  const stopping = workspace?.simulation?.stop();
  const isWanted = begin("Loading the roadmap…");
  try {
    await stopping;
    const names = await storedNames();
    const name = [wanted, "demo", ...names.filter((n) => !isCopy(n)), ...names].find((n) =>
      names.includes(n),
    );
    if (!isWanted()) return;
    showPicker(names, name);
    if (name === undefined) return showWelcome();
    history.replaceState(null, "", `#${new URLSearchParams({ roadmap: name })}`);
    const [stored, closures] = await Promise.all([
      call("GET", roadmapPath(name)),
      list(roadmapPath(name, "closures")),
    ]);
    if (isWanted())
      show({ name, roadmap: new Roadmap(stored), closures, reload: () => open(name), ...actions });
  } catch (error) {
    const retry = button("Try again", () => open(wanted), { class: "primary" });
    if (isWanted())
      curtain(el("h2", {}, "The roadmap could not be loaded"), el("p", {}, error.message), retry);
    if (!error.code) throw error;
  }
}

function showWelcome() {
  curtain(
    el("h2", {}, "No roadmap yet"),
    el("p", {}, "Drop a layout here: openTCS, LIF, Open-RMF, Nav2, MovingAI, or a spreadsheet of arcs."),
    button("Choose a file", () => byId("file").click(), { class: "primary" }),
  );
}

async function importFile(file, name = null, options = {}) {
  const before = nameInAddress();
  const isWanted = begin(`Importing ${file.name}…`);
  const again = async (problem) => {
    const changed = await askForOptions(file, options, problem);
    if (changed) await importFile(file, name, changed);
  };
  try {
    name ??= freeName(file, await storedNames());
    await storeFile(file, name, options);
  } catch (error) {
    await open(before);
    if (error.status !== 422) throw error;
    return again(error.message);
  }
  if (isWanted()) await open(name, { reimport: again });
}

async function simulate(size) {
  const { original, roadmap, closures } = workspace;
  const isWanted = begin(`Copying ${original} for the simulation…`);
  let simulation;
  try {
    simulation = await Simulation.start(original, roadmap, closures, size);
  } catch (error) {
    if (isWanted()) await open(original);
    throw error;
  }
  if (!isWanted()) return simulation.stop();
  show({ name: simulation.name, original, roadmap, closures, simulation, tab: "Live" });
  showBanner(simulation, { original, onStop: () => open(original), onResize: simulate });
}

followTheme(() => floor.repaint());
listenForFiles(reported(importFile));
byId("picker").addEventListener("change", (event) => open(event.target.value));
byId("simulate").addEventListener(
  "click",
  reported(() => simulate()),
);
byId("change-key").hidden = !hasKey();
byId("change-key").addEventListener("click", async () => (await askForKey(false)) && open(nameInAddress()));
addEventListener("hashchange", () => open(nameInAddress()));
addEventListener("pagehide", () => workspace?.simulation?.stop());
addEventListener("pageshow", () => open(nameInAddress()));
