// A shift, summed up: where the fleet's time went, what it carried, and where it waited.

import { call } from "../api.js";
import { el } from "../dom.js";
import { saveCsv } from "../files.js";
import { List } from "../list.js";
import { drawHeat, listWaits, showWorstWait, waitRows } from "../study/waits.js";
import { duration } from "../time.js";
import { button, count, figures, heading, hint, number, section, table, toast } from "../widgets.js";
import { momentOf, queryOf } from "./spells.js";

const STATES = ["driving", "arrived", "waiting", "blocked", "idle"];
// These lie within the states' times.
const MARKS = { overdue_seconds: "overdue", out_of_service_seconds: "out of service" };
const MOST_TRANSPORTS = 100_000;
const OF_A_TRANSPORT = ["id", "state", "vehicle", "created_at", "not_before", "assigned_at", "started_at", "ended_at"];

const totalOf = (seconds) => STATES.reduce((sum, state) => sum + seconds[state], 0);
const shareOf = (part, seconds) => `${number((100 * part) / (totalOf(seconds) || 1), 1)}%`;
const stood = ({ seconds, overdue_seconds: overdue }) => seconds.waiting + seconds.blocked + overdue;
const exporter = (what, save) => button("Export", save, { class: "small", "aria-label": `Export the ${what}` });

const ask = (workspace, period, most) =>
  call("GET", `${workspace.path("report")}?${queryOf(period, { max_transports: most })}`);

export const readReport = (workspace, period) => ask(workspace, period, 0);

export class ShiftReport {
  #workspace;
  #period;
  #report;

  /** `onOpen` gets the name of a vehicle whose timeline is wanted. */
  constructor(workspace, period, report, onOpen) {
    [this.#workspace, this.#period, this.#report] = [workspace, period, report];
    const { seconds, vehicles, waits } = report;
    const [since, until] = [report.since, report.until].map((time) => momentOf(Date.parse(time)));
    const describe = (vehicle) => ({
      key: vehicle.id,
      title: vehicle.id,
      tag: `drove ${shareOf(vehicle.seconds.driving - vehicle.overdue_seconds, vehicle.seconds)} of its time`,
      badge: `stood ${duration(stood(vehicle))}`,
      choose: () => onOpen(vehicle.id),
    });
    const list = new List("Vehicles by time stood", describe, { page: 5 });
    list.update(vehicles.toSorted((a, b) => stood(b) - stood(a)));
    const rows = [
      ...STATES.map((state) => [state, seconds[state]]),
      ...Object.entries(MARKS).map(([field, label]) => [`of all that, ${label}`, report[field]]),
    ].map(([label, time]) => [label, duration(time), shareOf(time, seconds)]);
    this.element = el(
      "div",
      {},
      section(
        null,
        heading("Time", exporter("times", () => this.#exportTimes())),
        hint(`${count(vehicles.length, "vehicle")}, from ${since} to ${until}.`),
        vehicles.length > 0 && [table(["State", "Time", "Share"], rows, { "aria-label": "Time by state" }), list.element],
      ),
      section(
        null,
        heading("Where vehicles waited", exporter("waits", () => this.#exportWaits())),
        listWaits(workspace, waits),
      ),
      section(null, heading("Transports", exporter("transports", () => this.#exportTransports())), this.#transports()),
    );
    showWorstWait(workspace, waits);
  }

  draw(pen) {
    drawHeat(pen, this.#workspace.roadmap, this.#report.waits);
  }

  #transports() {
    const totals = this.#report.transport_totals;
    const { done, late, cancelled, failed } = totals;
    if (done + cancelled + failed === 0) return hint("None ended in that time.");
    const times = (name) => ["median", "p95", "max"].map((figure) => duration(totals[`${name}_seconds_${figure}`]));
    return [
      figures({ Done: number(done), "Done late": number(late), Cancelled: number(cancelled), Failed: number(failed) }),
      done > 0 &&
        table(
          ["From the call", "Median", "95%", "Longest"],
          [
            ["to the pickup", ...times("pickup")],
            ["to the end", ...times("total")],
          ],
          { "aria-label": "Times of transports" },
        ),
    ];
  }

  #save(what, rows) {
    saveCsv(`${this.#workspace.name}-shift-${what}.csv`, rows);
  }

  #exportTimes() {
    const { since, until, vehicles } = this.#report;
    this.#save("times", [
      ["vehicle", "since", "until", ...STATES.map((state) => `${state}_seconds`), ...Object.keys(MARKS)],
      ...vehicles.map((vehicle) => [
        vehicle.id,
        since,
        until,
        ...STATES.map((state) => vehicle.seconds[state]),
        ...Object.keys(MARKS).map((field) => vehicle[field]),
      ]),
    ]);
  }

  #exportWaits() {
    this.#save("waits", [["node", "stations", "seconds"], ...waitRows(this.#workspace.roadmap, this.#report.waits)]);
  }

  async #exportTransports() {
    const { transports, transports_left_out: left } = await ask(this.#workspace, this.#period, MOST_TRANSPORTS);
    const cells = (transport) => [...OF_A_TRANSPORT.map((field) => transport[field]), transport.late ? "yes" : "no"];
    this.#save("transports", [[...OF_A_TRANSPORT, "late"], ...transports.map(cells)]);
    if (left) toast(`The last ${count(left, "transport")} did not fit into the file. Choose a shorter time.`);
  }
}
