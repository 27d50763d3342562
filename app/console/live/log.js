// What has happened since the page was opened.

import { now } from "../time.js";
import { describeClosure, groundOf, isEmpty, whatRemains } from "./closures.js";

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

  /** Either of `old` and `current` is undefined for something that is new or gone. `all` are those of its kind. */
  addChange(kind, old, current, all) {
    if (kind === "vehicle") this.#addVehicle(old, current);
    if (kind === "closure") this.#addClosure(old, current, all);
  }

  addAlarms(before, after) {
    const missingFrom = (alarms) => {
      const keys = new Set(alarms.map(({ key }) => key));
      return ({ key }) => !keys.has(key);
    };
    for (const { title, vehicle } of before.filter(missingFrom(after)))
      this.add("good", `Cleared: ${title}`, null, { vehicle });
    for (const { tone, title, cause, vehicle, closure, device, sighting } of after.filter(missingFrom(before)))
      this.add(tone, title, cause, { vehicle, closure, device, sighting });
  }

  #addClosure(old, current, all) {
    const [was, is] = [old, current].map((closure) => closure && describeClosure(closure));
    if (current) {
      const title = old ? `The closure of ${was} now closes ${is}` : `Closed ${is}`;
      return void (is !== was && this.add("caution", title, null, { closure: current.id }));
    }
    if (!old) return;
    const remains = whatRemains(old, all.values());
    if (remains || isEmpty(groundOf(old))) this.add("caution", `Lifted a closure of ${was}`, remains);
    else this.add("good", `Reopened ${was}`);
  }

  #addVehicle(old, current) {
    if (!current) return old && this.add("muted", `${old.id} was removed from ${old.place}`);
    const { id: vehicle, place, goal, destination, state } = current;
    if (current.placement_number !== old?.placement_number)
      this.add("accent", `${vehicle} was placed on ${place}`, old && `It was at ${old.place}.`, { vehicle });
    if (!old) return;
    const errand = (tone, text) => this.#keep(this.#errands, { tone, title: `${vehicle} ${text}`, vehicle });
    if (goal !== old.goal) errand("muted", goal === null ? "has no goal any more" : `was sent to ${destination}`);
    if (state === "arrived" && (old.state !== "arrived" || goal !== old.goal))
      errand("good", `arrived at ${destination}`);
  }

  #keep(entries, entry) {
    entries.push({ ...entry, key: ++this.#count, at: now() });
    if (entries.length > KEPT) entries.shift();
  }
}
