// Vehicles in an operator's words.

import { some } from "../widgets.js";

const TONES = { idle: "muted", driving: "accent", waiting: "caution", arrived: "good", blocked: "bad" };

/** Orders names as people do: v2 before v10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The one `label` that says most about a vehicle, and its `tone`. */
export function statusOf({ state, fault, taken_out: isTakenOut, overdue }) {
  if (fault) return { label: isTakenOut ? "fault, out of service" : "fault", tone: "bad" };
  if (isTakenOut) return { label: "out of service", tone: "muted" };
  if (overdue && state !== "blocked") return { label: "overdue", tone: "caution" };
  return { label: state, tone: TONES[state] };
}

/** The names of the vehicles that must move before this one can. */
export const awaited = (vehicle) =>
  vehicle.state === "driving"
    ? []
    : [...new Set([...vehicle.waiting_for, ...(vehicle.reason?.vehicles ?? [])])];

/** What a person has asked for, such as "placed on a". */
export const placementOf = ({ placement: { node } }) => (node === null ? "removed" : `placed on ${node}`);

/** Such as "trigger (failed: It is not waiting)". */
export const describeAction = ({ type, status, result }) => `${type} (${status}${result ? `: ${result}` : ""})`;

export function errandOf(vehicle) {
  const { place, destination, state, released } = vehicle;
  if (destination === null) return released.length ? `making way from ${place}` : `at ${place}`;
  if (state === "arrived") return `at ${destination}`;
  const names = [...awaited(vehicle), ...(vehicle.reason?.devices ?? [])];
  return names.length ? `to ${destination}, waits for ${some(names)}` : `to ${destination}`;
}
