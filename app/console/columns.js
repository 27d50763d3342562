// The columns of a table: how each was read, and a form that says what each holds.

import { el } from "./dom.js";
import { folded } from "./finding.js";
import { hint, select, stack, table, words } from "./widgets.js";

const LABELS = {
  from: "From node",
  to: "To node",
  max_speed: "Speed limit",
  max_acceleration: "Acceleration",
  max_deceleration: "Deceleration",
  two_way: "Two-way, yes or no",
  one_way: "One-way, yes or no",
  backwards: "Reversing, yes or no",
  load: "Loaded or unloaded only",
  node: "Name of a node",
  capacity: "Capacity of the zone",
  no_stop: "No stopping",
  no_turn: "No turning",
  per_hour: "Trips an hour",
  ignore: "Nothing: leave it out",
};
const UNITS = ["m", "mm", "cm", "ft", "in", "m/s", "mm/s", "m/min", "km/h", "m/s²", "mm/s²", "s", "min"];
const WITH_UNIT = /^(.*\S)\s*\(([^()]+)\)$/s;

const labelOf = (field) => LABELS[field] ?? words(field).replace(/^./, (first) => first.toUpperCase());

/** From a summary's `columns`. */
export function columnTable(columns) {
  const hasSheets = new Set(columns.map(({ sheet }) => sheet)).size > 1;
  const cells = ({ sheet, title, field, unit }) => [
    hasSheets ? `${sheet}: ${title}` : title,
    field ? labelOf(field) : "Not read",
    unit ?? "",
  ];
  return table(["Column", "Read as", "Unit"], columns.map(cells), { class: "text" });
}

/**
 * A choice of field and unit for each title. `query` and `chosen()` hold them as the options `column` and `unit`.
 * What the query says of a title that the table lacks gets a row too, so that it is never dropped unseen.
 */
export function columnMapper({ fields, hasUnits }, titles, query) {
  const rows = new Map(titles.map((title) => [folded(title), { title }]));
  const rowOf = (title) => {
    if (!rows.has(folded(title))) rows.set(folded(title), { title, isOther: true });
    return rows.get(folded(title));
  };
  for (const [, field, given] of query.getAll("column").map((pair) => pair.match(/^(\w+)=(.*)$/s))) {
    const [, title, unit] = (!rows.has(folded(given)) && given.match(WITH_UNIT)) || [];
    if (title && rows.has(folded(title))) Object.assign(rowOf(title), { field, unit });
    else rowOf(given).field = field;
  }
  for (const [, name, unit] of query.getAll("unit").map((pair) => pair.match(/^(.*)=(.*)$/s))) rowOf(name).unit = unit;

  const options = [["", "As its title says"], ...[...fields, "ignore"].map((field) => [field, labelOf(field)])];
  const inputs = [...rows.values()].map(({ title, field, unit, isOther }) => ({
    title,
    label: isOther && field ? `${title} (not in this file)` : title,
    field: select(options, field, { "aria-label": title }),
    unit: el("input", { value: unit, list: "units", size: 5, "aria-label": "Unit" }),
  }));
  const cells = ({ label, field, unit }) => [label, field, ...(hasUnits ? [unit] : [])];
  const head = ["Column", "Holds", ...(hasUnits ? ["Unit"] : [])];
  return {
    element: stack(
      el("h3", {}, "Columns"),
      hint("Say what the columns hold. Those that are left as they are may still be recognized."),
      el("div", { class: "mapping" }, table(head, inputs.map(cells), { class: "text" })),
      el("datalist", { id: "units" }, UNITS.map((unit) => el("option", { value: unit }))),
    ),
    chosen: () =>
      inputs.flatMap(({ title, field, unit }) => [
        ...(field.value ? [["column", `${field.value}=${title}`]] : []),
        ...(unit.value.trim() ? [["unit", `${title}=${unit.value.trim()}`]] : []),
      ]),
  };
}

/** From a summary's `columns`. A matrix's corner may be empty, and then goes by its field. */
export const titlesOf = (columns = []) => columns.map(({ title, field }) => title || field);
