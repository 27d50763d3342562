// A task made by clicking, at random or from a table. It is only a what-if: no stored vehicle is touched.

import { el, fill } from "../dom.js";
import { pickFile } from "../files.js";
import { loadTable } from "../importing.js";
import { TASK } from "../options.js";
import { scatter } from "../scatter.js";
import { describeTraits, VehiclePicker } from "../vehicles.js";
import { button, hint, note, section, some, stack, wrap } from "../widgets.js";

const MAX_RANDOM_VEHICLES = 2000;

export class TaskEditor {
  /**
   * Each has a `name`, a `start` node, a `goal` node or null, a `type` and `loaded`. One from a table has
   * the names that were `stated` there, since the service chooses among a station's nodes.
   */
  vehicles = [];
  selected = null;
  #workspace;
  #onChange;
  #picker;
  #help = hint("");
  #remarks = stack();
  #list = el("div", { class: "list short" });
  #remove = button("Remove", () => this.#change(this.vehicles.filter((one) => one !== this.selected)));

  constructor(workspace, onChange) {
    const { roadmap } = workspace;
    this.#workspace = workspace;
    this.#onChange = onChange;
    this.#picker = new VehiclePicker(roadmap, () => this.#retype());
    const usual = Math.min(12, roadmap.stored.max_vehicles ?? 4, roadmap.largestPart.length >> 1);
    const size = el("input", {
      type: "number",
      min: 1,
      max: MAX_RANDOM_VEHICLES,
      value: Math.max(1, usual),
      required: true,
      "aria-label": "Vehicles",
    });
    const random = button("Random", () => size.reportValidity() && this.#scatter(size.valueAsNumber));
    const tools = wrap(
      size,
      random,
      button("Load…", async () => this.load(await pickFile()), { title: "A CSV or xlsx file of vehicle, start and goal" }),
      button("Clear", () => this.#change([])),
      this.#remove,
    );
    this.element = section("Task", this.#help, this.#picker.element, tools, this.#remarks, this.#list);
    this.#render();
  }

  get request() {
    const placement = (key) =>
      Object.fromEntries(this.vehicles.filter((v) => v[key]).map((v) => [v.name, v.stated?.[key] ?? v[key].id]));
    // Stated even where null, or a stored vehicle of the same name would lend its own.
    const each = (key) => Object.fromEntries(this.vehicles.map((v) => [v.name, v[key]]));
    const traits = { types: each("type"), loaded: each("loaded") };
    return { starts: placement("start"), goals: placement("goal"), ...traits };
  }

  /** Takes over the nodes that a plan has chosen for stations. */
  adopt({ starts, goals }) {
    const { roadmap } = this.#workspace;
    for (const vehicle of this.vehicles.filter(({ stated }) => stated)) {
      vehicle.start = roadmap.place(starts[vehicle.name]);
      vehicle.goal &&= roadmap.place(goals[vehicle.name]);
    }
    this.#render();
  }

  click(node) {
    const standing = this.vehicles.find((vehicle) => vehicle.start === node);
    if (this.selected && node) {
      this.selected.goal = node;
      delete this.selected.stated?.goal;
      this.#change(this.vehicles);
    } else if (node && !standing) {
      const added = { name: this.#freeName(), start: node, goal: null, ...this.#picker.vehicle };
      this.#change([...this.vehicles, added], added);
    } else {
      this.#select(standing ?? null);
    }
  }

  #freeName() {
    const taken = new Set(this.vehicles.map(({ name }) => name));
    let serial = taken.size + 1;
    while (taken.has(`v${serial}`)) serial++;
    return `v${serial}`;
  }

  async load(file) {
    const take = (task, remarks) => {
      this.#take(task);
      fill(this.#remarks, remarks);
    };
    if (file) await loadTable(TASK, file, this.#workspace.path("tasks"), take);
  }

  /** Takes the vehicles of a task on another version, and names those that this one has no place for. */
  carryOver(vehicles) {
    const { roadmap } = this.#workspace;
    const place = (vehicle, end) => vehicle[end] && roadmap.place(vehicle.stated?.[end] ?? vehicle[end].id);
    const moved = vehicles.map((one) => ({ ...one, start: place(one, "start"), goal: place(one, "goal") }));
    const fits = ({ start, goal, type }) => start && goal !== undefined && (!type || roadmap.types.has(type));
    this.#change(moved.filter(fits));
    const lost = moved.filter((one) => !fits(one)).map(({ name }) => name);
    const cause = "This version lacks the start, the goal or the type of these, so they were taken out";
    fill(this.#remarks, lost.length > 0 && note("caution", null, `${cause}: ${some(lost, 10)}.`));
  }

  /** Shows a level on which a vehicle with a goal starts. */
  showLevel() {
    const moving = this.vehicles.filter(({ goal }) => goal);
    this.#workspace.floor.showLevelOf((moving.length ? moving : this.vehicles).map(({ start }) => start));
  }

  /** A task with no starts is for the stored vehicles. A stored vehicle lends its type and load to its namesake. */
  #take(task) {
    const { roadmap, fleet } = this.#workspace;
    const [goals, types, loads] = [task.goals, task.types, task.loaded].map(
      (byName) => new Map(Object.entries(byName ?? {})),
    );
    const starts = task.starts
      ? Object.entries(task.starts)
      : [...fleet.vehicles].map(([name, { node }]) => [name, node]);
    const vehicleOf = ([name, start]) => ({
      name,
      stated: { start, goal: goals.get(name) },
      start: roadmap.place(start),
      goal: goals.has(name) ? roadmap.place(goals.get(name)) : null,
      type: types.get(name) ?? fleet.vehicles.get(name)?.type ?? null,
      loaded: loads.get(name) ?? fleet.vehicles.get(name)?.loaded ?? null,
    });
    this.#change(starts.map(vehicleOf));
    this.showLevel();
  }

  #scatter(size) {
    const { vehicle } = this.#picker;
    const [starts, goals] = [0, 1].map(() => scatter(this.#workspace.roadmap, Array(size).fill(vehicle)));
    const paired = starts.slice(0, goals.length);
    this.#change(paired.map((start, i) => ({ name: `v${i + 1}`, start, goal: goals[i], ...vehicle })));
    this.showLevel();
  }

  /** The picker sets the selected vehicle, and those that are placed next. */
  #retype() {
    if (this.selected) this.#change(this.vehicles, Object.assign(this.selected, this.#picker.vehicle));
  }

  #change(vehicles, selected = null) {
    if (vehicles !== this.vehicles) fill(this.#remarks);
    this.vehicles = vehicles;
    this.#select(selected);
    this.#onChange();
  }

  #select(vehicle) {
    this.selected = vehicle;
    if (vehicle) this.#picker.vehicle = vehicle;
    this.#render();
    this.#workspace.floor.refresh();
  }

  #render() {
    this.#help.textContent = this.selected
      ? `Click the goal of ${this.selected.name}, or the bare floor to leave it as it is.`
      : "Click a node to place a vehicle, and then its goal. Or load a table of vehicle, start and goal. No real vehicle moves.";
    this.#remove.hidden = !this.selected;
    const entry = (vehicle) => {
      const way = `${vehicle.start.id} → ${vehicle.goal?.id ?? "anywhere"}`;
      const details = [way, describeTraits(vehicle)].filter(Boolean).join(" · ");
      const label = [el("b", {}, vehicle.name), el("span", { class: "hint" }, details)];
      const toggle = () => this.#select(vehicle === this.selected ? null : vehicle);
      return button(label, toggle, { "aria-pressed": String(vehicle === this.selected) });
    };
    fill(this.#list, this.vehicles.map(entry)).hidden = !this.vehicles.length;
  }
}
