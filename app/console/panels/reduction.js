// The reduced graph, drawn over the roadmap.

import { fill } from "../dom.js";
import { line } from "../floor/pen.js";
import { JobRunner } from "../jobs.js";
import { button, figures, hint, number, row, section, stack } from "../widgets.js";

const SEARCH_SECONDS = 5;

export class Reduction {
  #workspace;
  #runner = new JobRunner();
  #summary = stack();
  #toggle = button("Show the reduced graph", () => (this.#graph ? this.#show(null) : this.#find()));
  #graph = null;

  constructor(workspace) {
    this.#workspace = workspace;
    const help = hint("Nodes among which vehicles can move without regard to zones or the clearance.");
    this.element = section("Reduced graph", help, row(this.#toggle), this.#runner.element, this.#summary);
  }

  draw(pen) {
    if (!this.#graph) return;
    const { nodes, lines } = this.#graph;
    const color = pen.colors.zone;
    pen.arcs(lines, { color, width: 1.3, alpha: 0.7 });
    if (pen.spacing > 10) pen.arrows(lines, { color, size: 4, share: 0.65 });
    pen.dots(nodes, { color, radius: pen.nodeRadius + 2 });
  }

  close() {
    this.#runner.cancel();
  }

  async #find() {
    const job = await this.#runner.run("Reducing", this.#workspace.path("reductions"), {
      time_limit: SEARCH_SECONDS,
    });
    if (job) this.#show(job.result);
  }

  #show(result) {
    const { roadmap, floor } = this.#workspace;
    const ends = result?.arcs
      .map(({ from, to }) => roadmap.nodesNamed([from, to]))
      .filter((pair) => pair.length === 2);
    this.#graph = result && {
      nodes: roadmap.nodesNamed(result.nodes),
      lines: ends.map((pair) => line(...pair)),
    };
    this.#toggle.textContent = `${result ? "Hide" : "Show"} the reduced graph`;
    fill(
      this.#summary,
      result &&
        figures({
          Nodes: number(result.nodes.length),
          Arcs: number(result.arcs.length),
          "Max vehicles": number(result.max_vehicles),
        }),
    );
    floor.refresh();
  }
}
