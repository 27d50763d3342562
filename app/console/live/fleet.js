// A roadmap's real fleet, kept current from the event stream, with its alarms and its log.

import { ApiError, list, pause, roadmapPath } from "../api.js";
import { now } from "../time.js";
import { alarmsOf } from "./alarms.js";
import { Log } from "./log.js";
import { eventBatches } from "./stream.js";

// However fast events come, the page is told of them only this often.
const NOTIFY_MILLISECONDS = 200;
const RECONNECT_MILLISECONDS = 1500;
const SERVICE_MILLISECONDS = 5000;
// While a snapshot waits for what else it needs, no event is taken in.
const CATCHING_UP_MILLISECONDS = 5000;
// Trying again would only ask for the key again, or for a roadmap that is gone.
const FINAL_STATUSES = [401, 404];

export class Fleet {
  /** As the API gives them, with `place` and `destination` in people's words, and `waitingSince` or null. */
  vehicles = new Map();
  closures = new Map();
  devices = new Map();
  sightings = new Map();
  /** Null while the service does not say. */
  serviceAlarms = [];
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
  constructor(name, { onSnapshot, onChange, placeName }) {
    this.#name = name;
    this.#listeners = { onSnapshot, onChange, placeName };
  }

  get isConnected() {
    return this.#session !== null;
  }

  connect() {
    this.disconnect();
    this.#session = new AbortController();
    this.#follow(this.#session.signal);
    this.#watchService(this.#session.signal);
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

  /** The service's alarms have no events. Nor has a wait that grows too long, so this renews all alarms. */
  async #watchService(signal) {
    while (!signal.aborted) {
      try {
        const alarms = await list("v1/alarms");
        if (signal.aborted) return;
        this.serviceAlarms = alarms.filter(({ roadmap }) => roadmap === null || roadmap === this.#name);
      } catch (error) {
        if (signal.aborted) return;
        if (error.status === 401) this.#lose(error);
        if (!this.serviceAlarms?.length) this.serviceAlarms = null;
      }
      this.#notify();
      await pause(SERVICE_MILLISECONDS);
    }
  }

  async #takeSnapshot({ vehicles, closures, devices }, signal) {
    const fallBehind = () => signal.aborted || this.#lose(new ApiError(0, "behind", "The service is slow to answer."));
    const timer = setTimeout(fallBehind, CATCHING_UP_MILLISECONDS);
    const [sightings] = await Promise.all([
      list(roadmapPath(this.#name, "sightings")),
      this.#listeners.onSnapshot(),
    ]).finally(() => clearTimeout(timer));
    signal.throwIfAborted();
    if (this.outage && this.heardAt) this.log.add("good", "The connection is back");
    for (const [kind, items] of Object.entries({
      vehicle: vehicles,
      closure: closures,
      device: devices,
      sighting: sightings,
    })) {
      const present = new Set(items.map(({ id }) => id));
      for (const item of items) this.#take(kind, item);
      for (const id of this.#all(kind).keys()) if (!present.has(id)) this.#take(`${kind}_removed`, { id });
    }
    this.heardAt = now();
    if (this.outage) this.hasWorker ??= true;
    this.outage = null;
    this.#renewAlarms();
  }

  #take(event, data) {
    const [kind, removed] = event.split("_");
    const known = this.#all(kind);
    if (!known) return;
    const old = known.get(data.id);
    if (event === "vehicle") this.#annotate(data, old);
    // What the first snapshot holds is no news.
    if (this.heardAt) this.log.addChange(kind, old, removed ? undefined : data, known);
    if (removed) known.delete(data.id);
    else known.set(data.id, data);
  }

  #annotate(vehicle, old) {
    const { node, goal, station, state, in_service: inService, reported_at: reportedAt } = vehicle;
    vehicle.destination = goal === null ? null : this.#listeners.placeName(goal, station);
    vehicle.place = node === goal ? vehicle.destination : this.#listeners.placeName(node);
    // Of a wait that began before the page was opened, only the last report is known.
    const began = this.heardAt || !reportedAt ? now() : Date.parse(reportedAt);
    const earlier = old?.node === node && old.goal === goal ? old.waitingSince : null;
    vehicle.waitingSince = state === "waiting" && inService ? (earlier ?? began) : null;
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

  #renewAlarms() {
    const alarms = alarmsOf(this);
    this.log.addAlarms(this.alarms, alarms);
    this.alarms = alarms;
  }

  #notify() {
    this.#notifying ??= setTimeout(() => {
      this.#notifying = null;
      this.#renewAlarms();
      this.#listeners.onChange();
    }, NOTIFY_MILLISECONDS);
  }
}
