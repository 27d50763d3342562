// Sends a file to be read. If the service cannot read it as it is, asks for what the file does not say.

import { call, list, roadmapPath } from "./api.js";
import { ask } from "./dialogs.js";
import { keepFile } from "./kept-files.js";
import { inOptionTerms, LAYOUT, OptionsForm } from "./options.js";
import { button, note, row, whileBusy } from "./widgets.js";

export const storedNames = async () => (await list("v1/roadmaps")).map((summary) => summary.id);

/** Stores a layout under its file's name. Resolves to the roadmap's name, or to null if the user gives up. */
export async function importNew(file) {
  const read = await readFile(LAYOUT, file, (query) => storeNew(file, query));
  if (read) await keepFile(read.answer, file);
  return read?.answer.id ?? null;
}

/**
 * Has the service read a task or flows. `onRead` gets the answer, and the notes on what was left out of it.
 * These offer to read the file again.
 */
export async function loadTable(kind, file, path, onRead, query = new URLSearchParams()) {
  const read = await readFile(kind, file, (tried) => call("POST", `${path}?${tried}`, file), query);
  if (!read) return;
  const { warnings = [], ignored_columns: titles = [] } = read.answer;
  const again = async () => {
    const mapped = read.query.getAll("column").map((pair) => pair.slice(pair.indexOf("=") + 1));
    const changed = await askForOptions(kind, file, read.query, [...mapped, ...titles]);
    if (changed) await loadTable(kind, file, path, onRead, changed);
  };
  const tool = warnings.length > 0 && row(button("Load again with options…", again));
  onRead(read.answer, [...warningNotes(warnings), tool]);
}

export const warningNotes = (warnings) => warnings.map((text) => note("caution", null, inOptionTerms(text)));

/** The name is numbered if it is taken, if only a moment ago: a dropped file never replaces a roadmap. */
async function storeNew(file, query) {
  for (;;) {
    const path = roadmapPath(freeName(file, await storedNames()));
    try {
      return await call("PUT", `${path}?${new URLSearchParams([...query, ["if_version", 0]])}`, file);
    } catch (error) {
      if (error.code !== "version_conflict") throw error;
    }
  }
}

function freeName(file, taken) {
  const stem = file.name
    .replace(/\.[^.]*$/, "")
    .slice(0, 150)
    .trim()
    .replace(/^\.*$/, "layout");
  let name = stem;
  for (let copy = 2; taken.includes(name); copy++) name = `${stem}-${copy}`;
  return name;
}

/** Resolves to the `query` that worked and the `answer` that `send` gave, or to null if the user gives up. */
async function readFile(kind, file, send, query = new URLSearchParams()) {
  let titles = [];
  while (query) {
    try {
      return { query, answer: await whileBusy(`Importing ${file.name}…`, send(query)) };
    } catch (error) {
      if (error.status !== 422) throw error;
      titles = error.problem.titles ?? titles;
      query = await askForOptions(kind, file, query, titles, error.message);
    }
  }
  return null;
}

/** The query for another try, or null. */
async function askForOptions(kind, file, query, titles, problem = "") {
  const form = new OptionsForm(kind, query, titles);
  form.reveal(problem);
  const refusal = problem !== "" && note("bad", "The file was not imported", inOptionTerms(problem));
  return (await ask(`Import ${file.name}`, "Import", refusal, form.element)) && form.query;
}
