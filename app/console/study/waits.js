// Where vehicles wait, in a study or in a real shift: a heat map on the floor, and a list beside it.

import { el } from "../dom.js";
import { List } from "../list.js";
import { duration } from "../time.js";
import { hint, number, row } from "../widgets.js";

const HEAT_SHADES = 12;

/** Area and color both grow in step with the wait, and the longest waits lie on top. */
export function drawHeat(pen, roadmap, waits) {
  const shade = ({ seconds }) => Math.ceil(Math.sqrt(seconds / waits[0].seconds) * HEAT_SHADES) / HEAT_SHADES;
  for (const [share, group] of Map.groupBy(waits.toReversed(), shade)) {
    const nodes = roadmap.nodesNamed(group.map(({ node }) => node));
    const [color, radius] = [pen.colors.heat(share ** 2), pen.nodeRadius + share * 1.5 * pen.vehicleRadius];
    pen.dots(nodes, { color, radius: radius * 1.6, alpha: 0.18 });
    pen.dots(nodes, { color, radius, alpha: 0.8 });
  }
}

/** Shows the level with the longest wait. */
export function showWorstWait({ roadmap, floor }, waits) {
  floor.showLevelOf(roadmap.nodesNamed(waits.slice(0, 1).map(({ node }) => node)));
}

/** The heat map's scale, and the longest waits. */
export function listWaits(workspace, waits) {
  const total = waits.reduce((sum, { seconds }) => sum + seconds, 0);
  const describe = ({ node: id, seconds }) => {
    const node = () => workspace.roadmap.node(id);
    const places = node() ? [...node().stations, node().level] : ["not in this version"];
    return {
      key: id,
      title: id,
      tag: places.filter((name) => name && name !== id).join(" · "),
      badge: `${duration(seconds)} · ${number((100 * seconds) / total)}%`,
      choose: () => node() && workspace.floor.reveal(node()),
    };
  };
  const list = new List("Longest waits", describe, { page: 5 });
  list.update(waits, "No vehicle had to wait.");
  if (!waits.length) return list.element;
  return [
    row(hint("0 s"), el("span", { class: "ramp heat grow" }), hint(duration(waits[0].seconds))),
    list.element,
    hint("A wait counts for the node that could not be entered."),
  ];
}

/** For a CSV file: the node, its stations and the seconds. */
export const waitRows = (roadmap, waits) =>
  waits.map(({ node, seconds }) => [node, roadmap.node(node)?.stations.join(", "), seconds]);
