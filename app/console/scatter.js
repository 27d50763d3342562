// Random places for vehicles, and random names.

/** Where a vehicle's errands lead: its largest part's stations if there are `wanted`, or else any node. */
export function destinations(roadmap, wanted, vehicle) {
  const part = roadmap.largestPartFor(vehicle);
  const stops = part.filter((node) => !node.noStop);
  const stations = stops.filter((node) => node.stations.length);
  return stations.length >= wanted ? stations : stops.length > 1 ? stops : part;
}

/** A node for each vehicle in turn, until one finds no room among the zones, the clearance and their sizes. */
export function scatter(roadmap, vehicles) {
  const { zones, clearance } = roadmap.stored;
  const room = new Map(zones.map((zone) => [zone, zone.capacity]));
  const zonesAt = Map.groupBy(
    zones.flatMap((zone) => zone.nodes.map((id) => ({ id, zone, weight: weightOf(zone, id) }))),
    (entry) => entry.id,
  );
  const radii = vehicles.map((vehicle) => roadmap.bodyOf(vehicle, null)?.radius ?? 0);
  const chosen = [];
  const fits = (node) => {
    const isNear = (other, index) =>
      other === node ||
      (other.level === node.level &&
        Math.hypot(other.x - node.x, other.y - node.y) <
          Math.max(clearance, radii[index] + radii[chosen.length]));
    const overflows = ({ zone, weight }) => weight > room.get(zone);
    return !zonesAt.get(node.id)?.some(overflows) && !chosen.some(isNear);
  };
  const untried = new Map();
  for (const vehicle of vehicles) {
    if (!untried.has(vehicle.type))
      untried.set(vehicle.type, shuffled(destinations(roadmap, vehicles.length * 1.5, vehicle)).values());
    const node = untried.get(vehicle.type).find(fits);
    if (!node) break;
    for (const { zone, weight } of zonesAt.get(node.id) ?? []) room.set(zone, room.get(zone) - weight);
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
