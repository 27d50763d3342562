// What has happened since the page was opened.

import { now } from "../time.js";
import { describeClosure } from "./wording.js";

const KEPT = 200;

export class Log {
  // Kept apart, so that the errands of a large fleet do not push out the alarms.
  #errands = [];
  #others = [];
  #count = 0;

  /** The newest first. Each has a `key`, the time `at`, a `tone` and a `title`, and may have a `detail`. */
  entries(withErrands) {
    return [...this.#others, ...(withErrands ? this.#errands : [])].sort((a, b) => b.key - a.key);
  }

  /** `subject` may name the `vehicle`, `closure`, `device` or `sighting` that it is about. */
  add(tone, title, detail = null, subject = {}) {
    this.#keep(this.#others, { tone, title, detail, ...subject });
  }

  /** Either of `old` and `current` is undefined for something that is new or gone. */
  addChange(kind, old, current) {
    if (kind === "vehicle") this.#addVehicle(old, current);
    if (kind === "closure" && !old && current)
      this.add("caution", `Closed ${describeClosure(current)}`, null, { closure: current.id });
    if (kind === "closure" && old && !current) this.add("good", `Reopened ${describeClosure(old)}`);
  }

  addAlarms(before, after) {
    const missingFrom = (alarms) => {
      const keys = new Set(alarms.map(({ key }) => key));
      return ({ key }) => !keys.has(key);
    };
    for (const { title, vehicle } of before.filter(missingFrom(after)))
      this.add("good", `Cleared: ${title}`, null, { vehicle });
    for (const { tone, title, cause, vehicle, device, sighting } of after.filter(missingFrom(before)))
      this.add(tone, title, cause, { vehicle, device, sighting });
  }

  #addVehicle(old, current) {
    if (!current) return old && this.add("muted", `${old.id} was removed from ${old.node}`);
    const { id: vehicle, node, goal, state } = current;
    if (!old) return this.add("accent", `${vehicle} was placed on ${node}`, null, { vehicle });
    const errand = (tone, text) => this.#keep(this.#errands, { tone, title: `${vehicle} ${text}`, vehicle });
    if (goal !== old.goal) errand("muted", goal === null ? "has no goal any more" : `was sent to ${goal}`);
    if (state === "arrived" && (old.state !== "arrived" || goal !== old.goal))
      errand("good", `arrived at ${goal}`);
  }

  #keep(entries, entry) {
    entries.push({ ...entry, key: ++this.#count, at: now() });
    if (entries.length > KEPT) entries.shift();
  }
}
