// How many vehicles a floor needs and where they jam, by the service's simulation.

import { byId, el, fill } from "../dom.js";
import { JobRunner } from "../jobs.js";
import { button, hint, note, reported, section, stack, wrap } from "../widgets.js";
import { FlowsField } from "./flows.js";
import { inFormTerms, StudyForm } from "./form.js";
import { JobList } from "./job-list.js";
import { Replay } from "./replay.js";
import { StudyResults } from "./results.js";

const WATCHED_SECONDS = 600;

export class StudyPanel {
  #workspace;
  #form;
  #flows;
  #runner = new JobRunner();
  #watcher = new JobRunner();
  #jobs;
  #isOwn = true;
  #problem = stack();
  #outcome = el("div");
  #results = null;
  #replay = null;
  #isShown = false;
  dropHint = "Drop a table of errands to study them";

  constructor(workspace) {
    this.#workspace = workspace;
    const actions = wrap(
      el("button", { class: "primary" }, "Run the study"),
      button("Watch a fleet", () => this.watch()),
    );
    this.#flows = new FlowsField(workspace.path("flows"));
    this.#form = new StudyForm(
      workspace.roadmap,
      this.#flows,
      reported(() => this.#study()),
      actions,
    );
    const help = hint("Pretend fleets run errands under the real traffic planner. No real vehicle moves.");
    const progress = [this.#runner.element, this.#watcher.element, this.#problem];
    this.#jobs = new JobList(workspace.name, (id) => this.#pickUp(id));
    this.element = el(
      "div",
      {},
      section("How many vehicles?", help, this.#form.element, progress),
      this.#outcome,
      this.#jobs.element,
    );
    const last = localStorage.getItem(this.#item);
    if (last) reported(() => this.#pickUp(last))();
  }

  enter() {
    this.#isShown = true;
    this.#results?.showWorst();
    this.#showReplay();
  }

  leave() {
    this.#isShown = false;
    this.#showReplay();
  }

  update() {
    this.#form.showClosures([...this.#workspace.fleet.closures.keys()]);
    this.#jobs.update();
  }

  /** A study runs on, and is picked up when its roadmap is next opened. */
  close() {
    this.#runner.letGo();
    this.#watcher.cancel();
  }

  /** The results stay, to be set beside those of the new version. */
  changeRoadmap() {
    this.#form.showTypes(this.#workspace.roadmap);
    this.#play(null);
  }

  takeTable(file) {
    return this.#flows.load(file);
  }

  draw(pen) {
    (this.#replay ?? this.#results)?.draw(pen);
  }

  /** Plays the start of one run: by default, of the middle one of the form's sizes. */
  async watch(request = null) {
    if (!request && !this.#form.element.reportValidity()) return;
    request ??= await this.#outcomeOf(this.#form.read(), {});
    if (!request) return;
    const { vehicles, seconds, ...rest } = request;
    const run = {
      vehicles: [vehicles[vehicles.length >> 1]],
      seconds: Math.min(seconds, WATCHED_SECONDS),
      trace: true,
    };
    const watched = { ...rest, ...run };
    const running = this.#watcher.run("Simulating", this.#workspace.path("simulations"), watched);
    this.#watcher.element.scrollIntoView({ block: "nearest" });
    const job = await this.#outcomeOf(running, watched);
    if (!job) return;
    if (job.roadmap_version !== this.#workspace.roadmap.stored.version)
      return this.#explain("The roadmap has changed meanwhile. Try again.");
    if (!job.result.runs.length) return this.#explain(inFormTerms(job.result.detail, watched));
    this.#play(job.result.runs[0].trace);
  }

  /** Where this browser keeps the id of the last study that it began on this roadmap. */
  get #item() {
    return `aisleway-study:${this.#workspace.name}`;
  }

  async #study() {
    const request = await this.#outcomeOf(this.#form.read(), {});
    if (!request) return;
    const onAccept = ({ id }) => {
      localStorage.setItem(this.#item, id);
      this.#jobs.refresh();
    };
    // A new study takes the place of this browser's last, and never of someone else's.
    if (!this.#isOwn) this.#runner.letGo();
    this.#isOwn = true;
    const running = this.#runner.run("Simulating", this.#workspace.path("simulations"), request, onAccept);
    this.#runner.element.scrollIntoView({ block: "nearest" });
    this.#present(await this.#outcomeOf(running, request));
  }

  async #pickUp(id) {
    this.#isOwn = id === localStorage.getItem(this.#item);
    const running = this.#runner.follow("Simulating", id).catch((error) => {
      if (error.status !== 404) throw error;
      if (this.#isOwn) localStorage.removeItem(this.#item);
    });
    this.#present(await this.#outcomeOf(running, {}));
  }

  #present(job) {
    if (!job) return;
    this.#results = new StudyResults(this.#workspace, job, (request) => this.watch(request));
    fill(this.#outcome, this.#results.element);
    this.#play(null);
    if (this.#isShown) this.#results.showWorst();
    this.#outcome.scrollIntoView({ block: "start" });
  }

  /** What the promise gives, or nothing if the service says why not. */
  #outcomeOf(running, request) {
    fill(this.#problem);
    return running.catch((error) => {
      if (!error.code) throw error;
      this.#explain(inFormTerms(error.message, request));
    });
  }

  #explain(detail) {
    fill(this.#problem, note("bad", "Nothing was simulated", detail)).scrollIntoView({ block: "nearest" });
  }

  #play(trace) {
    this.#replay = trace && new Replay(this.#workspace, trace, () => this.#play(null));
    const { roadmap, floor } = this.#workspace;
    if (!this.#isShown) return;
    floor.showLevelOf(roadmap.nodesNamed(trace?.vehicles.map(({ visits }) => visits[0][0]) ?? []));
    this.#showReplay();
  }

  #showReplay() {
    const replay = this.#isShown ? this.#replay : null;
    fill(byId("simulation-banner"), replay?.banner).hidden = !replay;
    fill(byId("dock"), replay?.playback.element);
    if (replay) replay.playback.play();
    else this.#replay?.playback.pause();
    this.#workspace.floor.refresh();
  }
}
