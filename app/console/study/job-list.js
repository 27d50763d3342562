// A roadmap's latest jobs, whoever submitted them.

import { call } from "../api.js";
import { askToDo } from "../dialogs.js";
import { cancelJob, describeProgress, isUnfinished } from "../jobs.js";
import { List } from "../list.js";
import { dateAndTime } from "../time.js";
import { hint, section } from "../widgets.js";

const REFRESH_MILLISECONDS = 3000;
const TITLES = { simulation: "Simulation", plan: "Plan", optimization: "Optimization", reduction: "Reduction" };
const TONES = { queued: "caution", running: "accent", succeeded: "good", failed: "bad" };

export class JobList {
  #path;
  #onShow;
  #list = new List("Jobs", (job) => this.#describe(job), { page: 4 });
  #dueAt = 0;
  element = section("Jobs", this.#list.element);

  /** `onShow` gets the id of a simulation that is clicked. */
  constructor(roadmap, onShow) {
    this.#path = `v1/jobs?${new URLSearchParams({ roadmap })}`;
    this.#onShow = onShow;
  }

  /** Jobs have no events, so they are asked for now and then. */
  update() {
    if (performance.now() >= this.#dueAt) this.refresh();
  }

  async refresh() {
    this.#dueAt = Infinity;
    // The page's banner tells of an outage, and the list stays as it was.
    const page = await call("GET", this.#path).catch(() => null);
    this.#dueAt = performance.now() + REFRESH_MILLISECONDS;
    if (!page) return;
    const jobs = page.items.toSorted((a, b) => isUnfinished(b) - isUnfinished(a));
    this.#list.update(jobs, "No job has run on this roadmap.");
  }

  #describe(job) {
    const hasStudy = job.kind === "simulation" && job.status !== "cancelled";
    const facts = [dateAndTime(job.created_at), `version ${job.roadmap_version}`];
    return {
      key: job.id,
      title: TITLES[job.kind] ?? job.kind,
      badge: job.status,
      tone: TONES[job.status],
      detail: [...facts, ...(job.progress ? [describeProgress(job)] : [])].join(" · "),
      choose: hasStudy && (() => this.#onShow(job.id)),
      tool: isUnfinished(job) && { label: "Cancel…", act: () => this.#cancel(job) },
    };
  }

  async #cancel({ id, kind, created_at: createdAt }) {
    await askToDo(
      { title: `Cancel the ${kind} of ${dateAndTime(createdAt)}?`, label: "Cancel the job", act: () => cancelJob(id) },
      hint("It will have no result. Someone else may be waiting for it."),
    );
    await this.refresh();
  }
}
