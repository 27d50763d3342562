// The strip that marks the whole page while a simulation runs.

import { byId, el, fill } from "../dom.js";
import { button, choice, reported } from "../widgets.js";

const SPEEDS = [1, 5, 20];
const MAX_FLEET = 500;

export function showBanner(simulation, { original, onStop, onResize } = {}) {
  fill(byId("simulation-banner")).hidden = !simulation;
  document.title = simulation ? "Simulation · Aisleway" : "Aisleway";
  if (!simulation) return;
  const onchange = reported(({ target }) => target.reportValidity() && onResize(target.valueAsNumber));
  const size = el("input", {
    type: "number",
    min: 1,
    max: MAX_FLEET,
    required: true,
    value: simulation.size,
    onchange,
  });
  fill(
    byId("simulation-banner"),
    el("strong", {}, "Simulation"),
    el(
      "span",
      { class: "spacer" },
      `Pretend vehicles on a copy of ${original}. The real fleet is not touched.`,
    ),
    el("label", { class: "row hint" }, "Vehicles", size),
    choice(
      SPEEDS.map((speed) => [speed, `${speed}×`]),
      simulation.speed,
      (speed) => (simulation.speed = speed),
    ),
    button("Stop", onStop),
  );
}
