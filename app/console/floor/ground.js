// What stands still: zones, lanes, nodes, stations and closures. Detail appears as the view comes closer.

import { pointAlong } from "./geometry.js";
import { line } from "./pen.js";
import { number } from "../widgets.js";

const SPEED_SHADES = 5;
const SPACING_FOR = { nodes: 7, arrows: 5.5, stationNames: 26, speeds: 70, nodeNames: 90 };
const MAX_LABELS = 500;

export const slowest = (lane) => Math.min(lane.speed, ...lane.segments.map((segment) => segment.max_speed));

export function speedRange(roadmap) {
  const widen = ([low, high], arc) => [Math.min(low, slowest(arc)), Math.max(high, arc.speed)];
  return roadmap.arcs.reduce(widen, [Infinity, 0]);
}

export function drawGround(pen, roadmap, { layers, speeds, closed }) {
  const nodes = roadmap.nodes.filter((node) => pen.sees(node));
  const lanes = roadmap.lanes.filter((lane) => pen.seesArc(lane));
  if (layers.zones) drawZones(pen, roadmap);
  drawLanes(pen, lanes, layers.speeds ? speeds : [0, 0]);
  if (layers.rules) drawRules(pen, roadmap, nodes);
  const shown =
    pen.spacing > SPACING_FOR.nodes ? nodes : nodes.filter((n) => !n.exits.length && !n.entries.length);
  pen.dots(shown, { color: pen.colors.node, radius: pen.nodeRadius });
  pen.dots(nodes.filter(changesLevel), { color: pen.colors.accent, radius: pen.nodeRadius + 4, width: 1.5 });
  if (layers.stations) drawStations(pen, nodes);
  drawClosures(pen, closed);
  if (layers.speeds) drawSpeeds(pen, lanes, speeds[1]);
  drawNames(pen, nodes, layers);
}

const changesLevel = (node) => node.exits.some((arc) => arc.to.level !== node.level);
const pixelsOf = (pen, { from, to }) => Math.hypot(to.x - from.x, to.y - from.y) * pen.camera.scale;

function drawZones(pen, roadmap) {
  const { zones, crossings } = roadmap.stored;
  const style = { color: pen.colors.zone, alpha: 0.2 };
  const width = pen.laneWidth * 2 + 6;
  pen.arcs(
    crossings.flatMap((crossing) => roadmap.arcsNamed(crossing.arcs)),
    { ...style, width },
  );
  for (const zone of zones) {
    const members = new Set(roadmap.nodesNamed(zone.nodes));
    const inner = [...members].flatMap((node) => node.exits.filter((arc) => members.has(arc.to)));
    pen.arcs(inner, { ...style, width });
    pen.dots([...members], { ...style, radius: width });
  }
}

function drawLanes(pen, lanes, [low, high]) {
  const shade = (lane) => {
    const speed = Math.min(slowest(lane), slowest(lane.back ?? lane));
    return high > low ? Math.round(((speed - low) / (high - low)) * SPEED_SHADES) : SPEED_SHADES;
  };
  for (const [step, group] of Map.groupBy(lanes, shade)) {
    const color = pen.colors.speed(step / SPEED_SHADES);
    const size = Math.min(7, pen.laneWidth * 1.5 + 2.5);
    pen.arcs(group, { color, width: pen.laneWidth, cap: "butt" });
    const oneWay = group.filter((lane) => !lane.back && pixelsOf(pen, lane) > SPACING_FOR.arrows * size);
    pen.arrows(oneWay, { color, size });
  }
}

/** Lanes that are not for all, arcs that are driven backwards, and nodes with rules of their own. */
function drawRules(pen, roadmap, nodes) {
  const { colors } = pen;
  pen.arcs(roadmap.restricted, { color: colors.station, width: pen.laneWidth, dash: [2, 5], cap: "butt" });
  const size = Math.min(6, pen.laneWidth * 1.5 + 2);
  const backwards = roadmap.arcs.filter((arc) => arc.backwards && pixelsOf(pen, arc) > 4 * size);
  pen.arrows(backwards, { color: colors.caution, size, share: 0.3 });
  pen.dots(
    nodes.filter((node) => node.noStop),
    { color: colors.bad, radius: pen.nodeRadius + 2.5, width: 1.2 },
  );
  pen.dots(
    nodes.filter((node) => node.noTurn),
    { color: colors.caution, radius: pen.nodeRadius + 4.5, width: 1.2 },
  );
  pen.dots(
    nodes.filter((node) => node.isWorkPlace),
    { color: colors.station, radius: pen.nodeRadius + 2, width: 1, square: true },
  );
}

function drawStations(pen, nodes) {
  const radius = pen.nodeRadius * 1.3 + 1;
  const parking = nodes.filter((node) => node.parking);
  pen.dots(
    nodes.filter((node) => node.stations.length),
    { color: pen.colors.station, radius, square: true },
  );
  pen.dots(parking, { color: pen.colors.good, radius: radius + 0.5, square: true });
  const chargers = nodes.filter((node) => node.charger);
  pen.dots(chargers, { color: pen.colors.caution, radius: radius + 0.5, square: true });
  if (radius < 6) return;
  for (const node of new Set([...parking, ...chargers]))
    pen.label(node, node.charger ? "C" : "P", { color: pen.colors.floor, size: 10, bold: true, halo: false });
}

function drawClosures(pen, { nodes, arcs }) {
  const color = pen.colors.bad;
  const closed = new Set(arcs);
  const { whole = [], half = [] } = Object.groupBy(closed, ({ back }) => (back && !closed.has(back) ? "half" : "whole"));
  pen.arcs(whole, { color, width: pen.laneWidth + 7, alpha: 0.2 });
  pen.arcs(whole, { color, width: pen.laneWidth + 1 });
  // A lane that is open the other way is drawn as a one-way lane, with the closed direction struck out beside it.
  const beside = half.map((arc) => arrowBeside(arc, pen));
  pen.arrows(half.map(({ back }) => back), { color: pen.colors.text, size: 7 });
  pen.arcs(beside, { color, width: 2.5 });
  pen.arrows(beside, { color, size: 7, share: 1 });
  const middles = [...whole, ...beside].map((arc) => ({ ...pointAlong(arc.points, 0.5), level: arc.from.level }));
  for (const point of [...nodes, ...middles].slice(0, MAX_LABELS)) {
    pen.dots([point], { color, radius: 6 });
    pen.label(point, "×", { color: pen.colors.floor, size: 13, bold: true, halo: false });
  }
}

function arrowBeside(arc, { camera: { scale } }) {
  const { x, y, heading } = pointAlong(arc.points, 0.5);
  const [cos, sin] = [Math.cos(heading) / scale, Math.sin(heading) / scale];
  const at = (ahead) => ({ x: x + ahead * cos + 13 * sin, y: y + ahead * sin - 13 * cos, level: arc.from.level });
  return line(at(-16), at(16));
}

/** Only where a lane is slower than the fastest, whose limit the legend gives. */
function drawSpeeds(pen, lanes, fastest) {
  if (pen.spacing < SPACING_FOR.stationNames || lanes.length > MAX_LABELS) return;
  const hasRoom = labelRoom(pen);
  for (const lane of lanes.filter((one) => pixelsOf(pen, one) > SPACING_FOR.speeds)) {
    const limits = [lane, lane.back ?? lane].map(slowest);
    if (Math.min(...limits) === fastest) continue;
    const speeds = new Set(limits.map((limit) => number(limit, 2)));
    const point = { ...pointAlong(lane.points, 0.28), level: lane.from.level };
    const text = `${[...speeds].join(" / ")} m/s`;
    if (hasRoom(point, text)) pen.label(point, text, { color: pen.colors.muted, size: 10 });
  }
}

/** Stations first. */
function drawNames(pen, nodes, layers) {
  const stations =
    layers.stations && pen.spacing > SPACING_FOR.stationNames ? nodes.filter((n) => n.stations.length) : [];
  const named = new Map(stations.map((node) => [node, node.stations[0]]));
  if (pen.spacing > SPACING_FOR.nodeNames)
    for (const node of nodes) named.set(node, named.get(node) ?? node.id);
  const hasRoom = labelRoom(pen);
  for (const [node, text] of [...named].slice(0, MAX_LABELS))
    if (hasRoom(node, text)) pen.label(node, text, { color: pen.colors.muted, rise: pen.vehicleRadius + 8 });
}

/** A function that takes room for a label, unless it would lie on an earlier one. */
function labelRoom({ camera: { scale } }) {
  const drawn = [];
  return (point, text) => {
    const box = { x: point.x * scale, y: point.y * scale, reach: 3.2 * Math.min(text.length, 24) };
    const overlaps = ({ x, y, reach }) => Math.abs(x - box.x) < reach + box.reach && Math.abs(y - box.y) < 13;
    return !drawn.some(overlaps) && drawn.push(box) > 0;
  };
}
