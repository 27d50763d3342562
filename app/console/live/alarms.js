// What is wrong right now, the gravest first.
//
// An alarm has a `key` that lasts as long as it does, a `tone`, a `title` and its `cause`. It is about a `vehicle`, a
// `device`, a `closure`, a `sighting`, or the whole service.

import { duration, now, timeOfDay } from "../time.js";
import { some, words } from "../widgets.js";
import { closureAlarm } from "./closures.js";
import { deviceAlarm } from "./devices.js";
import { awaited, byName, placementOf } from "./wording.js";

// How long a vehicle may wait: for one that is not going to leave, and for anything else.
const IN_VAIN_SECONDS = 30;
const LONG_SECONDS = 300;

const SERVICE_TITLES = {
  no_worker: "No worker is running",
  replanner_down: "The replanner does not respond",
  dispatcher_down: "The dispatcher does not respond",
  replanning_fails: "Planning fails",
  dispatching_fails: "Dispatching fails",
  plan_overdue: "Goals wait for a plan",
  dispatch_overdue: "Transports wait for the dispatcher",
};
const WORKERS_UNKNOWN = {
  key: "workers_unknown",
  rank: 4,
  tone: "caution",
  title: "It is not known whether a worker is running",
  cause: "The service does not say. With none, nothing new is planned.",
};

export function alarmsOf({ vehicles, closures, devices, sightings, serviceAlarms, outage }) {
  const heldUp = new Map();
  for (const vehicle of vehicles.values())
    for (const id of awaited(vehicle)) (heldUp.get(id) ?? heldUp.set(id, []).get(id)).push(vehicle.id);
  const ofVehicle = (vehicle) =>
    troubles(vehicle, vehicles).map(({ kind, title, cause, ...trouble }) => ({
      ...trouble,
      key: JSON.stringify([vehicle.id, kind]),
      title: `${vehicle.id} ${title}`,
      cause: heldUp.has(vehicle.id) ? `${cause} It holds up ${some(heldUp.get(vehicle.id))}.` : cause,
      vehicle: vehicle.id,
    }));
  const waitingFor = ({ id }) =>
    [...vehicles.values()].filter(({ reason }) => reason?.devices.includes(id)).map((vehicle) => vehicle.id);
  const alarms = [
    ...(serviceAlarms?.map(ofService) ?? (outage ? [] : [WORKERS_UNKNOWN])),
    ...[...closures.values()].filter(({ missing }) => missing).map(closureAlarm),
    ...[...devices.values()].filter(({ alarm }) => alarm).map((one) => deviceAlarm(one, waitingFor(one))),
    ...[...sightings.values()].map(ofSighting),
    ...[...vehicles.values()].flatMap(ofVehicle),
  ];
  const unique = new Map(alarms.map((alarm) => [alarm.key, alarm]));
  return [...unique.values()].sort((a, b) => a.rank - b.rank || byName(a.title, b.title));
}

/** They come with the gravest first, and go before all others. */
function ofService({ code, detail }, index, all) {
  const title = SERVICE_TITLES[code] ?? words(code);
  return { key: code, rank: index - all.length, tone: "bad", title, cause: detail };
}

function ofSighting({ id, code, detail }) {
  const title = `${id} cannot be placed: ${words(code)}`;
  return { key: `sighting ${id}`, rank: 1, tone: "bad", title, cause: detail, sighting: id };
}

function troubles(vehicle, vehicles) {
  const { fault, place, waitingSince } = vehicle;
  const found = [];
  const add = (rank, tone, kind, title, cause) => found.push({ rank, tone, kind, title, cause });
  if (fault) add(1, "bad", `fault ${fault.code}`, `has a fault: ${words(fault.code)}`, fault.detail);
  for (const { code, detail } of vehicle.alarms)
    if (code !== fault?.code)
      add(2, "bad", `alarm ${code} ${detail}`, `needs a person: ${words(code)}`, detail);
  for (const { id, type, status, result } of vehicle.actions)
    if (status === "failed")
      add(2, "bad", `action ${id}`, `has failed to ${type}`, result ?? "It gives no reason.");
  if (vehicle.placement?.status === "waiting")
    add(2, "caution", "placement", `waits to be ${placementOf(vehicle)}`, vehicle.placement.result ?? "");
  if (vehicle.taken_out)
    add(5, "caution", "withdrawn", "is out of service", `It was taken out of service, and is at ${place}.`);
  // That it is blocked or late as well goes without saying.
  if (!vehicle.in_service) return found;
  if (vehicle.state === "blocked") add(3, "bad", "blocked", "is blocked", vehicle.reason.detail);
  if (vehicle.overdue) add(4, "caution", "overdue", "is overdue", lateness(vehicle));
  const waited = waitingSince === null ? 0 : (now() - waitingSince) / 1000;
  const stayer = waited > IN_VAIN_SECONDS && awaited(vehicle).map((id) => vehicles.get(id)).find(staysForGood);
  if (stayer) {
    const cause = `${stayer.id} has arrived at ${stayer.place}, and stays until its goal is changed or cleared.`;
    add(3, "bad", "in vain", `waits for ${stayer.id}, which will not leave`, cause);
  } else if (waited > LONG_SECONDS) {
    const why = vehicle.reason?.detail ?? `It waits for ${some(awaited(vehicle))}.`;
    add(4, "caution", "long wait", "has waited for long", `It has stood at ${place} since ${timeOfDay(waitingSince)}. ${why}`);
  }
  return found;
}

/** A stop of a transport ends by itself, and so does charging. */
const staysForGood = (vehicle) =>
  vehicle?.state === "arrived" && vehicle.dwell === null && !["transport", "charging"].includes(vehicle.duty);

function lateness({ place, released, dwell, reported_at: reportedAt }) {
  const when = reportedAt ? ` at ${timeOfDay(reportedAt)}` : "";
  if (released.length) return `It has not reached ${released[0].node}. It last reported ${place}${when}.`;
  return `It has stayed at ${place} for longer than the ${duration(dwell ?? 0)} that were expected.`;
}
