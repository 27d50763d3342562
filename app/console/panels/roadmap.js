// The import report: size, warnings, how a table was read, vehicle types, the deadlock limit, and versions.

import { columnTable } from "../columns.js";
import { el } from "../dom.js";
import { pickFile } from "../files.js";
import { warningNotes } from "../importing.js";
import { keptFile } from "../kept-files.js";
import { button, count, figures, hint, note, number, row, section } from "../widgets.js";
import { importVersion } from "./next-version.js";
import { Policy } from "./policy.js";
import { Versions } from "./versions.js";

const FORMATS = {
  aisleway: "a roadmap document",
  opentcs: "an openTCS plant model",
  lif: "a LIF file",
  rmf: "an Open-RMF map",
  nav2: "a Nav2 route graph",
  movingai: "a MovingAI map",
  csv: "a CSV table",
  xlsx: "a workbook",
};

const TYPE_FIELDS = {
  max_speed: "% m/s",
  max_reverse_speed: "% m/s backwards",
  max_acceleration: "gains % m/s²",
  max_deceleration: "brakes at % m/s²",
  turn_rate: "turns at % rad/s",
  diameter: "% m across",
  reaction_time: "reacts in % s",
};

export class RoadmapPanel {
  #workspace;
  #bottleneck;
  #highlighted = [];

  constructor(workspace) {
    this.#workspace = workspace;
    const { roadmap } = workspace;
    this.#bottleneck = roadmap.nodesNamed(roadmap.stored.max_vehicles_reason?.nodes ?? []);
    const sections = [
      this.#summary(),
      this.#reading(),
      this.#fit(),
      this.#fleetSize(),
      this.#types(),
      new Policy(workspace).element,
      new Versions(workspace).element,
    ];
    this.element = el("div", {}, sections);
  }

  draw(pen) {
    pen.highlight(this.#highlighted, pen.colors.accent);
  }

  #show(nodes) {
    this.#highlighted = nodes;
    this.#workspace.floor.reveal(nodes[nodes.length >> 1]);
  }

  #fit() {
    const { roadmap } = this.#workspace;
    const describe = ({ detail, nodes }) => [
      note("caution", null, detail),
      row(button("Show where", () => this.#show(roadmap.nodesNamed(nodes)), { class: "small" })),
    ];
    const { fit = [] } = roadmap.stored;
    return fit.length > 0 && section("What sizes and turn rules cost", fit.flatMap(describe));
  }

  #summary() {
    const { name, roadmap } = this.#workspace;
    const { stored } = roadmap;
    const extras = [
      stored.strongly_connected ? "Every node can reach every other" : "Not every node can reach every other",
      stored.zones.length > 0 && count(stored.zones.length, "zone"),
      stored.crossings.length > 0 && count(stored.crossings.length, "crossing"),
      stored.devices?.length > 0 && count(stored.devices.length, "device"),
      stored.clearance > 0 && `${number(stored.clearance, 2)} m clearance`,
    ];
    return section(
      name,
      hint(`Version ${stored.version}, read from ${FORMATS[stored.format] ?? stored.format}.`),
      figures({
        Nodes: number(stored.node_count),
        Arcs: number(stored.arc_count),
        Levels: roadmap.levels.length,
      }),
      hint(extras.filter(Boolean).join(" · ")),
      roadmap.isLaidOut && note("accent", null, "Nodes with no coordinates are laid out automatically."),
    );
  }

  #reading() {
    const { warnings, columns = [] } = this.#workspace.roadmap.stored;
    return section(
      "How it was read",
      warnings.length ? warningNotes(warnings) : hint("The import had no warnings."),
      columns.length > 0 && columnTable(columns),
      row(button("Import again with options…", () => this.#importAgain())),
    );
  }

  async #importAgain() {
    const file = (await keptFile(this.#workspace.roadmap.stored)) ?? (await pickFile());
    if (file) await importVersion(this.#workspace, file);
  }

  #fleetSize() {
    const { roadmap } = this.#workspace;
    const { max_vehicles: limit, max_vehicles_reason: reason } = roadmap.stored;
    const explanation =
      limit === null
        ? hint(
            roadmap.nodes.some((node) => node.noTurn)
              ? "None is known where turns are forbidden."
              : "With zones or a clearance, find it from the reduced graph, under Plan.",
          )
        : [
            hint(
              `With up to ${count(limit, "vehicle")}, every task has a plan, however slow. This is no recommendation: a far smaller fleet may get more done.`,
            ),
            hint(reason.detail),
            this.#bottleneck.length > 0 &&
              row(button("Show what sets the limit", () => this.#show(this.#bottleneck))),
          ];
    return section(
      "Fleet size",
      hint("A study shows how many vehicles pay, and where they jam."),
      row(button("Find the right size", () => this.#workspace.show("Study"), { class: "primary" })),
      el("h3", {}, limit === null ? "Deadlock limit" : `Deadlock limit: ${count(limit, "vehicle")}`),
      explanation,
    );
  }

  #types() {
    const describe = (type) => {
      const stated = Object.entries(TYPE_FIELDS).filter(([name]) => name in type);
      const facts = stated.map(([name, wording]) => wording.replace("%", number(type[name], 2)));
      const { front, rear, width } = type.footprint ?? {};
      if (type.footprint) facts.push(`${number(front + rear, 2)} × ${number(width, 2)} m`);
      if (type.no_turn) facts.push("never turns on the spot");
      return el("div", {}, el("b", {}, type.id), hint(facts.join(" · ") || "No limits of its own"));
    };
    const { types } = this.#workspace.roadmap;
    return types.size > 0 && section("Vehicle types", [...types.values()].map(describe));
  }
}
