// Transports and batteries in an operator's words.

import { number } from "../widgets.js";

export const OPEN = ["waiting", "assigned", "running", "cancelling"];

const TONES = { waiting: "muted", done: "good", cancelled: "muted", failed: "bad", cancelling: "caution" };
// These pass by themselves.
const ROUTINE = ["dispatching", "queued", "after", "not_before", "goal_taken", "giving_way"];

export const isOpen = ({ state }) => OPEN.includes(state);
export const isTroubled = (transport) =>
  isOpen(transport) && (transport.late || (transport.reason !== null && !ROUTINE.includes(transport.reason.code)));

export const toneOf = (transport) => (isTroubled(transport) ? "caution" : (TONES[transport.state] ?? "accent"));
export const wayOf = ({ stops }) => stops.map(({ node }) => node).join(" → ");

/** Such as "v3 takes it to S4". Empty for one that has no vehicle. */
export function progressOf(transport) {
  const { vehicle, stops, stop, at_stop: isThere, has_load: hasLoad } = transport;
  if (vehicle === null) return "";
  if (!isOpen(transport)) return `by ${vehicle}`;
  return `${vehicle} ${isThere ? "is at" : hasLoad ? "takes it to" : "drives to"} ${stops[stop].node}`;
}

export const batteryOf = ({ battery }) => (battery === null ? "" : `${number(battery)}%`);

export function dutyOf({ duty, transport, destination, state }) {
  if (duty === "transport") return `on ${transport}`;
  if (duty === "charging") return state === "arrived" ? `charges at ${destination}` : `to charge at ${destination}`;
  return duty === "parking" ? `to park at ${destination}` : "";
}
