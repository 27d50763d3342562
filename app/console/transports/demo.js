// Work for the demo's pretend vehicles, which the service drives by itself.

import { call } from "../api.js";
import { randomToken } from "../scatter.js";

const DWELL_SECONDS = 8;
// Of the transports: those into or out of the cold store, behind the door.
const THROUGH_THE_DOOR = 0.15;
const AT_ONCE = 3;

/** Whether no transport here could reach a real vehicle. The service applies the same test before it drives any. */
export function isPretend({ roadmap, fleet }) {
  const vehicles = [...fleet.vehicles.values()];
  const isReal = (one) => one.vda5050 || one.guarded || (one.takes_transports && !one.pretend);
  return roadmap.stored.version === 1 && vehicles.some(({ pretend }) => pretend) && !vehicles.some(isReal);
}

/** Orders a few, if fewer are open than there are vehicles for them. */
export async function keepBusy(workspace, openCount) {
  if (!isPretend(workspace) || workspace.fleet.outage) return;
  const vehicles = [...workspace.fleet.vehicles.values()];
  const taken = new Set(vehicles.filter(({ pretend }) => !pretend).flatMap(({ node, goal }) => [node, goal]));
  const isWorkPlace = (node) => node.stations.length && !node.parking && !node.charger && !taken.has(node.id);
  const places = workspace.roadmap.nodes.filter(isWorkPlace).map(({ id }) => id);
  const cold = places.filter((id) => id.startsWith("COLD"));
  const any = (ids) => ids[Math.floor(Math.random() * ids.length)];
  const wanted = vehicles.filter((one) => one.takes_transports).length - openCount;
  for (let made = 0; made < Math.min(wanted, AT_ONCE); made++) {
    const ends = [any(places), any(Math.random() < THROUGH_THE_DOOR && cold.length ? cold : places)];
    if (Math.random() < 0.5) ends.reverse();
    const stops = ends.map((node, index) => ({ node, loaded: index === 0, dwell: DWELL_SECONDS }));
    if (ends[0] !== ends[1]) await call("PUT", workspace.path("transports", `pallet-${randomToken(2)}`), { stops }).catch(ignoreNamesake);
  }
}

function ignoreNamesake(error) {
  if (error.code !== "transport_exists") throw error;
}
