// Plans a task and plays the result, or shows why there is none.

import { call, COMPUTING } from "../api.js";
import { byId, el, fill } from "../dom.js";
import { JobRunner } from "../jobs.js";
import { inPageTerms } from "../messages.js";
import { Playback, SECONDS, STEPS, tracksOf } from "../playback.js";
import { button, choice, hint, note, number, row, section, stack, table } from "../widgets.js";
import { Reduction } from "./reduction.js";
import { TaskEditor } from "./task-editor.js";

const OPTIMIZE_SECONDS = 3;
const NODES_AHEAD = 7;
const LABELS = { starts: "Starts", goals: "Goals", types: "Types" };
const COSTS = { makespan: "Makespan, steps", sum_of_costs: "Sum of costs, steps" };
const TIMES = { duration: "Duration, s", sum_of_durations: "Sum of durations, s" };

export class PlanPanel {
  #workspace;
  #task;
  #reduction;
  #runner = new JobRunner();
  #outcome = stack();
  #actions = [
    button("Plan", () => this.#plan(), { class: "primary", disabled: true }),
    button("Compare with diSC", () => this.#compare(), { disabled: true }),
  ];
  #playback = null;
  #blamed = { vehicles: [], nodes: [] };
  #isShown = false;
  #turn = 0;
  #closures;
  element = el("div");
  dropHint = "Drop a table of vehicles to load it as the task";

  constructor(workspace) {
    this.#workspace = workspace;
    this.#closures = workspace.closures;
    this.#build();
  }

  /** A plan, or a reason for none, holds only for the closures that it was made with. */
  update() {
    if (this.#closures === this.#workspace.closures) return;
    const isOutdated = this.#outcome.hasChildNodes() || this.#runner.element.hasChildNodes();
    this.#reset();
    if (isOutdated) fill(this.#outcome, note("caution", null, "The closures have changed. Plan again."));
  }

  changeRoadmap() {
    const { vehicles } = this.#task;
    this.#reduction.close();
    this.#build();
    this.#task.carryOver(vehicles);
  }

  takeTable(file) {
    return this.#task.load(file);
  }

  #build() {
    const workspace = this.#workspace;
    this.#task = new TaskEditor(workspace, () => this.#reset());
    this.#reduction = new Reduction(workspace);
    const planning = section(null, row(this.#actions), this.#runner.element, this.#outcome);
    fill(this.element, this.#task.element, planning, this.#reduction.element);
  }

  enter() {
    this.#isShown = true;
    this.#task.showLevel();
    fill(byId("dock"), this.#playback?.element);
  }

  leave() {
    this.#isShown = false;
    this.#playback?.pause();
    fill(byId("dock"));
  }

  close() {
    if (this.#isShown) this.leave();
    this.#turn++;
    this.#runner.cancel();
    this.#reduction.close();
  }

  click({ node }) {
    this.#task.click(node);
  }

  draw(pen) {
    const { vehicles, selected } = this.#task;
    this.#reduction.draw(pen);
    pen.highlight(this.#blamed.nodes, pen.colors.bad);
    this.#playback?.advance();
    const marks = vehicles.map((vehicle, index) => ({
      vehicle,
      color: pen.colors.vehicle(index),
      point: vehicle.start,
      heading: null,
      ahead: [],
      ...this.#playback?.locate(vehicle.name, vehicle === selected ? Infinity : NODES_AHEAD, vehicle),
    }));
    for (const { vehicle, color, ahead } of marks) {
      const arcs = this.#workspace.roadmap.arcsAlong(ahead, vehicle);
      pen.arcs(arcs, { color, width: pen.laneWidth + 2, alpha: 0.55 });
      if (vehicle.goal) pen.goal(vehicle.goal, color);
    }
    const ringOf = (vehicle) =>
      vehicle === selected ? pen.colors.text : this.#blamed.vehicles.includes(vehicle.name) && pen.colors.bad;
    pen.vehicles(
      marks.map(({ vehicle, color, point, heading }) => ({
        point,
        color,
        name: vehicle.name,
        loaded: vehicle.loaded,
        body: this.#workspace.roadmap.bodyOf(vehicle, heading),
        ring: ringOf(vehicle),
      })),
    );
  }

  #reset() {
    this.#closures = this.#workspace.closures;
    this.#turn++;
    this.#runner.cancel();
    this.#blamed = { vehicles: [], nodes: [] };
    this.#play(null);
    fill(this.#outcome);
    for (const action of this.#actions) action.disabled = !this.#task.vehicles.length;
  }

  async #plan() {
    this.#reset();
    const job = await this.#solve("Planning", "plans", this.#task.request);
    if (job) await this.#present({ Plan: job });
  }

  async #compare() {
    this.#reset();
    const first = await this.#solve("Planning", "plans", {
      ...this.#task.request,
      planner: "disc",
      improve_for: 0,
    });
    const second =
      first &&
      (await this.#solve("Optimizing", "optimizations", { job: first.id, time_limit: OPTIMIZE_SECONDS }));
    if (second) await this.#present({ diSC: first, Optimized: second });
  }

  /** The job, if it ends with a plan that can be played here. */
  async #solve(title, endpoint, request) {
    const { roadmap } = this.#workspace;
    const job = await this.#runner.run(title, this.#workspace.path(endpoint), request).catch((error) => {
      if (!error.code) throw error;
      fill(this.#outcome, note("bad", "The job failed", inPageTerms(error.message, LABELS)));
    });
    if (!job) return null;
    if (job.roadmap_version !== roadmap.stored.version) {
      fill(this.#outcome, note("caution", null, "The roadmap has changed meanwhile."));
    } else if (job.result.outcome !== "solved") {
      this.#explain(job.result);
    } else {
      this.#task.adopt(job.result);
      return job;
    }
    return null;
  }

  #explain({ outcome, detail, vehicles, nodes }) {
    const { roadmap, floor } = this.#workspace;
    this.#blamed = { vehicles, nodes: roadmap.nodesNamed(nodes) };
    const culprit =
      this.#blamed.nodes[0] ?? this.#task.vehicles.find(({ name }) => name === vehicles[0])?.start;
    fill(
      this.#outcome,
      outcome === "infeasible"
        ? note("bad", "No plan exists", detail)
        : note("caution", "No plan was found", detail),
      culprit && row(button("Show where", () => floor.reveal(culprit))),
    );
    if (culprit && this.#isShown) floor.showLevelOf([culprit]);
    floor.refresh();
  }

  /** `jobs` are by title, with the best last. */
  async #present(jobs) {
    const turn = this.#turn;
    fill(this.#outcome, hint("Timing it in seconds…"));
    const timed = async ([title, { id, result }]) => {
      const schedule = await call("POST", this.#workspace.path("schedules"), { job: id }, COMPUTING).catch(
        (error) => error,
      );
      return schedule instanceof Error
        ? { title, result, problem: schedule.message }
        : { title, result, schedule };
    };
    const plans = await Promise.all(Object.entries(jobs).map(timed));
    if (turn !== this.#turn) return;
    const shown = { plan: plans.at(-1), unit: STEPS };
    const show = (change) => this.#play(Object.assign(shown, change));
    const { planner, seconds } = shown.plan.result;
    const problem = plans.find((plan) => plan.problem)?.problem;
    fill(
      this.#outcome,
      costTable(plans),
      plans.length > 1
        ? choice(
            plans.map((plan) => [plan, `Play: ${plan.title}`]),
            shown.plan,
            (plan) => show({ plan }),
          )
        : hint(`Planned by ${planner} and shortened, in ${number(seconds, 1)} s.`),
      problem
        ? note("caution", "It could not be timed in seconds", problem)
        : choice(
            [
              [STEPS, "In steps"],
              [SECONDS, "In seconds"],
            ],
            STEPS,
            (unit) => show({ unit }),
          ),
    );
    show();
  }

  #play(shown) {
    this.#playback = shown && playbackOf(this.#workspace, shown);
    if (!this.#isShown) return;
    fill(byId("dock"), this.#playback?.element);
    if (shown) this.#task.showLevel();
    this.#playback?.play();
  }
}

function playbackOf(workspace, { plan: { result, schedule }, unit }) {
  const [moves, end] = unit === STEPS ? [result.moves, result.makespan] : [schedule.moves, schedule.duration];
  return new Playback(workspace, tracksOf(workspace.roadmap, result.starts, moves), end, unit);
}

function costTable(plans) {
  const cell = (value) => (typeof value === "number" ? number(value, value < 100 ? 1 : 0) : "–");
  const lines = (source, titles) =>
    Object.entries(titles).map(([field, title]) => [
      title,
      ...plans.map((plan) => cell(plan[source]?.[field])),
      cell(plans.at(-1)[source]?.lower_bounds[field]),
    ]);
  const moves = ["Moves", ...plans.map(({ result }) => cell(result.moves.length)), cell(null)];
  return table(
    ["", ...plans.map(({ title }) => title), "Lower bound"],
    [...lines("schedule", TIMES), ...lines("result", COSTS), moves],
  );
}
