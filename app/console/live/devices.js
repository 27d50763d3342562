// Doors and lifts: in an operator's words, on the floor, and the answer that a person gives for one.

import { pointAlong } from "../floor/geometry.js";
import { line } from "../floor/pen.js";
import { field, hint, select, some, toast, words } from "../widgets.js";

/** The one `label` that says most about a device, and its `tone`. */
export function deviceStatus({ kind, wanted, status, alarm }) {
  if (alarm) return { label: words(alarm.code), tone: "bad" };
  if (wanted === null) return { label: "not needed", tone: "muted" };
  if (status === "ready") return { label: kind === "door" ? "open" : "ready", tone: "good" };
  return { label: kind === "door" ? "asked to open" : "called", tone: "caution" };
}

export function describeUse({ kind, wanted, vehicles }) {
  const place = kind === "lift" && wanted !== null && `on ${wanted}`;
  return [place, vehicles.length > 0 && `for ${some(vehicles)}`].filter(Boolean).join(" ");
}

export function deviceAlarm({ id, alarm, holders }, heldUp) {
  const notes = [holders.length > 0 && `Held by ${some(holders)}.`, heldUp.length > 0 && `It holds up ${some(heldUp)}.`];
  return {
    key: JSON.stringify(["device", id, alarm.code]),
    rank: holders.length ? 0 : 1,
    tone: "bad",
    title: `${id}: ${words(alarm.code)}`,
    cause: [alarm.detail, ...notes].filter(Boolean).join(" "),
    device: id,
  };
}

/** A door is a bar across its lane, with a gap while it is open. A lift is a box, filled on the level that is wanted. */
export function drawDevices(pen, roadmap, fleet) {
  for (const device of fleet.devices.values()) {
    const color = fleet.outage ? pen.colors.node : pen.colors[deviceStatus(device).tone];
    const radius = pen.vehicleRadius + 4;
    const cabins = roadmap.nodesNamed(device.nodes);
    const called = cabins.filter(({ id }) => id === device.wanted);
    pen.dots(called, { color, radius, square: true, alpha: 0.3 });
    pen.dots(cabins, { color, radius, square: true, width: 2 });

    const arcs = roadmap.arcsNamed(device.arcs);
    const lanes = arcs.filter((arc, index) => !arcs.slice(0, index).includes(arc.back));
    const middles = lanes.map((arc) => ({ ...pointAlong(arc.points, 0.5), level: arc.from.level }));
    const gap = device.wanted !== null && device.status === "ready" ? 0.55 : 0;
    const leaves = middles.flatMap((middle) => leavesAt(middle, radius / pen.camera.scale, gap));
    pen.arcs(leaves, { color, width: 4, cap: "butt" });
    for (const point of [...cabins, ...middles.slice(0, 1)])
      if (pen.spacing > 20) pen.label(point, device.id, { color, rise: radius + 9, bold: true });
  }
}

function leavesAt({ x, y, heading, level }, reach, gap) {
  const across = (share) => ({
    x: x - share * reach * Math.sin(heading),
    y: y + share * reach * Math.cos(heading),
    level,
  });
  return [1, -1].map((side) => line(across(side * gap), across(side)));
}

/** The question and its fields. The answer is to the request that the operator has seen, and to no later one. */
export function answerForm({ id, kind, request, wanted }, send) {
  const asWanted = kind === "door" ? "It is open" : `It stands on ${wanted}, with its door open`;
  const answers =
    wanted === null
      ? [["ready", "It is in order"]]
      : [
          ["busy", "It is not ready yet"],
          ["ready", asWanted],
        ];
  const act = async ({ status }) => {
    const device = await send({ request, status });
    if (status === "ready" && wanted !== null && device.status !== "ready")
      toast(`Something else is wanted of ${id} by now, so that answer opened nothing.`, "caution");
    return device;
  };
  return [
    { title: `Answer for ${id}`, label: "Answer", act, isDangerous: wanted !== null },
    field("What you see", select([...answers, ["out_of_order", "It is out of order"]], null, { name: "status" })),
    hint(
      wanted === null
        ? "Vehicles are planned round one that is out of order."
        : "Vehicles drive in as soon as you say that it is ready. See to it that it stays so until they are through.",
    ),
  ];
}
