// What floats over the floor: the layer switches, the level switch, the scale bar and the tooltip.

import { byId, el, fill, setText } from "../dom.js";
import { choice, number } from "../widgets.js";

const TOOLTIP_OFFSET = 14;
const MAX_SCALE_PIXELS = 120;

/** Offers only the layers that this roadmap has. */
export function showLayers(roadmap, layers, [low, high], onChange) {
  const toggle = (layer, ...label) => {
    const onchange = (event) => {
      layers[layer] = event.target.checked;
      onChange();
    };
    return el("label", {}, el("input", { type: "checkbox", checked: layers[layer], onchange }), ...label);
  };
  const swatch = (kind) => el("span", { class: `swatch ${kind}` });
  const { zones, crossings } = roadmap.stored;
  const scale =
    high > low ? [number(low, 2), el("span", { class: "ramp" }), number(high, 2)] : [number(high, 2)];
  const rules = [
    roadmap.restricted.length > 0 && "Dotted: not for all",
    roadmap.arcs.some((arc) => arc.backwards) && "Amber arrow: backwards",
    roadmap.nodes.some((node) => node.noStop) && "Red ring: no stopping",
    roadmap.nodes.some((node) => node.noTurn) && "Amber ring: no turning",
    roadmap.nodes.some((node) => node.isWorkPlace) && "Frame: work place",
  ].filter(Boolean);
  const chargers = roadmap.nodes.some((node) => node.charger) && ["and chargers ", swatch("charger")];
  const toggles = [
    roadmap.arcs.length > 0 && toggle("speeds", "Speed limits: ", ...scale, " m/s"),
    roadmap.nodes.some((node) => node.stations.length || node.parking || node.charger) &&
      toggle("stations", "Stations ", swatch("station"), "and parking ", swatch("parking"), chargers),
    zones.length + crossings.length > 0 && toggle("zones", "Zones and crossings ", swatch("zone")),
    rules.length > 0 && toggle("rules", rules.join(" · ")),
  ];
  fill(byId("layers"), toggles).parentElement.hidden = !toggles.some(Boolean);
}

export function showLevels(levels, chosen, onChoose) {
  const options = levels.map((level) => [level, level ?? "No level"]);
  fill(byId("levels"), choice(options, chosen, onChoose)).hidden = levels.length < 2;
}

/** A bar of a round length. There is none without `pixelsPerMeter`, as for a floor with made-up positions. */
export function showScale(pixelsPerMeter) {
  const bar = byId("scale");
  bar.hidden = !pixelsPerMeter;
  if (bar.hidden) return;
  const most = MAX_SCALE_PIXELS / pixelsPerMeter;
  const magnitude = 10 ** Math.floor(Math.log10(most));
  const meters = [5, 2].map((factor) => factor * magnitude).find((size) => size <= most) ?? magnitude;
  bar.style.width = `${meters * pixelsPerMeter}px`;
  setText(bar, meters < 1000 ? `${number(meters, 6)} m` : `${number(meters / 1000)} km`);
}

export function showTooltip(roadmap, hit, pointer, closed) {
  const tooltip = byId("tooltip");
  const lines = hit.node ? describeNode(roadmap, hit.node) : hit.arc ? describeArc(roadmap, hit.arc) : [];
  lines.splice(1, 0, ...describeClosed(hit, closed));
  fill(
    tooltip,
    lines.filter(Boolean).map((text) => el("div", {}, text)),
  ).hidden = !lines.length;
  if (!lines.length) return;
  const { clientWidth, clientHeight } = byId("stage");
  const place = (at, size, room) =>
    at + TOOLTIP_OFFSET + size < room ? at + TOOLTIP_OFFSET : at - TOOLTIP_OFFSET - size;
  tooltip.style.translate = `${place(pointer.x, tooltip.offsetWidth, clientWidth)}px ${place(pointer.y, tooltip.offsetHeight, clientHeight)}px`;
}

function describeClosed({ node, arc }, closed) {
  if (node) return closed.nodes.includes(node) ? ["Closed"] : [];
  const ways = [arc, arc?.back].filter(Boolean);
  const shut = ways.filter(({ from, to }) => closed.arcs.some((one) => one.from === from && one.to === to));
  if (shut.length === ways.length) return shut.length ? ["Closed"] : [];
  return shut.map(({ from, to }) => `Closed only from ${from.id} to ${to.id}`);
}

function describeNode(roadmap, node) {
  const zones = roadmap.stored.zones.filter((zone) => zone.nodes.includes(node.id));
  return [
    node.id,
    node.stations.length > 0 && `Station ${node.stations.join(", ")}`,
    node.parking && "Parking",
    node.charger && "Charger",
    node.noStop && "No stopping",
    node.noTurn && "No turning",
    node.isWorkPlace && "Work place: only for its own goals",
    ...zones.slice(0, 5).map((zone) => `Zone ${zone.id}, capacity ${zone.capacity}`),
    ...node.exits
      .filter(({ to }) => to.level !== node.level)
      .map(({ to }) => `Leads to level ${to.level ?? "none"}`),
  ];
}

function describeArc(roadmap, arc) {
  const isThis = ({ from, to }) => from === arc.from.id && to === arc.to.id;
  const crossings = roadmap.stored.crossings.filter((crossing) => crossing.arcs.some(isThis));
  return [
    `${arc.from.id} ${arc.back ? "↔" : "→"} ${arc.to.id}`,
    `${number(arc.length, 2)} m, at up to ${number(arc.speed, 2)} m/s`,
    arc.back && arc.back.speed !== arc.speed && `Back at up to ${number(arc.back.speed, 2)} m/s`,
    ...describeRules(roadmap, arc.from, arc.to),
    ...describeRules(roadmap, arc.to, arc.from),
    ...crossings.slice(0, 5).map((crossing) => `Crossing ${crossing.id}`),
  ];
}

function describeRules(roadmap, from, to) {
  const parallel = roadmap.parallel(from, to);
  return parallel.slice(0, 5).map((arc) => {
    const rules = [
      arc.id,
      arc.types.length > 0 && `for ${arc.types.join(", ")}`,
      arc.load,
      arc.backwards && "backwards",
      parallel.length > 1 && `${number(arc.speed, 2)} m/s`,
    ].filter(Boolean);
    return rules.length > 0 && `To ${to.id}: ${rules.join(" · ")}`;
  });
}
