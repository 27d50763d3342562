// Follows one job at a time, and shows its progress with a way to cancel it.

import { ApiError, call, COMPUTING, pause } from "./api.js";
import { el, fill } from "./dom.js";
import { button, count, number, row, spinner, stack, words } from "./widgets.js";

const RETRY_MILLISECONDS = 1000;

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);
export const cancelJob = (id) => call("POST", `v1/jobs/${id}/cancel`);

export class JobRunner {
  element = stack();
  #current = null;

  /** Submits a job, and cancels the one before. Resolves as `follow` does. `onAccept` gets the new job. */
  run(title, path, request, onAccept = () => {}) {
    this.cancel();
    const submit = async (turn) => {
      const job = await call("POST", path, request, COMPUTING);
      if (!turn.isCancelled) onAccept(job);
      return job;
    };
    return this.#follow(title, submit);
  }

  /** The succeeded job, or null if it was cancelled or is no longer followed. */
  follow(title, id) {
    return this.#follow(title, () => ({ id, status: "running", progress: null }));
  }

  cancel() {
    if (this.#current) this.#current.isCancelled = true;
    this.letGo();
  }

  /** Stops following the job, which runs on. */
  letGo() {
    this.#current = null;
    fill(this.element);
  }

  async #follow(title, begin) {
    const turn = (this.#current = { isCancelled: false });
    const stage = el("span", { class: "hint grow", role: "status" }, title);
    const bar = el("progress", { hidden: true, "aria-label": title });
    const cancel = button("Cancel", () => this.cancel());
    fill(this.element, row(spinner(), stage, cancel), bar);
    try {
      let job = await begin(turn);
      while (this.#current === turn && isUnfinished(job)) {
        stage.textContent = `${title}: ${describeProgress(job)}`;
        bar.hidden = job.progress?.fraction === undefined;
        bar.value = job.progress?.fraction ?? 0;
        try {
          job = await call("GET", `v1/jobs/${job.id}?wait=0.4`);
        } catch (error) {
          if (!mayPass(error)) throw error;
          stage.textContent = `${title}: no answer, trying again`;
          await pause(RETRY_MILLISECONDS);
        }
      }
      if (turn.isCancelled) await cancelJob(job.id).catch(() => {});
      if (this.#current !== turn) return null;
      if (job.error && job.status === "failed") throw new ApiError(200, job.error.code, job.error.detail);
      return job.status === "succeeded" ? job : null;
    } finally {
      if (this.#current === turn) this.letGo();
    }
  }
}

/** A job outlasts a lost connection, and a restart of the service. */
const mayPass = ({ status, code }) =>
  ["unreachable", "unreadable_answer"].includes(code) || status === 429 || status >= 500;

export function describeProgress(job) {
  if (!job.progress) return job.status === "queued" ? "waiting for a worker" : "running";
  const { stage, seconds, ...figures } = job.progress;
  if (job.kind === "simulation") return count(figures.vehicles ?? 0, "vehicle");
  const listed = Object.entries(figures).map(([name, value]) => `${name} ${number(value)}`);
  return words([stage, ...listed, `${number(seconds)} s`].join(", "));
}
