// Closures: in an operator's words, as alarms, and what still closes a place once one is lifted.

import { randomToken } from "../scatter.js";
import { some } from "../widgets.js";

const MAX_END_LENGTH = 60;

const keyOf = ({ from, to }) => JSON.stringify([from, to]);
export const isEmpty = ({ nodes, arcs }) => nodes.length + arcs.length === 0;
export const closersOf = ({ closures }, { from, to }) =>
  [...closures.values()].filter(({ arcs }) => arcs.some((arc) => arc.from === from && arc.to === to));
export const wayBack = ({ from, to }) => ({ from: to, to: from });

/** Such as "a – b, c → d, e": a lane in both directions, one in a single direction, and a node. */
export function describeGround({ nodes, arcs }) {
  const unnamed = new Set(arcs.map(keyOf));
  const lanes = arcs.flatMap((arc) =>
    unnamed.delete(keyOf(arc)) ? `${arc.from} ${unnamed.delete(keyOf(wayBack(arc))) ? "–" : "→"} ${arc.to}` : [],
  );
  return some([...lanes, ...nodes]) || "nothing";
}

/** What of it the roadmap still has. */
export function groundOf({ nodes, arcs, missing }) {
  const [lostNodes, lostArcs] = [new Set(missing?.nodes), new Set(missing?.arcs.map(keyOf))];
  return { nodes: nodes.filter((id) => !lostNodes.has(id)), arcs: arcs.filter((arc) => !lostArcs.has(keyOf(arc))) };
}

export const describeClosure = (closure) => describeGround(isEmpty(groundOf(closure)) ? closure : groundOf(closure));

/** The service's messages give this name. Its end sets it apart from another person's closure of the same lane. */
export function newName(arcs) {
  const short = (id) => [...id.replaceAll("/", "_")].slice(0, MAX_END_LENGTH).join("");
  const ends = arcs.map(({ from, to }) => ({ from: short(from), to: short(to) }));
  return `${describeGround({ nodes: [], arcs: ends })} #${randomToken(3)}`;
}

/** A sentence on the others of `closures` that keep some of its ground closed. Null if there are none. */
export function whatRemains(closure, closures) {
  const { nodes, arcs } = groundOf(closure);
  const [entered, driven] = [new Set([...nodes, ...arcs.map(({ to }) => to)]), new Set(arcs.map(keyOf))];
  const overlaps = (other) =>
    other.nodes.some((id) => entered.has(id)) || other.arcs.some((arc) => driven.has(keyOf(arc)));
  const others = [...closures].filter((other) => other.id !== closure.id && overlaps(other));
  const names = some(others.map(({ id }) => `“${id}”`));
  return others.length ? `${others.length > 1 ? "Closures remain" : "A closure remains"} there: ${names}.` : null;
}

/** For one that has a `missing` part. */
export function closureAlarm(closure) {
  const { id, missing } = closure;
  const left = groundOf(closure);
  const fate = isEmpty(left) ? "Vehicles may be driving there." : `It now closes ${describeGround(left)}.`;
  return {
    key: JSON.stringify(["closure", id]),
    rank: 1,
    tone: "bad",
    title: `The closure of ${describeGround(missing)} ${isEmpty(left) ? "closes nothing" : "needs checking"}`,
    cause: `The roadmap no longer has that. ${fate}`,
    closure: id,
  };
}
