// What a file does not say itself: the options of each kind of file, and the form that asks for them.

import { columnMapper } from "./columns.js";
import { el, fill } from "./dom.js";
import { inPageTerms } from "./messages.js";
import { checkbox, field, select, stack } from "./widgets.js";

const LABELS = {
  column: "Columns",
  unit: "Unit",
  sheet: "Sheet (xlsx)",
  encoding: "Code page",
  node_sheet: "Sheet of nodes (xlsx)",
  decimal: "Decimal mark",
  hours: "Hours that the trips cover",
  format: "Format",
  vehicle_type: "Only this vehicle type",
  graph: "Graphs (Open-RMF)",
  max_speed: "Default speed, m/s",
  max_acceleration: "Default acceleration, m/s²",
  max_deceleration: "Default deceleration, m/s²",
  lateral_acceleration: "Lateral acceleration, m/s²",
  clearance: "Clearance, m",
  two_way: "Read every edge as two-way",
  strict: "Honor all that the file says",
  strict_blocks: "Hold an openTCS block until the end of its path is left",
};
const CHOICES = {
  decimal: ["point", "comma"],
  format: ["aisleway", "opentcs", "lif", "rmf", "nav2", "movingai", "csv", "xlsx"],
};
const DEFAULTS = ["max_speed", "max_acceleration", "max_deceleration", "lateral_acceleration", "clearance"];
const NUMBERS = [...DEFAULTS, "hours"];
const FLAGS = ["two_way", "strict", "strict_blocks"];
const REMARKS = { strict: ": outlines, forbidden turns, blocks, doors and lifts" };

/** Each kind of file has its `options`, and the `fields` that its columns can hold. */
export const LAYOUT = {
  options: ["sheet", "node_sheet", "encoding", "decimal", "format", "vehicle_type", "graph", ...DEFAULTS, ...FLAGS],
  fields: `from to length max_speed max_acceleration max_deceleration two_way one_way direction backwards
    vehicle_types load from_x from_y from_level to_x to_y to_level node x y level neighbors station parking charger
    no_stop no_turn goal_only zone capacity unit`.split(/\s+/),
  hasUnits: true,
};
export const TASK = { options: ["sheet", "encoding"], fields: ["vehicle", "start", "goal", "type", "loaded"] };
export const FLOWS = {
  options: ["sheet", "encoding", "decimal", "hours"],
  fields: ["from", "to", "per_hour", "weight", "pick_seconds", "drop_seconds", "unit"],
  hasUnits: true,
};

/** A message about a file, in the terms of this form. */
export const inOptionTerms = (message) => inPageTerms(message, LABELS);

/** From a summary's `options`. */
export const queryOf = (options = {}) =>
  new URLSearchParams(Object.entries(options).flatMap(([name, own]) => [own].flat().map((one) => [name, one])));

/** The labeled input of one option. */
export function optionField(name, query = new URLSearchParams()) {
  const [label, value] = [LABELS[name] + (REMARKS[name] ?? ""), query.getAll(name).join(", ")];
  if (FLAGS.includes(name)) return checkbox(label, { name, value: "true", checked: query.has(name) });
  if (name in CHOICES)
    return field(label, select([["", "As the file shows"], ...CHOICES[name].map((one) => [one, one])], value, { name }));
  const attributes = NUMBERS.includes(name) ? { type: "number", step: "any", min: 0 } : {};
  return field(label, el("input", { name, value, placeholder: name === "graph" && "0, 1 or all", ...attributes }));
}

/** The query that fields of `optionField` give. */
export function queryFrom(fields) {
  const values = ({ name, type, checked, value }) =>
    type === "checkbox" && !checked ? [] : name === "graph" ? value.split(/[\s,;]+/) : [value];
  const pairs = fields.flatMap(({ control }) => values(control).map((value) => [control.name, value]));
  return new URLSearchParams(pairs.filter(([, value]) => value !== ""));
}

export class OptionsForm {
  #kind;
  #given;
  #fields;
  #titles = "";
  #mapper = null;
  #columns = stack();
  #more;

  constructor(kind, query, titles = []) {
    [this.#kind, this.#given] = [kind, query];
    this.#fields = kind.options.map((name) => optionField(name, query));
    const isFlag = ({ control }) => control.type === "checkbox";
    const inputs = el("div", { class: "fields" }, this.#fields.filter((one) => !isFlag(one)));
    const all = stack(inputs, this.#fields.filter(isFlag));
    const set = kind.options.filter((name) => query.has(name)).map((name) => LABELS[name]);
    const summary = el("summary", {}, "More options", set.length > 0 && ` · Set: ${set.join("; ")}`);
    this.#more = el("details", { open: true }, summary, all);
    this.element = stack(this.#columns, this.#more);
    this.showTitles(titles);
  }

  /** Offers to map these titles. The choices so far stay. */
  showTitles(titles = []) {
    if (!titles.length || JSON.stringify(titles) === this.#titles) return;
    if (!this.#mapper) this.#more.open = false;
    this.#titles = JSON.stringify(titles);
    this.#mapper = columnMapper(this.#kind, titles, this.query);
    fill(this.#columns, this.#mapper.element);
  }

  /** Unfolds the options if this message speaks of one. */
  reveal(message) {
    this.#more.open ||= this.#kind.options.some((name) => message.includes(`option ${name}`));
  }

  get query() {
    const given = [...this.#given].filter(([name]) => ["column", "unit"].includes(name));
    return new URLSearchParams([...queryFrom(this.#fields), ...(this.#mapper?.chosen() ?? given)]);
  }
}
