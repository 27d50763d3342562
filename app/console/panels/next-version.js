// The dialogs that make a roadmap's next version. Each shows what would change, and stores just that.

import { call, COMPUTING } from "../api.js";
import { titlesOf } from "../columns.js";
import { askToDo } from "../dialogs.js";
import { el, fill } from "../dom.js";
import { warningNotes } from "../importing.js";
import { keepFile } from "../kept-files.js";
import { inOptionTerms, LAYOUT, OptionsForm, queryOf } from "../options.js";
import { count, hint, note, row, spinner, stack, toast } from "../widgets.js";

const TYPING_MILLISECONDS = 400;

/** The file is read with the options of the version in use, which the user may change. */
export async function importVersion(workspace, file) {
  const form = new OptionsForm(LAYOUT, queryOf(workspace.roadmap.stored.options));
  const preview = async () => {
    try {
      const answer = await call("POST", `${workspace.path("previews")}?${form.query}`, file);
      form.showTitles(titlesOf(answer.columns));
      return answer;
    } catch (error) {
      form.showTitles(error.problem?.titles);
      form.reveal(error.message);
      throw error;
    }
  };
  const store = (base) =>
    call("PUT", `${workspace.path()}?${new URLSearchParams([...form.query, ["if_version", base]])}`, file);
  const title = `Store ${file.name} as a new version of ${workspace.name}?`;
  const summary = await confirmChanges(workspace, { title, label: "Import", preview, store }, form.element);
  if (summary) await keepFile(summary, file);
}

export function restoreVersion(workspace, version) {
  const path = workspace.path("versions", version);
  return confirmChanges(workspace, {
    title: `Store version ${version} again, as the newest?`,
    label: "Restore",
    preview: () => call("GET", `${path}/preview`, undefined, COMPUTING),
    store: (base) => call("POST", `${path}/restore?if_version=${base}`, undefined, COMPUTING),
  });
}

/** Resolves to the new summary, or to null. Input in `form` calls for another preview. */
async function confirmChanges(workspace, { title, label, preview, store }, form = stack()) {
  const outcome = stack();
  const confirm = el("button", {}, label);
  let [base, turn, timer] = [null, 0, null];
  const refresh = (delay = 0) => {
    const own = ++turn;
    confirm.disabled = true;
    outcome.setAttribute("aria-busy", true);
    if (!outcome.hasChildNodes()) fill(outcome, row(spinner(), hint("Looking for what would change…")));
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const answer = await preview().catch((error) => error);
      if (own !== turn) return;
      outcome.setAttribute("aria-busy", false);
      confirm.disabled = answer instanceof Error;
      base = answer.base_version;
      fill(outcome, confirm.disabled ? note("bad", null, inOptionTerms(answer.message)) : describe(answer));
    }, delay);
  };
  const act = () =>
    store(base).catch((error) => {
      if (error.code !== "version_conflict") throw error;
      setTimeout(refresh);
      error.message = "Someone has stored another version meanwhile. Check the changes again.";
      throw error;
    });
  form.addEventListener("input", () => refresh(TYPING_MILLISECONDS));
  refresh();
  const summary = await askToDo({ title, confirm, act }, consequence(workspace), outcome, form);
  clearTimeout(timer);
  if (!summary) return null;
  await workspace.loadLatest();
  if (summary.version === base) toast(`Nothing has changed, so version ${base} stays.`, "accent");
  return summary;
}

function describe({ base_version: base, changes, warnings, node_count: nodes, arc_count: arcs }) {
  const listed = el("ul", {}, changes.map((change) => el("li", {}, change)));
  const size = `${count(nodes, "node")} and ${count(arcs, "arc")}`;
  return [
    changes.length
      ? note("accent", `It will have ${size}. Against version ${base}:`, listed)
      : note("accent", null, `It gives the same roadmap as version ${base}.`),
    warningNotes(warnings),
  ];
}

function consequence({ fleet }) {
  const { size } = fleet.vehicles;
  const effect = `It takes effect at once for ${count(size, "real vehicle")}. It is refused if it would strand one, or give away its place.`;
  return size ? note("caution", null, effect) : hint("The present version stays in the list.");
}
