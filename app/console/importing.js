// Sends a layout or a task to be read. If the service cannot read it as it is, asks for what the file does not say.

import { call } from "./api.js";
import { columnMapper } from "./columns.js";
import { ask } from "./dialogs.js";
import { el } from "./dom.js";
import { field, note, whileBusy } from "./widgets.js";

const TABLE_OPTIONS = { sheet: "Sheet (xlsx)", encoding: "Code page" };
const TEXT_OPTIONS = {
  ...TABLE_OPTIONS,
  node_sheet: "Sheet of nodes (xlsx)",
  decimal: "Decimal mark: point or comma",
  vehicle_type: "Only this vehicle type",
};
const NUMBER_OPTIONS = {
  max_speed: "Default speed, m/s",
  max_acceleration: "Default acceleration, m/s²",
  max_deceleration: "Default deceleration, m/s²",
  lateral_acceleration: "Lateral acceleration, m/s²",
  clearance: "Clearance, m",
  graph: "Graph (Open-RMF)",
};
const FLAGS = {
  two_way: "Read every edge as two-way",
  strict: "Honor all that the file says: outlines, forbidden turns, blocks, doors and lifts",
  strict_blocks: "Hold an openTCS block until the end of its path is left",
};

/** How each kind of file is sent, and the options that it takes. */
export const LAYOUT = { method: "PUT", texts: TEXT_OPTIONS, numbers: NUMBER_OPTIONS, flags: FLAGS };
export const TASK = { method: "POST", texts: TABLE_OPTIONS, numbers: {}, flags: {} };

/** The file's name, numbered if that is taken: a dropped file never replaces a roadmap that is in use. */
export function freeName(file, taken) {
  const stem = file.name
    .replace(/\.[^.]*$/, "")
    .slice(0, 150)
    .replace(/^\.*$/, "layout");
  let name = stem;
  for (let copy = 2; taken.includes(name); copy++) name = `${stem}-${copy}`;
  return name;
}

/** Resolves to the `file`, the `query` that worked and the service's `answer`, or to null if the user gives up. */
export async function importFile(kind, file, path, query = new URLSearchParams()) {
  let table = null;
  while (query) {
    try {
      const answer = await whileBusy(`Importing ${file.name}…`, call(kind.method, `${path}?${query}`, file));
      return { file, query, answer };
    } catch (error) {
      if (error.status !== 422) throw error;
      if (error.problem.titles?.length) table = error.problem;
      query = await askForOptions(kind, file, query, table, error.message);
    }
  }
  return null;
}

/** The query for another try, or null. A `table` has the `titles` and `fields` that can be mapped. */
export async function askForOptions({ texts, numbers, flags }, file, query, table, problem = null) {
  const inputs = (labels, attributes) =>
    Object.entries(labels).map(([name, label]) =>
      field(label, el("input", { name, value: query.get(name), ...attributes })),
    );
  const flag = ([name, label]) =>
    el(
      "label",
      { class: "row" },
      el("input", { type: "checkbox", name, value: "true", checked: query.has(name) }),
      label,
    );
  const options = el(
    "div",
    { class: "stack" },
    el("div", { class: "fields" }, inputs(texts), inputs(numbers, { type: "number", step: "any" })),
    Object.entries(flags).map(flag),
  );
  const mapper = table && columnMapper(table, query.getAll("column"));
  const values = await ask(
    `Import ${file.name}`,
    "Import",
    problem && note("bad", "The file was not imported", problem),
    mapper ? [mapper.element, el("details", {}, el("summary", {}, "More options"), options)] : options,
  );
  if (!values) return null;
  const columns = (mapper?.chosen() ?? query.getAll("column")).map((mapping) => ["column", mapping]);
  return new URLSearchParams([...Object.entries(values).filter(([, value]) => value !== ""), ...columns]);
}
