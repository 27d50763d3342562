// What has happened: the choice of a time, and for that a vehicle's timeline or the report of a shift.

import { el, fill } from "../dom.js";
import { byName } from "../live/wording.js";
import { now } from "../time.js";
import { button, choice, field, hint, note, reported, row, section, select, spinner, stack, wrap } from "../widgets.js";
import { readReport, ShiftReport } from "./report.js";
import { Timeline } from "./timeline.js";

const HOUR = 3_600_000;
const LAST = { "15 min": HOUR / 4, "1 h": HOUR, "8 h": 8 * HOUR, "24 h": 24 * HOUR };
const VIEWS = ["Timeline", "Shift report"].map((view) => [view, view]);
// `now` may be some seconds behind the service, and what has just happened must not be missing for that.
const AHEAD = 60_000;

const timeInput = () => el("input", { type: "datetime-local", min: "1971-01-01T00:00", max: "8998-12-31T00:00" });
const inLocalTime = (time) => new Date(time - 60_000 * new Date(time).getTimezoneOffset()).toISOString().slice(0, 16);

export class HistoryPanel {
  #workspace;
  #view = "Timeline";
  #vehicle = null;
  #shown = null;
  #turn = 0;
  #since = timeInput();
  #until = timeInput();
  #views = stack();
  #picker = stack();
  #body = el("div");

  constructor(workspace) {
    this.#workspace = workspace;
    this.#since.required = true;
    this.#since.value = inLocalTime(now() - HOUR);
    const last = ([label, length]) => {
      const show = () => {
        [this.#since.value, this.#until.value] = [inLocalTime(now() - length), ""];
        return this.#load();
      };
      return button(label, show, { class: "small" });
    };
    const onsubmit = reported((event) => {
      event.preventDefault();
      return this.#load();
    });
    const form = el(
      "form",
      { class: "stack", onsubmit },
      el("div", { class: "fields period" }, field("From", this.#since), field("To, or else now", this.#until)),
      wrap(
        hint("Last"),
        Object.entries(LAST).map(last),
        el("span", { class: "spacer" }),
        el("button", { class: "small primary" }, "Show"),
      ),
    );
    this.element = el("div", {}, section(null, this.#views, form, this.#picker), this.#body);
  }

  /** It holds only names, which mean the same in a new version. */
  changeRoadmap() {}

  enter() {
    if (!this.#shown) reported(() => this.#load())();
  }

  draw(pen) {
    this.#shown?.draw(pen);
  }

  /** Shows a vehicle's timeline, and on it the causes of a `spell`, if one is given. */
  async open(vehicle, spell = null) {
    [this.#view, this.#vehicle] = ["Timeline", vehicle];
    const timeline = await this.#load();
    if (spell) await timeline?.choose(spell);
  }

  /** Resolves to the view, unless it failed or another was asked for meanwhile. */
  async #load() {
    const turn = ++this.#turn;
    const show = (shown, element = shown.element) => {
      if (turn !== this.#turn) return null;
      fill(this.#body, element);
      this.#workspace.floor.refresh();
      return (this.#shown = shown);
    };
    const change = reported((view) => {
      this.#view = view;
      return this.#load();
    });
    if (this.#views.querySelector("[aria-pressed=true]")?.textContent !== this.#view)
      fill(this.#views, choice(VIEWS, this.#view, change));
    this.#picker.hidden = this.#view !== "Timeline";
    const since = Date.parse(this.#since.value);
    const until = this.#until.value ? Date.parse(this.#until.value) : now() + AHEAD;
    if (!(since < until)) return show(null, section(null, note("bad", null, "“From” must be before “To”.")));
    show(null, section(null, row(spinner(), hint("Reading the history…"))));
    try {
      const report = await readReport(this.#workspace, { since, until });
      if (turn !== this.#turn) return null;
      // The report ends at the service's own present.
      const [start, end] = [report.since, report.until].map(Date.parse);
      const period = { since: start, until: end, now: end < until ? end : Math.max(end, now()) };
      if (this.#view !== "Timeline")
        return show(new ShiftReport(this.#workspace, period, report, (vehicle) => this.open(vehicle)));
      this.#offer(report.vehicles.map(({ id }) => id));
      if (this.#vehicle === null) return show(null, section(null, hint("No vehicle has a history of that time.")));
      const onOpen = (spell) => this.open(spell.vehicle, spell);
      return show(await Timeline.read(this.#workspace, this.#vehicle, period, onOpen));
    } catch (error) {
      if (!error.code) throw error;
      return show(null, section(null, note("bad", "The history could not be read", error.message)));
    }
  }

  /** Among them are those that have since been removed. */
  #offer(names) {
    const all = [...new Set([...names, this.#vehicle ?? []].flat())].sort(byName);
    this.#vehicle ??= all[0] ?? null;
    const onchange = reported(({ target }) => this.open(target.value));
    const options = all.map((name) => [name, name]);
    const hadFocus = this.#picker.contains(document.activeElement);
    const picker = select(options, this.#vehicle, { onchange });
    fill(this.#picker, all.length > 0 && field("Vehicle", picker));
    if (hadFocus) picker.focus();
  }
}
