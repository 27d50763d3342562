// A study's figures against the size of the fleet.

import { roundStep, ticks } from "../axes.js";
import { svg } from "../dom.js";
import { count, number } from "../widgets.js";

const SIZE = { width: 348, height: 222 };
const PLOT = { left: 40, right: 336, top: 24, bottom: 184 };

/** Errands an hour, under what the same vehicles would do alone. From `enough`, more vehicles stop paying. */
export function outputChart(runs, enough, chosen, onChoose) {
  // A fleet that jams would be a flat line under the whole of the other curve.
  const best = Math.max(1, ...runs.map((run) => run.errands_per_hour));
  return sizeChart(runs, enough, chosen, onChoose, {
    title: "Errands an hour",
    legend: "dashed: with no other traffic",
    finding: `More than ${enough} stop paying`,
    reach: Math.min(1.6 * best, Math.max(best, ...runs.map((run) => run.errands_per_hour_alone))),
    solid: (run) => run.errands_per_hour,
    dashed: (run) => run.errands_per_hour_alone,
    start: [[0, 0]],
    describe: (run) => `${number(run.errands_per_hour)} errands an hour`,
  });
}

/** How long a call waits for its vehicle. `enough` is the smallest fleet that meets the demand. */
export function waitChart(runs, enough, chosen, onChoose) {
  const [high, median] = ["p95", "median"].map((share) => (run) => (run[`pickup_seconds_${share}`] ?? 0) / 60);
  // The wait of a fleet that falls behind grows with the run, and would flatten all the others.
  const sound = runs.filter((run) => run.meets_demand);
  const longest = (some) => Math.max(0.1, ...some.map(high));
  return sizeChart(runs, enough, chosen, onChoose, {
    title: "Minutes until pickup",
    legend: "95% of calls; dashed: half",
    finding: `${enough} meet${enough === 1 ? "s" : ""} the demand`,
    reach: Math.min(longest(runs), sound.length ? 3 * longest(sound) : Infinity),
    solid: high,
    dashed: median,
    start: [],
    describe: (run) => `95% of calls wait up to ${number(high(run), 1)} min`,
  });
}

/** The curves are cut off at a round value above `reach`. `enough` may be null. */
function sizeChart(runs, enough, chosen, onChoose, { title, legend, finding, reach, solid, dashed, start, describe }) {
  const largest = runs.at(-1).vehicles;
  const highest = Math.ceil(reach / roundStep(reach)) * roundStep(reach);
  const x = (vehicles) => PLOT.left + (vehicles / largest) * (PLOT.right - PLOT.left);
  const y = (value) => PLOT.bottom - (value / highest) * (PLOT.bottom - PLOT.top);
  const text = (at, height, anchor, content, kind) =>
    svg("text", { x: at, y: height, "text-anchor": anchor, class: kind }, content);
  const line = (kind, points) => svg("polyline", { class: kind, points: points.join(" ") });
  const curve = (kind, figure) => {
    const points = [...start, ...runs.map((run) => [run.vehicles, figure(run)])];
    return line(
      kind,
      points.map(([size, value]) => [x(size), y(value)]),
    );
  };
  const tick = (value) => [
    line("grid", [
      [PLOT.left, y(value)],
      [PLOT.right, y(value)],
    ]),
    text(PLOT.left - 6, y(value) + 4, "end", number(value, 2)),
  ];
  const dot = (run) => {
    const isPartial = !run.complete || run.meets_demand === false;
    const kind = ["dot", run === chosen && "chosen", isPartial && "partial"].filter(Boolean).join(" ");
    const place = { cx: x(run.vehicles), cy: y(Math.min(solid(run), highest)), r: run === chosen ? 5.5 : 4 };
    const tip = `${count(run.vehicles, "vehicle")}: ${describe(run)}`;
    return svg("circle", { class: kind, ...place, onclick: () => onChoose(run) }, svg("title", {}, tip));
  };
  const isLeft = enough < largest * 0.6;
  const plotArea = { x: 0, y: PLOT.top, width: SIZE.width, height: PLOT.bottom - PLOT.top };
  return svg(
    "svg",
    {
      class: "chart",
      viewBox: `0 0 ${SIZE.width} ${SIZE.height}`,
      role: "img",
      "aria-label": `${title} against fleet size`,
    },
    enough && svg("rect", { class: "beyond", ...plotArea, x: x(enough), width: PLOT.right - x(enough) }),
    ticks(highest, roundStep(reach)).map(tick),
    ticks(largest, Math.max(1, roundStep(largest))).map((size) =>
      text(x(size), PLOT.bottom + 15, "middle", number(size)),
    ),
    text(0, 11, "start", title),
    text(PLOT.right, 11, "end", legend),
    text((PLOT.left + PLOT.right) / 2, SIZE.height - 5, "middle", "Vehicles"),
    enough && [
      line("enough", [
        [x(enough), PLOT.top],
        [x(enough), PLOT.bottom],
      ]),
      text(
        x(enough) + (isLeft ? 6 : -6),
        start.length ? PLOT.bottom - 8 : PLOT.top + 14,
        isLeft ? "start" : "end",
        finding,
        "enough",
      ),
    ],
    // An inner svg cuts off what rises above it.
    svg(
      "svg",
      { ...plotArea, viewBox: Object.values(plotArea).join(" "), overflow: "hidden" },
      curve("alone", dashed),
      curve("output", solid),
    ),
    runs.map(dot),
  );
}
