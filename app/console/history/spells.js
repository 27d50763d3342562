// Spells: reading them, and putting them in an operator's words.

import { call } from "../api.js";
import { awaited, statusOf } from "../live/wording.js";
import { duration, timeOfDay } from "../time.js";
import { some, words } from "../widgets.js";

export const MOST_SPELLS = 20_000;
const DAY = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" });

/** A period has `since` and `until`, in milliseconds. */
export const queryOf = ({ since, until }, others) =>
  new URLSearchParams({ since: new Date(since).toISOString(), until: new Date(until).toISOString(), ...others });

/** A vehicle's `spells`, each with a `start` and an `end`, and whether the list `isCut`. The last ends at `now`. */
export async function readSpells(workspace, vehicle, period, now) {
  const query = queryOf(period, { vehicle, limit: MOST_SPELLS });
  const { items, next } = await call("GET", `${workspace.path("history")}?${query}`);
  const spells = items.map((spell) => {
    const start = Date.parse(spell.since);
    return { ...spell, start, end: spell.until ? Date.parse(spell.until) : Math.max(now, start) };
  });
  return { spells, isCut: next !== null };
}

export const secondsOf = ({ start, end }) => (end - start) / 1000;
export const isSame = (one, other) => one.vehicle === other?.vehicle && one.since === other.since;
export const status = (spell) => (spell.state === "removed" ? { label: "removed", tone: "none" } : statusOf(spell));

/** Whether it had somewhere to go, and did not get on; or could not have. */
export const isStand = ({ state, overdue, in_service: inService }) =>
  state === "waiting" || state === "blocked" || overdue || !inService;

/** With its day, unless that is today. */
export function momentOf(time) {
  const isToday = new Date(time).toDateString() === new Date().toDateString();
  return isToday ? timeOfDay(time) : `${DAY.format(time)}, ${timeOfDay(time)}`;
}

export function lengthOf(spell) {
  const length = secondsOf(spell) < 1 ? "under 1 s" : duration(secondsOf(spell));
  return spell.until ? length : `${length} so far`;
}

/** Where it was, and what for. `name` gives a node's name. */
export function whereOf({ state, node, goal, duty, transport }, name) {
  const purpose = transport ? ` for ${transport}` : duty ? ` for ${duty}` : "";
  if (state === "driving") return `From ${name(node)}${goal === null ? ", making way" : ` to ${name(goal)}${purpose}`}.`;
  if (state === "removed") return `It was last on ${name(node)}.`;
  return `On ${name(node)}${goal === null || state === "arrived" ? "" : `, bound for ${name(goal)}`}${purpose}.`;
}

/** Sentences, or nothing if there is no more to say. */
export function causeOf(spell) {
  const { fault, reason } = spell;
  const unnamed = awaited(spell).filter((name) => !reason?.vehicles.includes(name));
  return [
    spell.placed && "It was placed here.",
    fault ? `Fault, ${words(fault.code)}: ${fault.detail}` : reason?.detail,
    spell.taken_out && reason?.code !== "out_of_service" && "It was taken out of service.",
    spell.overdue && "It was released, and its next report was late.",
    unnamed.length > 0 && `It waited for ${some(unnamed)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
