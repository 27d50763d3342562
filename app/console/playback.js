// Plays vehicles' moves, with a scrubber: a plan in steps or in seconds, or the trace of a simulation.
//
// A vehicle's track is its visits in order. A visit has its `node`, when that is `reached` and `left`, and the speeds
// `speedIn` and `speedOut` if they are known. All timing is the service's: this only fills in between two visits.

import { el, setText } from "./dom.js";
import { stopwatch } from "./time.js";
import { button, choice, number } from "./widgets.js";

export const STEPS = {
  name: "Step",
  perSecond: 3,
  rates: [1, 4, 16, 64],
  describe: (time, end) => `Step ${number(Math.floor(time))} of ${number(end)}`,
};
export const SECONDS = {
  name: "Time",
  perSecond: 1,
  rates: [5, 1, 20, 60],
  describe: (time, end) => `${stopwatch(time)} of ${stopwatch(end)}`,
};

export class Playback {
  time = 0;
  #roadmap;
  #tracks;
  #end;
  #unit;
  #rate;
  #refresh;
  #lastFrame = null;
  #toggle = button("", () => (this.#lastFrame === null ? this.play() : this.pause()));
  #clock = el("span", { class: "hint", role: "timer" });
  #scrubber;

  /** `tracks` are by vehicle, and `unit` is STEPS or SECONDS. It starts at the unit's first rate. */
  constructor({ roadmap, floor }, tracks, end, unit) {
    [this.#roadmap, this.#tracks, this.#end, this.#unit] = [roadmap, tracks, end, unit];
    [this.#rate] = unit.rates;
    this.#refresh = () => floor.refresh();
    const oninput = () => {
      this.time = Math.min(end, this.#scrubber.valueAsNumber);
      this.pause();
    };
    this.#scrubber = el("input", {
      type: "range",
      min: 0,
      max: Math.ceil(end),
      "aria-label": unit.name,
      oninput,
    });
    const rates = unit.rates.toSorted((a, b) => a - b).map((rate) => [rate, `${rate}×`]);
    const speeds = choice(rates, this.#rate, (rate) => (this.#rate = rate));
    this.element = el("div", { class: "floating" }, this.#toggle, this.#scrubber, this.#clock, speeds);
    this.pause();
  }

  play() {
    if (this.time >= this.#end) this.time = 0;
    this.#lastFrame = performance.now();
    this.#show();
  }

  pause() {
    this.#lastFrame = null;
    this.#show();
  }

  /** Call it once in each frame. */
  advance() {
    if (this.#lastFrame === null) return;
    const now = performance.now();
    this.time = Math.min(
      this.#end,
      this.time + ((now - this.#lastFrame) / 1000) * this.#unit.perSecond * this.#rate,
    );
    this.#lastFrame = this.time < this.#end ? now : null;
    this.#show();
  }

  /** Where a vehicle is now, how it faces, whether it drives, and up to `reach` nodes of its way on from there. */
  locate(name, reach, vehicle = null) {
    const visits = this.#tracks.get(name);
    const index = Math.max(
      0,
      lastReached(visits, this.time, (visit) => visit.reached),
    );
    const [here, next] = [visits[index], visits[index + 1]];
    const isDriving = next !== undefined && this.time > here.left;
    const point = isDriving
      ? this.#roadmap.between(here.node, next.node, this.#shareDriven(here, next), vehicle)
      : here.node;
    const heading = (isDriving ? point.heading : null) ?? this.#headingAt(visits, index, vehicle);
    return { point, heading, isDriving, ahead: visits.slice(index, index + reach).map(({ node }) => node) };
  }

  /** As it came, past any ride in a lift. At its start, as it will leave. */
  #headingAt(visits, index, vehicle) {
    for (let at = index; at > 0; at--) {
      const { heading } = this.#roadmap.between(visits[at - 1].node, visits[at].node, 1, vehicle);
      if (heading !== null) return heading;
    }
    return visits.length > 1 ? this.#roadmap.between(visits[0].node, visits[1].node, 0, vehicle).heading : null;
  }

  /** A cubic that meets the times and the speeds at both ends. It never runs backwards while its slopes are at most 3. */
  #shareDriven(here, next) {
    const span = next.reached - here.left;
    const t = (this.time - here.left) / span;
    const length = this.#roadmap.arc(here.node, next.node)?.length;
    const slope = (speed) => (speed === undefined || !length ? 1 : Math.min(3, (speed * span) / length));
    return t * t * (3 - 2 * t) + t * (1 - t) * ((1 - t) * slope(here.speedOut) - t * slope(next.speedIn));
  }

  #show() {
    setText(this.#toggle, this.#lastFrame === null ? "Play" : "Pause");
    setText(this.#clock, this.#unit.describe(this.time, this.#end));
    this.#scrubber.value = Math.floor(this.time);
    this.#refresh();
  }
}

/** The index of the last item whose time has come, or -1. */
export function lastReached(items, time, timeOf) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The tracks of a plan's moves, or of a schedule's. A move of step s takes from s − 1 to s. */
export function tracksOf(roadmap, starts, moves) {
  const tracks = new Map(
    Object.entries(starts).map(([name, start]) => [name, [{ node: roadmap.place(start), reached: 0 }]]),
  );
  for (const {
    vehicle,
    to,
    step,
    start = step - 1,
    end = step,
    start_speed: speedOut,
    end_speed: speedIn,
  } of moves) {
    const visits = tracks.get(vehicle);
    Object.assign(visits.at(-1), { left: start, speedOut });
    visits.push({ node: roadmap.node(to), reached: end, speedIn });
  }
  return tracks;
}
