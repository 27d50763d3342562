// The real fleet on the floor. A vehicle is shown where it last reported, and never where it might be by now.

import { line } from "../floor/pen.js";
import { awaited, statusOf } from "./wording.js";

// In a larger fleet, whole horizons would cover the floor, so only their first nodes are drawn. In a crowd, none are.
const SMALL_FLEET = 30;
const CROWD = 200;
const SHORT_HORIZON = 5;

export function drawFleet(pen, roadmap, fleet, selected) {
  const { colors } = pen;
  const pointOf = (id) => roadmap.node(fleet.vehicles.get(id)?.node);
  const placed = [...fleet.vehicles.values()].filter(({ id }) => pointOf(id));
  const isSmall = placed.length <= SMALL_FLEET;
  const near = isSmall ? placed : placed.filter(({ id }) => pen.sees(pointOf(id), 4 * pen.spacing));

  const alarms = new Map(fleet.alarms.toReversed().map(({ vehicle, tone }) => [vehicle, tone]));
  for (const [tone, troubled] of Map.groupBy(
    near.filter(({ id }) => alarms.has(id)),
    ({ id }) => alarms.get(id),
  ))
    pen.dots(
      troubled.map(({ id }) => pointOf(id)),
      { color: colors[tone], radius: pen.vehicleRadius + 10, alpha: 0.22 },
    );

  if (near.length <= CROWD)
    drawHorizons(pen, roadmap, near, isSmall ? Infinity : SHORT_HORIZON, colors.accent);
  if (selected && pointOf(selected.id)) drawHorizons(pen, roadmap, [selected], Infinity, colors.text);
  const held = near.map((vehicle) => roadmap.arcsAlong(heldBy(roadmap, vehicle), vehicle)).flat();
  pen.arcs(held, { color: colors.accent, width: pen.laneWidth + (near.length <= CROWD ? 2.5 : 1) });
  if (near.length <= CROWD)
    pen.dots(
      held.map(({ to }) => to),
      { color: colors.accent, radius: pen.nodeRadius + 2 },
    );

  const waits = near.flatMap((vehicle) =>
    awaited(vehicle)
      .filter(pointOf)
      .map((id) => line(pointOf(vehicle.id), pointOf(id))),
  );
  pen.arcs(waits, { color: colors.caution, width: 1.5 });
  pen.arrows(waits, { color: colors.caution, size: 6 });

  pen.vehicles(
    near.map((vehicle) => ({
      point: pointOf(vehicle.id),
      name: vehicle.id,
      color: fleet.outage ? colors.node : colors[statusOf(vehicle).tone],
      ring: vehicle === selected && colors.text,
      loaded: vehicle.loaded,
      body: roadmap.bodyOf(vehicle, roadmap.drawnHeading(vehicle.heading)),
    })),
  );
}

const heldBy = (roadmap, { node, released }) =>
  roadmap.nodesNamed([node, ...released.map((release) => release.node)]);

/** With an infinite `reach`, goals are drawn too. */
function drawHorizons(pen, roadmap, vehicles, reach, color) {
  const ahead = (vehicle) => [
    heldBy(roadmap, vehicle).at(-1),
    ...roadmap.nodesNamed(vehicle.horizon.slice(0, reach)),
  ];
  const arcs = vehicles.flatMap((vehicle) => roadmap.arcsAlong(ahead(vehicle), vehicle));
  pen.arcs(arcs, { color, width: pen.laneWidth + 0.5, dash: [3, 5], cap: "butt", alpha: 0.8 });
  if (reach === Infinity)
    for (const goal of roadmap.nodesNamed(vehicles.map(({ goal }) => goal))) pen.goal(goal, color);
}
