// Random places for vehicles, and random names.

export const pick = (items) => items[Math.floor(Math.random() * items.length)];

/** Where errands lead: the stations of the largest part if there are `wanted` of them, or else all its nodes. */
export function destinations(roadmap, wanted) {
  const stations = roadmap.largestPart.filter((node) => node.stations.length);
  return stations.length >= wanted ? stations : roadmap.largestPart;
}

/** Up to `size` nodes that can be occupied together, as far as zones and the clearance go. */
export function scatter(roadmap, size) {
  const { zones, clearance } = roadmap.stored;
  const room = new Map(zones.map((zone) => [zone, zone.capacity]));
  const zonesAt = Map.groupBy(
    zones.flatMap((zone) => zone.nodes.map((id) => ({ id, zone, weight: weightOf(zone, id) }))),
    (entry) => entry.id,
  );
  const chosen = [];
  for (const node of shuffled(destinations(roadmap, size * 1.5))) {
    if (chosen.length === size) break;
    const entries = zonesAt.get(node.id) ?? [];
    const isNear = (other) =>
      other.level === node.level && Math.hypot(other.x - node.x, other.y - node.y) < clearance;
    if (entries.some(({ zone, weight }) => weight > room.get(zone)) || (clearance && chosen.some(isNear)))
      continue;
    for (const { zone, weight } of entries) room.set(zone, room.get(zone) - weight);
    chosen.push(node);
  }
  return chosen;
}

const weightOf = (zone, id) => (Object.hasOwn(zone.weights, id) ? zone.weights[id] : 1);

function shuffled(items) {
  const mixed = [...items];
  for (let last = mixed.length - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [mixed[last], mixed[other]] = [mixed[other], mixed[last]];
  }
  return mixed;
}

/** Two hexadecimal digits for each byte. */
export function randomToken(bytes) {
  return Array.from(crypto.getRandomValues(new Uint8Array(bytes)), (byte) =>
    byte.toString(16).padStart(2, "0"),
  ).join("");
}
