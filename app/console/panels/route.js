// The fastest route between two nodes, with its speed profile.

import { call, COMPUTING } from "../api.js";
import { el, fill } from "../dom.js";
import { placeField } from "../finding.js";
import { inPageTerms } from "../messages.js";
import { VehiclePicker } from "../vehicles.js";
import { figures, hint, note, number, reported, row, section, spinner } from "../widgets.js";
import { speedChart } from "./speed-chart.js";

const LABELS = { from: "From", to: "To", vehicle_type: "Type" };

export class RoutePanel {
  #workspace;
  #from;
  #to;
  #result = section();
  #picker;
  #nodes = [];
  #turn = 0;
  #closures;
  element = el("div");

  constructor(workspace) {
    this.#workspace = workspace;
    this.#closures = workspace.closures;
    this.#build();
  }

  enter() {
    this.#workspace.floor.showLevelOf(this.#nodes);
  }

  update() {
    if (this.#closures !== this.#workspace.closures) reported(() => this.#find())();
  }

  changeRoadmap() {
    const [from, to, { vehicle }] = [this.#from.value, this.#to.value, this.#picker];
    this.#build();
    [this.#from.value, this.#to.value, this.#picker.vehicle] = [from, to, vehicle];
    reported(() => this.#find())();
  }

  #build() {
    const workspace = this.#workspace;
    const help = hint("Click a start and then a goal on the floor, or type their names.");
    const find = reported(() => this.#find());
    this.#picker = new VehiclePicker(workspace.roadmap, find);
    const [from, to] = [LABELS.from, LABELS.to].map((label) =>
      placeField(label, workspace.roadmap, { onchange: find }),
    );
    [this.#from, this.#to] = [from.control, to.control];
    const ends = row(from, to);
    const form = section("Fastest route", help, ends, this.#picker.element);
    fill(this.element, form, this.#result);
  }

  click({ node }) {
    if (!node) return;
    if (this.#from.value && !this.#to.value) this.#to.value = node.id;
    else [this.#from.value, this.#to.value] = [node.id, ""];
    return this.#find();
  }

  draw(pen) {
    const { roadmap } = this.#workspace;
    const color = pen.colors.accent;
    const arcs = roadmap.arcsAlong(this.#nodes, this.#picker.vehicle);
    pen.arcs(arcs, { color, width: pen.laneWidth + 2.5 });
    for (const [letter, input, reached] of [
      ["A", this.#from, this.#nodes[0]],
      ["B", this.#to, this.#nodes.at(-1)],
    ]) {
      const node = reached ?? roadmap.place(input.value);
      if (!node) continue;
      pen.dots([node], { color, radius: 10 });
      pen.label(node, letter, { color: pen.colors["on-accent"], size: 12, bold: true, halo: false });
    }
  }

  async #find() {
    const turn = ++this.#turn;
    this.#closures = this.#workspace.closures;
    const { vehicle } = this.#picker;
    const ends = { from: this.#from.value, to: this.#to.value };
    const request = { ...ends, vehicle_type: vehicle.type, loaded: vehicle.loaded };
    if (!request.from || !request.to) return this.#show([]);
    this.#show([], row(spinner(), hint("Routing…")));
    const answer = await call("POST", this.#workspace.path("routes"), request, COMPUTING).catch((error) => error);
    if (turn !== this.#turn) return;
    if (answer instanceof Error)
      return this.#show([], note("bad", "No route", inPageTerms(answer.message, LABELS)));

    const { roadmap } = this.#workspace;
    const nodes = roadmap.nodesNamed(answer.nodes);
    const capped = (arc) => ({ ...arc, speed: roadmap.speedOn(arc, vehicle) });
    const arcs = roadmap.arcsAlong(nodes, vehicle).map(capped);
    this.#show(
      nodes,
      figures({
        Time: `${number(answer.duration, 1)} s`,
        Length: `${number(answer.length, 1)} m`,
        Nodes: nodes.length,
      }),
      hint(
        answer.optimal ? "No route is faster." : `No route takes under ${number(answer.lower_bound, 1)} s.`,
      ),
      answer.length > 0 && [el("h2", {}, "Speed profile"), speedChart(answer, arcs)],
    );
  }

  #show(nodes, ...content) {
    this.#nodes = nodes;
    fill(this.#result, ...content);
    if (this.#workspace.panel === this) this.enter();
    this.#workspace.floor.refresh();
  }
}
