// A task made by clicking or at random. It is only a what-if: no stored vehicle is touched.

import { el, fill } from "../dom.js";
import { scatter } from "../scatter.js";
import { button, hint, row, section } from "../widgets.js";

const MAX_RANDOM_VEHICLES = 2000;

export class TaskEditor {
  /** Each has a `name`, a `start` node, and a `goal` node or null. */
  vehicles = [];
  selected = null;
  #roadmap;
  #onChange;
  #help = hint("");
  #list = el("div", { class: "list short" });
  #remove = button("Remove", () => this.#change(this.vehicles.filter((one) => one !== this.selected)));

  constructor(roadmap, onChange, onSelect) {
    this.#roadmap = roadmap;
    this.#onChange = onChange;
    this.onSelect = onSelect;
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
    const tools = row(
      size,
      random,
      button("Clear", () => this.#change([])),
      this.#remove,
    );
    this.element = section("Task", this.#help, tools, this.#list);
    this.#render();
  }

  get request() {
    const placement = (key) =>
      Object.fromEntries(this.vehicles.filter((v) => v[key]).map((v) => [v.name, v[key].id]));
    return { starts: placement("start"), goals: placement("goal") };
  }

  click(node) {
    const standing = this.vehicles.find((vehicle) => vehicle.start === node);
    if (this.selected && node) {
      this.selected.goal = node;
      this.#change(this.vehicles);
    } else if (node && !standing) {
      const last = this.vehicles.at(-1)?.name ?? "v0";
      const added = { name: `v${Number(last.slice(1)) + 1}`, start: node, goal: null };
      this.#change([...this.vehicles, added], added);
    } else {
      this.#select(standing ?? null);
    }
  }

  #scatter(size) {
    const [starts, goals] = [scatter(this.#roadmap, size), scatter(this.#roadmap, size)];
    const paired = starts.slice(0, goals.length);
    this.#change(paired.map((start, index) => ({ name: `v${index + 1}`, start, goal: goals[index] })));
  }

  #change(vehicles, selected = null) {
    this.vehicles = vehicles;
    this.#select(selected);
    this.#onChange();
  }

  #select(vehicle) {
    this.selected = vehicle;
    this.#render();
    this.onSelect();
  }

  #render() {
    this.#help.textContent = this.selected
      ? `Click the goal of ${this.selected.name}, or the bare floor to leave it as it is.`
      : "Click a node to place a vehicle, and then its goal. No real vehicle moves.";
    this.#remove.hidden = !this.selected;
    const entry = (vehicle) => {
      const way = `${vehicle.start.id} → ${vehicle.goal?.id ?? "anywhere"}`;
      const label = [el("b", {}, vehicle.name), el("span", { class: "hint" }, way)];
      const toggle = () => this.#select(vehicle === this.selected ? null : vehicle);
      return button(label, toggle, { "aria-pressed": String(vehicle === this.selected) });
    };
    fill(this.#list, this.vehicles.map(entry)).hidden = !this.vehicles.length;
  }
}
