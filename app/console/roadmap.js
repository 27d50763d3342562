// A stored roadmap, linked up for drawing. Every node gets a position, with y upward.

import { placeNodes } from "./floor/placement.js";
import { pointAlong } from "./floor/geometry.js";
import { loadOf, PLAIN } from "./vehicles.js";

export class Roadmap {
  #up;
  #byId = new Map();
  #largestParts = new Map();

  constructor(stored) {
    this.stored = stored;
    // A MovingAI map counts its rows downward.
    const up = (this.#up = stored.format === "movingai" ? -1 : 1);
    this.types = new Map((stored.vehicle_types ?? []).map((type) => [type.id, type]));
    this.nodes = stored.nodes.map((stated, index) => {
      const { id, x, y, level = null, stations = [], parking = false, no_stop: noStop = false } = stated;
      const node = {
        id,
        index,
        x: x ?? NaN,
        y: up * (y ?? NaN),
        level,
        stations,
        parking,
        charger: stated.charger ?? false,
        noStop,
        noTurn: Boolean(stated.no_turn),
        isWorkPlace: Boolean(stated.goal_only),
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
    /** The arcs between those ends that some type or load may not drive. */
    this.restricted = this.arcs.filter((arc) => (arc.types.length || arc.load) && this.#barsSome(arc));
    const spans = Float64Array.from(this.lanes, ({ from, to }) => Math.hypot(to.x - from.x, to.y - from.y));
    const sorted = spans.filter((span) => span > 0).sort();
    /** The distance between close neighbors, by which marks are sized. */
    this.spacing = sorted[Math.floor(sorted.length / 3)] ?? 1;
  }

  node(id) {
    return this.#byId.get(id);
  }

  /** The node of that name, or else the first of the station of that name. */
  place(name) {
    return this.node(name) ?? this.nodes.find((node) => node.stations.includes(name));
  }

  /** A node as people know it, such as "Dock (n7)". `station` is the name by which it was asked for, if any. */
  placeName(id, station = null) {
    const stations = this.node(id)?.stations ?? [];
    const name = station ?? (stations.includes(id) ? null : stations[0]);
    return name ? `${name} (${id})` : id;
  }

  /** Leaves out the ids that this version lacks. */
  nodesNamed(ids) {
    return ids.map((id) => this.node(id)).filter(Boolean);
  }

  /** Of parallel arcs, the quickest that the vehicle may drive, or else the first. */
  arc(from, to, vehicle = null) {
    const parallel = this.parallel(from, to);
    if (!vehicle || parallel.length < 2) return parallel[0];
    const seconds = (arc) => (this.admits(arc, vehicle) ? arc.length / this.speedOn(arc, vehicle) : Infinity);
    return parallel.reduce((best, arc) => (seconds(arc) < seconds(best) ? arc : best));
  }

  parallel(from, to) {
    return from?.exits.filter((arc) => arc.to === to) ?? [];
  }

  admits(arc, vehicle) {
    const isForAll = !arc.types.length || arc.types.length === this.types.size;
    const loadFits = !arc.load || [null, arc.load].includes(loadOf(vehicle));
    return loadFits && (isForAll || arc.types.includes(vehicle.type));
  }

  speedOn(arc, vehicle) {
    const { max_speed: forward = Infinity, max_reverse_speed: reverse = Infinity } =
      this.types.get(vehicle.type) ?? {};
    return Math.min(arc.speed, forward, arc.backwards ? reverse : Infinity);
  }

  arcsNamed(ends) {
    return ends.map(({ from, to }) => this.arc(this.node(from), this.node(to))).filter(Boolean);
  }

  arcsAlong(nodes, vehicle = null) {
    return nodes
      .slice(1)
      .map((node, index) => this.arc(nodes[index], node, vehicle))
      .filter(Boolean);
  }

  /** The nodes that a closure names, or that end its arcs. */
  nodesAround({ nodes, arcs }) {
    return this.nodesNamed([...nodes, ...arcs.flatMap(({ from, to }) => [from, to])]);
  }

  /** The position at `share` of the way from one node to the next, and the `heading` that a vehicle has there. */
  between(from, to, share, vehicle = null) {
    const arc = this.arc(from, to, vehicle);
    const { x, y, heading } = pointAlong(arc?.points ?? [from, to], share);
    const isRide = from.x === to.x && from.y === to.y;
    const facing = isRide ? null : heading + (arc?.backwards ? Math.PI : 0);
    return { x, y, heading: facing, level: (share < 0.5 ? from : to).level };
  }

  /** What a vehicle covers, for `Pen.vehicles`. `heading` is as drawn, or null. */
  bodyOf({ type }, heading) {
    const { footprint, diameter } = this.types.get(type) ?? {};
    if (!footprint) return diameter ? { radius: diameter / 2, heading } : null;
    const { front, rear, width } = footprint;
    return heading === null ? { radius: Math.hypot(Math.max(front, rear), width / 2), heading } : { footprint, heading };
  }

  /** A heading of the service's, as it is drawn. */
  drawnHeading(heading = null) {
    return heading === null ? null : this.#up * heading;
  }

  get largestPart() {
    return this.largestPartFor(PLAIN);
  }

  /** The largest set of nodes that a vehicle can drive between, by Kosaraju's two searches. */
  largestPartFor(vehicle) {
    const key = this.restricted.length ? JSON.stringify([vehicle.type, vehicle.loaded]) : "";
    if (this.#largestParts.has(key)) return this.#largestParts.get(key);
    const isOpen = (arc) => !key || this.admits(arc, vehicle);
    const taken = new Set();
    let largest = [];
    for (const root of finishingOrder(this.nodes, isOpen).reverse()) {
      if (taken.has(root)) continue;
      const part = [root];
      taken.add(root);
      for (const node of part) {
        for (const { from } of node.entries.filter(isOpen))
          if (!taken.has(from) && taken.add(from)) part.push(from);
      }
      if (part.length > largest.length) largest = part;
    }
    this.#largestParts.set(key, largest);
    return largest;
  }

  #barsSome({ from, to }) {
    const parallel = this.parallel(from, to);
    const isBarred = (vehicle) => !parallel.some((arc) => this.admits(arc, vehicle));
    const types = this.types.size ? [...this.types.keys()] : [null];
    const loads = [true, false];
    return isBarred(PLAIN) || types.some((type) => loads.some((loaded) => isBarred({ type, loaded })));
  }

  #link(stated, up) {
    const { id, length, max_speed: speed, segments = [], shape = [] } = stated;
    const { vehicle_types: types = [], load = null, backwards = false } = stated;
    const [from, to] = [this.node(stated.from), this.node(stated.to)];
    const bends = Number.isNaN(from.x + to.x) ? [] : shape.map(([x, y]) => ({ x, y: up * y }));
    const points = [from, ...bends, to];
    const arc = { id, from, to, length, speed, segments, types, load, backwards, points, back: undefined };
    from.exits.push(arc);
    to.entries.push(arc);
    return arc;
  }
}

function finishingOrder(nodes, isOpen) {
  const exitsTried = new Int32Array(nodes.length).fill(-1);
  const order = [];
  for (const root of nodes) {
    if (exitsTried[root.index] >= 0) continue;
    exitsTried[root.index] = 0;
    const path = [root];
    while (path.length) {
      const node = path.at(-1);
      const arc = node.exits[exitsTried[node.index]++];
      const next = arc?.to;
      if (!next) {
        order.push(path.pop());
      } else if (exitsTried[next.index] < 0 && isOpen(arc)) {
        exitsTried[next.index] = 0;
        path.push(next);
      }
    }
  }
  return order;
}
