// Vehicles and closures in an operator's words.

import { count, some } from "../widgets.js";

const TONES = { idle: "muted", driving: "accent", waiting: "caution", arrived: "good", blocked: "bad" };

/** Orders names as people do: v2 before v10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The one `label` that says most about a vehicle, and its `tone`. */
export function statusOf({ state, fault, in_service: inService, overdue }) {
  if (fault) return { label: "fault", tone: "bad" };
  if (!inService) return { label: "out of service", tone: "muted" };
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
  const { node, goal, state, released } = vehicle;
  if (goal === null) return released.length ? `making way from ${node}` : `at ${node}`;
  if (state === "arrived") return `at ${goal}`;
  const names = [...awaited(vehicle), ...(vehicle.reason?.devices ?? [])];
  return names.length ? `to ${goal}, waits for ${some(names)}` : `to ${goal}`;
}

export function describeClosure({ id, nodes, arcs }) {
  const ends = new Set(arcs.flatMap(({ from, to }) => [from, to]));
  if (!nodes.length && ends.size === 2) return [...ends].join(" – ");
  if (nodes.length && !arcs.length) return some(nodes);
  return `${id} (${count(nodes.length, "node")}, ${count(arcs.length, "arc")})`;
}
