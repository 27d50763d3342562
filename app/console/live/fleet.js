// A roadmap's real fleet, kept current from the event stream, with its alarms and its log.

import { list, pause, roadmapPath } from "../api.js";
import { now } from "../time.js";
import { alarmsOf } from "./alarms.js";
import { Log } from "./log.js";
import { eventBatches } from "./stream.js";

// However fast events come, the page is told of them only this often.
const NOTIFY_MILLISECONDS = 200;
const RECONNECT_MILLISECONDS = 1500;
const WORKERS_MILLISECONDS = 5000;
// Trying again would only ask for the key again, or for a roadmap that is gone.
const FINAL_STATUSES = [401, 404];

export class Fleet {
  vehicles = new Map();
  closures = new Map();
  devices = new Map();
  sightings = new Map();
  hasWorker = true;
  alarms = [];
  log = new Log();
  /** When the service was last heard. Null until the first snapshot. */
  heardAt = null;
  /** The error by which all this is out of date, or null. */
  outage = null;
  #name;
  #listeners;
  #session = null;
  #notifying = null;

  /** `onSnapshot` is awaited before a snapshot is taken in, so that its roadmap version can be loaded first. */
  constructor(name, { onSnapshot, onChange }) {
    this.#name = name;
    this.#listeners = { onSnapshot, onChange };
  }

  get isConnected() {
    return this.#session !== null;
  }

  connect() {
    this.disconnect();
    this.#session = new AbortController();
    this.#follow(this.#session.signal);
    this.#watchWorkers(this.#session.signal);
  }

  disconnect() {
    this.#session?.abort();
    this.#session = null;
    clearTimeout(this.#notifying);
    this.#notifying = null;
  }

  /** Every connection starts from a snapshot: after an outage, an operator needs the present before the past. */
  async #follow(signal) {
    while (!signal.aborted) {
      try {
        for await (const batch of eventBatches(roadmapPath(this.#name, "events"), signal)) {
          for (const [kind, data] of batch) {
            if (kind === "snapshot") await this.#takeSnapshot(data, signal);
            else this.#take(kind, data);
          }
          if (this.heardAt && !this.outage) this.heardAt = now();
          if (batch.length) this.#notify();
        }
      } catch (error) {
        if (!signal.aborted) this.#lose(error);
      }
      await pause(RECONNECT_MILLISECONDS);
    }
  }

  /** Workers have no events. */
  async #watchWorkers(signal) {
    while (!signal.aborted) {
      try {
        const workers = await list("v1/workers");
        if (signal.aborted) return;
        this.hasWorker = workers.length > 0;
        this.#notify();
      } catch (error) {
        if (error.status === 401 && !signal.aborted) this.#lose(error);
      }
      await pause(WORKERS_MILLISECONDS);
    }
  }

  async #takeSnapshot({ vehicles, closures, devices }, signal) {
    const [sightings] = await Promise.all([
      list(roadmapPath(this.#name, "sightings")),
      this.#listeners.onSnapshot(),
    ]);
    signal.throwIfAborted();
    if (this.outage && this.heardAt) this.log.add("good", "The connection is back");
    for (const [kind, items] of Object.entries({
      vehicle: vehicles,
      closure: closures,
      device: devices,
      sighting: sightings,
    })) {
      const present = new Set(items.map(({ id }) => id));
      for (const id of this.#all(kind).keys()) if (!present.has(id)) this.#take(`${kind}_removed`, { id });
      for (const item of items) this.#take(kind, item);
    }
    this.heardAt = now();
    this.outage = null;
  }

  #take(event, data) {
    const [kind, removed] = event.split("_");
    const known = this.#all(kind);
    if (!known) return;
    // What the first snapshot holds is no news.
    if (this.heardAt) this.log.addChange(kind, known.get(data.id), removed ? undefined : data);
    if (removed) known.delete(data.id);
    else known.set(data.id, data);
  }

  #all(kind) {
    return { vehicle: this.vehicles, closure: this.closures, device: this.devices, sighting: this.sightings }[kind];
  }

  #lose(error) {
    if (!error.code) reportError(error);
    if (!this.outage) this.log.add("bad", "The connection was lost", error.message);
    this.outage = error;
    if (FINAL_STATUSES.includes(error.status)) this.disconnect();
    this.#notify();
  }

  #notify() {
    this.#notifying ??= setTimeout(() => {
      this.#notifying = null;
      const alarms = alarmsOf(this);
      this.log.addAlarms(this.alarms, alarms);
      this.alarms = alarms;
      this.#listeners.onChange();
    }, NOTIFY_MILLISECONDS);
  }
}
