// A finished study: its finding, its chart, and for the chosen fleet size, where the waiting is.

import { el, fill } from "../dom.js";
import { saveCsv } from "../files.js";
import { dateAndTime, duration } from "../time.js";
import { button, count, heading, hint, note, number, section, stack, table, wrap } from "../widgets.js";
import { outputChart, waitChart } from "./chart.js";
import { inFormTerms } from "./form.js";
import { drawHeat, listWaits, showWorstWait, waitRows } from "./waits.js";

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

  draw(pen) {
    drawHeat(pen, this.#workspace.roadmap, this.#chosen?.waits ?? []);
  }

  showWorst() {
    showWorstWait(this.#workspace, this.#chosen?.waits ?? []);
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
      listWaits(this.#workspace, run.waits),
      run.devices?.length > 0 && deviceTable(run.devices),
    );
    this.#workspace.floor.refresh();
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
    const rows = this.#job.result.runs.flatMap(({ vehicles, waits }) =>
      waitRows(this.#workspace.roadmap, waits).map((cells) => [vehicles, ...cells]),
    );
    saveCsv(`${this.#job.roadmap}-waits.csv`, [["vehicles", "node", "stations", "seconds"], ...rows]);
  }
}
