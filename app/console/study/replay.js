// A pretend fleet, played back from the trace of a simulation.

import { el, setText } from "../dom.js";
import { lastReached, Playback, SECONDS } from "../playback.js";
import { button, count } from "../widgets.js";

const NODES_AHEAD = 6;
// In a larger fleet, ways and goals would cover the floor.
const SMALL_FLEET = 60;

export class Replay {
  #roadmap;
  #vehicles;
  #finishes;
  #tally = el("span", { class: "hint", "aria-live": "off" });

  constructor(workspace, { seconds, vehicles }, onStop) {
    const { roadmap, name } = workspace;
    [this.#roadmap, this.#vehicles] = [roadmap, vehicles];
    const visit = ([node, reached, left, speed]) => ({
      node: roadmap.node(node),
      reached,
      left,
      speedIn: speed,
      speedOut: left > reached ? 0 : speed,
    });
    this.playback = new Playback(
      workspace,
      new Map(vehicles.map(({ id, visits }) => [id, visits.map(visit)])),
      seconds,
      SECONDS,
    );
    const finishes = vehicles.flatMap(({ errands }) => errands.map(([, , reachedAt]) => reachedAt));
    this.#finishes = finishes.filter((time) => time !== null).sort((a, b) => a - b);
    this.banner = [
      el("strong", {}, "Simulation"),
      el(
        "p",
        { class: "spacer" },
        `${count(vehicles.length, "pretend vehicle")} on ${name}. No real vehicle moves. `,
        this.#tally,
      ),
      button("Stop", onStop, { class: "small" }),
    ];
  }

  /** In the colors of live traffic: driving, waiting, or at its goal. */
  draw(pen) {
    const { colors } = pen;
    this.playback.advance();
    const { time } = this.playback;
    setText(
      this.#tally,
      `${count(lastReached(this.#finishes, time, (finish) => finish) + 1, "goal")} reached.`,
    );
    const marks = this.#vehicles.map(({ id, type, errands }) => {
      const { point, heading, isDriving, ahead } = this.playback.locate(id, NODES_AHEAD, { type });
      const [goalName, , reachedAt = null] =
        errands[lastReached(errands, time, ([, givenAt]) => givenAt)] ?? [];
      const goal = this.#roadmap.node(goalName);
      const isThere = reachedAt !== null && reachedAt <= time;
      const way = isThere ? [] : ahead.slice(0, ahead.indexOf(goal) + 1 || NODES_AHEAD);
      return {
        point,
        name: id,
        body: this.#roadmap.bodyOf({ type }, heading),
        goal,
        way,
        color: isDriving ? colors.accent : isThere ? colors.good : colors.caution,
      };
    });
    if (marks.length <= SMALL_FLEET) {
      const arcs = marks.flatMap(({ way }) => this.#roadmap.arcsAlong(way));
      pen.arcs(arcs, { color: colors.accent, width: pen.laneWidth + 2, alpha: 0.45 });
      for (const { goal } of marks) if (goal) pen.goal(goal, colors.accent);
    }
    pen.vehicles(marks);
  }
}
