// A stored roadmap, linked up for drawing. Every node gets a position, with y upward.

import { placeNodes } from "./floor/placement.js";
import { pointAlong } from "./floor/geometry.js";

export class Roadmap {
  #byId = new Map();
  #largestPart = null;

  constructor(stored) {
    this.stored = stored;
    // A MovingAI map counts its rows downward.
    const up = stored.format === "movingai" ? -1 : 1;
    this.nodes = stored.nodes.map(({ id, x, y, level = null, stations = [], parking = false }, index) => {
      const node = {
        id,
        index,
        x: x ?? NaN,
        y: up * (y ?? NaN),
        level,
        stations,
        parking,
        exits: [],
        entries: [],
      };
      this.#byId.set(id, node);
      return node;
    });
    this.arcs = stored.arcs.map((arc) => this.#link(arc, up));
    this.isLaidOut = placeNodes(this.nodes);
    this.levels = [...new Set(this.nodes.map((node) => node.level))];
    /** What is drawn: the two arcs of a straight two-way lane count once. */
    this.lanes = this.arcs.filter((arc) => {
      arc.back = this.arc(arc.to, arc.from);
      const isStraight = arc.points.length === 2 && arc.back?.points.length === 2;
      return !isStraight || arc.from.index < arc.to.index;
    });
    const spans = Float64Array.from(this.lanes, ({ from, to }) => Math.hypot(to.x - from.x, to.y - from.y));
    const sorted = spans.filter((span) => span > 0).sort();
    /** The distance between close neighbors, by which marks are sized. */
    this.spacing = sorted[Math.floor(sorted.length / 3)] ?? 1;
  }

  node(id) {
    return this.#byId.get(id);
  }

  /** Leaves out the ids that this version lacks. */
  nodesNamed(ids) {
    return ids.map((id) => this.node(id)).filter(Boolean);
  }

  arc(from, to) {
    return from?.exits.find((arc) => arc.to === to);
  }

  arcsNamed(ends) {
    return ends.map(({ from, to }) => this.arc(this.node(from), this.node(to))).filter(Boolean);
  }

  arcsAlong(nodes) {
    return nodes
      .slice(1)
      .map((node, index) => this.arc(nodes[index], node))
      .filter(Boolean);
  }

  /** The position at `share` of the way from one node to the next. */
  between(from, to, share) {
    const points = this.arc(from, to)?.points ?? [from, to];
    return { ...pointAlong(points, share), level: (share < 0.5 ? from : to).level };
  }

  /** The largest set of nodes that can all reach each other, by Kosaraju's two searches. */
  get largestPart() {
    if (this.#largestPart) return this.#largestPart;
    const taken = new Set();
    this.#largestPart = [];
    for (const root of finishingOrder(this.nodes).reverse()) {
      if (taken.has(root)) continue;
      const part = [root];
      taken.add(root);
      for (const node of part) {
        for (const { from } of node.entries) if (!taken.has(from) && taken.add(from)) part.push(from);
      }
      if (part.length > this.#largestPart.length) this.#largestPart = part;
    }
    return this.#largestPart;
  }

  #link({ from, to, length, max_speed: speed, segments = [], shape = [] }, up) {
    [from, to] = [this.node(from), this.node(to)];
    const bends = Number.isNaN(from.x + to.x) ? [] : shape.map(([x, y]) => ({ x, y: up * y }));
    const arc = { from, to, length, speed, segments, points: [from, ...bends, to], back: undefined };
    from.exits.push(arc);
    to.entries.push(arc);
    return arc;
  }
}

function finishingOrder(nodes) {
  const exitsTried = new Int32Array(nodes.length).fill(-1);
  const order = [];
  for (const root of nodes) {
    if (exitsTried[root.index] >= 0) continue;
    exitsTried[root.index] = 0;
    const path = [root];
    while (path.length) {
      const node = path.at(-1);
      const next = node.exits[exitsTried[node.index]++]?.to;
      if (!next) {
        order.push(path.pop());
      } else if (exitsTried[next.index] < 0) {
        exitsTried[next.index] = 0;
        path.push(next);
      }
    }
  }
  return order;
}
