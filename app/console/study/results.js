// A finished study: its finding, its chart, and for the chosen fleet size, where the waiting is.

import { el, fill } from "../dom.js";
import { saveCsv } from "../files.js";
import { List } from "../list.js";
import { dateAndTime, duration } from "../time.js";
import { button, count, heading, hint, note, number, row, section, stack, table, wrap } from "../widgets.js";
import { outputChart, waitChart } from "./chart.js";
import { inFormTerms } from "./form.js";

const HEAT_SHADES = 12;
const EXPORTED = [
  "vehicles",
  "errands_per_hour",
  "errands_per_hour_alone",
  "errand_seconds",
  "errand_seconds_median",
  "errand_seconds_p95",
  "waiting_seconds",
  "errands",
  "abandoned",
  "simulated_seconds",
];
const EXPORTED_OF_DISPATCH = [
  "backlog",
  "pickup_seconds_median",
  "pickup_seconds_p95",
  "pickup_seconds_max",
  "empty_share",
  "busy_share",
  "chargers_needed",
  "lowest_battery",
];

const seconds = (value) => (value === null ? "–" : `${number(value)} s`);
const percent = (value) => (value === null ? "–" : `${number(value)}%`);
const ERRANDS = {
  chart: outputChart,
  columns: {
    "Errands/h": (run) => number(run.errands_per_hour),
    Alone: (run) => number(run.errands_per_hour_alone),
    Errand: (run) => seconds(run.errand_seconds),
    Waiting: (run) => seconds(run.waiting_seconds),
  },
  meaning: "Errand is the mean time of one, and Waiting the part of it spent held up by others.",
};
const DEMAND = {
  chart: waitChart,
  columns: {
    "Carried/h": (run) => number(run.errands_per_hour),
    Enough: (run) => (run.meets_demand ? "yes" : "no"),
    Busy: (run) => percent(100 * run.busy_share),
    Battery: (run) => percent(run.lowest_battery),
  },
  meaning: "Busy is the fleet's time with a transport, and Battery the lowest level reached.",
};

const deviceTable = (devices) =>
  table(
    ["Door or lift", "Passages", "In use", "Waited for"],
    devices.map(({ id, passages, use, waiting_seconds: waited }) => [
      id,
      number(passages),
      `${number(100 * use)}%`,
      duration(waited),
    ]),
    { "aria-label": "Doors and lifts" },
  );

export class StudyResults {
  #workspace;
  #job;
  #chosen;
  #kind;
  #onWatch;
  #chart = stack();
  #rows;
  #waiting = section();

  /** `onWatch` gets the request for a run of the chosen size. */
  constructor(workspace, job, onWatch) {
    [this.#workspace, this.#job, this.#onWatch] = [workspace, job, onWatch];
    const { runs, complete, detail, warnings, enough_vehicles: enough } = job.result;
    const finding = note(complete && !job.result.bottleneck ? "accent" : "caution", null, inFormTerms(detail, job.request));
    if (!runs.length) {
      this.element = section("Result", finding);
      return;
    }
    this.#kind = typeof runs[0].meets_demand === "boolean" ? DEMAND : ERRANDS;
    const head = ["Vehicles", ...Object.keys(this.#kind.columns)];
    const figures = table(
      head,
      runs.map((run) => this.#cells(run)),
      { class: "runs", "aria-label": "Runs" },
    );
    this.#rows = [...figures.rows].slice(1);
    this.#rows.forEach((line, index) => line.addEventListener("click", () => this.#pick(runs[index])));
    const summary = section(
      "Result",
      finding,
      warnings.map((warning) => note("caution", null, warning)),
      this.#chart,
      figures,
      hint(
        `Of ${dateAndTime(job.created_at)}, on version ${job.roadmap_version}, with ${duration(runs[0].simulated_seconds)} for each size. ${this.#kind.meaning}`,
      ),
      wrap(
        button("Export the runs", () => this.#exportRuns()),
        button("Export the waits", () => this.#exportWaits()),
      ),
    );
    this.element = el("div", {}, summary, this.#waiting);
    this.#choose(runs.find((run) => run.vehicles === enough) ?? runs.at(-1));
  }

  /** The heat map. Area and color both grow in step with the wait, and the longest waits lie on top. */
  draw(pen) {
    const { roadmap } = this.#workspace;
    const waits = this.#chosen?.waits ?? [];
    const shade = ({ seconds }) =>
      Math.ceil(Math.sqrt(seconds / waits[0].seconds) * HEAT_SHADES) / HEAT_SHADES;
    for (const [share, group] of Map.groupBy(waits.toReversed(), shade)) {
      const nodes = roadmap.nodesNamed(group.map(({ node }) => node));
      const [color, radius] = [pen.colors.heat(share ** 2), pen.nodeRadius + share * 1.5 * pen.vehicleRadius];
      pen.dots(nodes, { color, radius: radius * 1.6, alpha: 0.18 });
      pen.dots(nodes, { color, radius, alpha: 0.8 });
    }
  }

  /** Shows the level with the longest wait. */
  showWorst() {
    const { roadmap, floor } = this.#workspace;
    floor.showLevelOf(roadmap.nodesNamed(this.#chosen?.waits.slice(0, 1).map(({ node }) => node) ?? []));
  }

  #pick(run) {
    this.#choose(run);
    this.showWorst();
  }

  #cells(run) {
    const size = button(`${run.vehicles}${run.complete ? "" : ", cut short"}`, () => {}, {
      "aria-label": count(run.vehicles, "vehicle"),
    });
    return [size, ...Object.values(this.#kind.columns).map((cell) => cell(run))];
  }

  #choose(run) {
    const { runs, enough_vehicles: enough } = this.#job.result;
    this.#chosen = run;
    this.#rows.forEach((line, index) =>
      line.querySelector("button").setAttribute("aria-pressed", runs[index] === run),
    );
    fill(
      this.#chart,
      this.#kind.chart(runs, enough, run, (other) => this.#pick(other)),
    );
    const total = run.waits.reduce((sum, { seconds }) => sum + seconds, 0);
    const places = new List("Longest waits", (wait) => this.#describeWait(wait, total), { page: 5 });
    places.update(run.waits, "No vehicle had to wait.");
    const watch = button("Watch", () => this.#onWatch({ ...this.#job.request, vehicles: [run.vehicles] }), {
      class: "small",
    });
    fill(
      this.#waiting,
      heading(`Where ${run.vehicles === 1 ? "1 vehicle waits" : `${run.vehicles} vehicles wait`}`, watch),
      run.abandoned > 0 &&
        note(
          "caution",
          null,
          `${count(run.abandoned, "errand")} could not be finished, and had to be given up.`,
        ),
      run.waits.length > 0 &&
        row(hint("0 s"), el("span", { class: "ramp heat grow" }), hint(duration(run.waits[0].seconds))),
      places.element,
      run.devices?.length > 0 && deviceTable(run.devices),
      run.waits.length > 0 && hint("A wait counts for the node that could not be entered."),
    );
    this.#workspace.floor.refresh();
  }

  #describeWait({ node: id, seconds }, total) {
    const node = () => this.#workspace.roadmap.node(id);
    return {
      key: id,
      title: id,
      tag: [...(node()?.stations ?? []), node()?.level].filter((name) => name && name !== id).join(" · "),
      badge: `${duration(seconds)} · ${number((100 * seconds) / total)}%`,
      choose: () => node() && this.#workspace.floor.reveal(node()),
    };
  }

  #exportRuns() {
    const { roadmap, roadmap_version: version, result } = this.#job;
    const fields = [...EXPORTED, ...EXPORTED_OF_DISPATCH.filter((field) => field in result.runs[0])];
    const cells = (run) => [
      roadmap,
      version,
      ...fields.map((field) => run[field]),
      run.complete ? "yes" : "no",
      run.waits[0]?.node,
      result.closures?.join(", "),
    ];
    saveCsv(`${roadmap}-study.csv`, [
      ["roadmap", "version", ...fields, "complete", "longest_wait_at", "closures"],
      ...result.runs.map(cells),
    ]);
  }

  #exportWaits() {
    const stations = (id) => this.#workspace.roadmap.node(id)?.stations.join(", ");
    const rows = this.#job.result.runs.flatMap(({ vehicles, waits }) =>
      waits.map(({ node, seconds }) => [vehicles, node, stations(node), seconds]),
    );
    saveCsv(`${this.#job.roadmap}-waits.csv`, [["vehicles", "node", "stations", "seconds"], ...rows]);
  }
}
