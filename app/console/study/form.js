// What to simulate.

import { el, fill } from "../dom.js";
import { inPageTerms } from "../messages.js";
import { scatter } from "../scatter.js";
import { checkbox, field, hint, stack } from "../widgets.js";

const SHARES_SUGGESTED = [0.06, 0.12, 0.25, 0.5, 0.75, 1];
const MAX_SUGGESTED = 100;
const NODES_PER_VEHICLE = 4;
const LABELS = {
  vehicles: "Fleet sizes",
  seconds: "Minutes to simulate",
  dwell: "Stay at a goal, s",
  latency: "Message delay, s",
  delay_rate: "Moves held up, %",
  time_limit: "Compute for at most, min",
  vehicle_types: "The mix of types",
  closures: "Closures",
};

/** A message about this request, in the terms of the form. */
export function inFormTerms(message, request) {
  const errand = (index) => request.flows?.[index];
  const flows = (index) => (errand(index) ? `The errand ${errand(index).from} → ${errand(index).to}` : "Errands");
  return inPageTerms(message, { ...LABELS, flows });
}

export class StudyForm {
  #sizes;
  #flows;
  #minutes = numberInput(20, { min: 1 });
  #dwell = numberInput(10);
  #latency = numberInput(0);
  #delays = numberInput(0, { max: 100 });
  #limit = numberInput(5, { min: 0.1, max: 60 });
  #shares = new Map();
  #mixFields = stack();
  #closures = new Map();
  #closureFields = stack();

  /** `flows` is a `FlowsField`. */
  constructor(roadmap, flows, onSubmit, ...actions) {
    this.#flows = flows;
    const pattern = "[ ,;]*([1-9][0-9]*([ ,;]+|$))+";
    this.#sizes = el("input", {
      value: suggestedSizes(roadmap).join(", "),
      required: true,
      pattern,
      title: "Whole numbers, such as 5, 10, 20",
    });
    this.showTypes(roadmap);
    const more = stack(
      this.#mixFields,
      el(
        "div",
        { class: "fields" },
        field(LABELS.latency, this.#latency),
        field(LABELS.delay_rate, this.#delays),
        field(LABELS.time_limit, this.#limit),
      ),
      flows.element,
    );
    const onsubmit = (event) => {
      event.preventDefault();
      onSubmit();
    };
    const details = el("details", {}, el("summary", {}, "More options"), more);
    this.element = el(
      "form",
      { class: "stack", onsubmit },
      field(LABELS.vehicles, this.#sizes),
      el(
        "div",
        { class: "fields" },
        field(LABELS.seconds, this.#minutes),
        field(LABELS.dwell, this.#dwell),
      ),
      this.#closureFields,
      details,
      actions,
    );
    // The browser cannot point at a fault in a field that is folded away.
    more.addEventListener("invalid", () => (details.open = true), { capture: true });
  }

  /** Offers this version's types. One that stays keeps its share. */
  showTypes(roadmap) {
    const types = roadmap.types.size > 1 ? [...roadmap.types.keys()] : [];
    const share = (type) => this.#shares.get(type) ?? numberInput(1, { max: 100, step: 1 });
    this.#shares = new Map(types.map((type) => [type, share(type)]));
    const fields = [...this.#shares].map(([type, input]) => field(type, input));
    fill(this.#mixFields, hint(`${LABELS.vehicle_types}, in parts:`), el("div", { class: "fields" }, fields));
    this.#mixFields.hidden = !types.length;
  }

  /** Offers the closures of these names. A new one counts until it is unticked. */
  showClosures(names) {
    this.#closureFields.hidden = !names.length;
    if (names.length === this.#closures.size && names.every((name) => this.#closures.has(name))) return;
    const box = (name) => this.#closures.get(name) ?? checkbox(name, { checked: true });
    this.#closures = new Map(names.map((name) => [name, box(name)]));
    fill(this.#closureFields, hint("Closures in force. Those that are ticked count in the study:"), [
      ...this.#closures.values(),
    ]);
  }

  /** The request of a `simulations` job. */
  async read() {
    const flows = await this.#flows.read();
    return {
      vehicles: [...new Set(this.#sizes.value.match(/\d+/g)?.map(Number))].sort((a, b) => a - b),
      seconds: this.#minutes.valueAsNumber * 60,
      dwell: this.#dwell.valueAsNumber,
      latency: this.#latency.valueAsNumber,
      delay_rate: this.#delays.valueAsNumber / 100,
      time_limit: this.#limit.valueAsNumber * 60,
      vehicle_types: this.#mix(),
      // Left out until the page has heard of any, so that none is dropped unseen.
      ...(this.#closures.size > 0 && { closures: this.#chosenClosures() }),
      ...(flows && { flows }),
    };
  }

  #chosenClosures() {
    return [...this.#closures].filter(([, box]) => box.control.checked).map(([name]) => name);
  }

  /** Types in an order in which every fleet size gets about its share of each. Empty for the service's own even mix. */
  #mix() {
    const shares = [...this.#shares].map(([type, input]) => [type, input.valueAsNumber]);
    if (shares.every(([, share]) => share === 1)) return [];
    const turns = shares.flatMap(([type, share]) =>
      Array.from({ length: share }, (_, index) => ({ type, at: (index + 0.5) / share })),
    );
    return turns.sort((a, b) => a.at - b.at).map(({ type }) => type);
  }
}

const numberInput = (value, attributes = {}) =>
  el("input", { type: "number", value, min: 0, step: "any", required: true, ...attributes });

/** From a few vehicles to a crowd, so that the curve is likely to bend among them. */
function suggestedSizes(roadmap) {
  const kinds = (roadmap.types.size ? [...roadmap.types.keys()] : [null]).map((type) => ({
    type,
    loaded: null,
  }));
  const roomFor = (kind) => roadmap.largestPartFor(kind).length;
  const kind = kinds.reduce((best, other) => (roomFor(other) > roomFor(best) ? other : best));
  const stations = roadmap.nodes.filter((node) => node.stations.length).length;
  const crowd = Math.ceil(
    Math.min(MAX_SUGGESTED, roomFor(kind) / NODES_PER_VEHICLE, stations > 1 ? 2 * stations : Infinity),
  );
  // Zones and a clearance may leave far less room than there are nodes.
  const most = scatter(roadmap, Array(2 * crowd).fill(kind)).length / 2;
  const rounded = (size) => (size < 12 ? Math.max(1, Math.round(size)) : 5 * Math.round(size / 5));
  return [...new Set(SHARES_SUGGESTED.map((share) => rounded(share * most)))];
}
