// Plays a plan, with a scrubber. Time is counted in steps: a move of step s takes from s − 1 to s.

import { el } from "../dom.js";
import { button, choice, number } from "../widgets.js";

const STEPS_PER_SECOND = 3;
const RATES = [1, 4, 16, 64];

export class Playback {
  #roadmap;
  #refresh;
  #tracks = new Map();
  #makespan;
  #time = 0;
  #rate = 1;
  #lastFrame = null;
  #toggle = button("", () => (this.#lastFrame === null ? this.play() : this.pause()));
  #clock = el("span", { class: "hint", role: "timer" });
  #scrubber;

  constructor(roadmap, result, refresh) {
    this.#roadmap = roadmap;
    this.#refresh = refresh;
    this.#makespan = result.makespan;
    for (const [name, start] of Object.entries(result.starts)) {
      this.#tracks.set(name, { steps: [], nodes: [roadmap.node(start)] });
    }
    for (const { step, vehicle, to } of result.moves) {
      this.#tracks.get(vehicle).steps.push(step);
      this.#tracks.get(vehicle).nodes.push(roadmap.node(to));
    }
    const oninput = () => {
      this.#time = this.#scrubber.valueAsNumber;
      this.pause();
    };
    this.#scrubber = el("input", {
      type: "range",
      min: 0,
      max: result.makespan,
      "aria-label": "Step",
      oninput,
    });
    const rates = choice(
      RATES.map((rate) => [rate, `${rate}×`]),
      1,
      (rate) => (this.#rate = rate),
    );
    this.element = el("div", { class: "floating" }, this.#toggle, this.#scrubber, this.#clock, rates);
    this.pause();
  }

  play() {
    if (this.#time >= this.#makespan) this.#time = 0;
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
    this.#time = Math.min(
      this.#makespan,
      this.#time + ((now - this.#lastFrame) / 1000) * STEPS_PER_SECOND * this.#rate,
    );
    this.#lastFrame = this.#time < this.#makespan ? now : null;
    this.#show();
  }

  /** Where a vehicle is now, and up to `reach` nodes of its way on from there. */
  locate(name, reach) {
    const { steps, nodes } = this.#tracks.get(name);
    const done = countUpTo(steps, this.#time);
    const share = done < steps.length ? this.#time - (steps[done] - 1) : 0;
    const point = share > 0 ? this.#roadmap.between(nodes[done], nodes[done + 1], share) : nodes[done];
    return { point, ahead: nodes.slice(done, done + reach) };
  }

  #show() {
    const label = this.#lastFrame === null ? "Play" : "Pause";
    if (this.#toggle.textContent !== label) this.#toggle.textContent = label;
    this.#scrubber.value = Math.floor(this.#time);
    this.#clock.textContent = `Step ${number(Math.floor(this.#time))} of ${number(this.#makespan)}`;
    this.#refresh();
  }
}

function countUpTo(sorted, limit) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
