// Draws on a canvas at floor positions, with sizes in pixels. What lies on another level is left out.

import { pointAlong } from "./geometry.js";
import { initialsOf, MAX_INITIALS } from "./initials.js";

const clamp = (low, value, high) => Math.max(low, Math.min(high, value));
// Rasterizing one path takes more than linear time in its size, so long ones are cut up.
const BATCH = 250;
// More vehicles in view than this are drawn together by color, smaller and with no names.
const MAX_NAMED_VEHICLES = 200;
const CROWD_RADIUS = 4;
const SMALLEST_MARK = 7;

export class Pen {
  constructor(canvas, { camera, colors, level, roadmap }) {
    const [width, height] = [camera.width, camera.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(this, { camera, colors, level, context: canvas.getContext("2d") });
    this.context.reset();
    this.context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.context, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    /** Pixels between close neighbors. */
    this.spacing = roadmap.spacing * camera.scale;
    this.nodeRadius = clamp(0.8, this.spacing * 0.16, 5);
    this.laneWidth = clamp(0.7, this.spacing * 0.16, 3);
    this.vehicleRadius = clamp(4.5, 2.6 * Math.sqrt(this.spacing), 14);
  }

  sees(point, margin = 30) {
    const { camera } = this;
    return (
      point.level === this.level &&
      Math.abs(point.x - camera.x) * camera.scale < camera.width / 2 + margin &&
      Math.abs(point.y - camera.y) * camera.scale < camera.height / 2 + margin
    );
  }

  seesArc({ from, to, points }) {
    const reach = (Math.abs(to.x - from.x) + Math.abs(to.y - from.y)) * this.camera.scale * points.length;
    return this.sees(from, reach + 30) || this.sees(to, reach + 30);
  }

  /** Anything with `from`, `to` and `points`. */
  arcs(arcs, { color, width, dash = [], alpha = 1, cap = "round" }) {
    const { camera, context } = this;
    Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: alpha, lineCap: cap });
    context.setLineDash(dash);
    let last = null;
    this.#inBatches(
      arcs.filter((arc) => this.seesArc(arc)),
      "stroke",
      ({ points }, isFirst) => {
        if (isFirst || points[0] !== last)
          context.moveTo(camera.screenX(points[0].x), camera.screenY(points[0].y));
        for (let i = 1; i < points.length; i++)
          context.lineTo(camera.screenX(points[i].x), camera.screenY(points[i].y));
        last = points.at(-1);
      },
    );
    context.setLineDash([]);
  }

  /** An arrowhead at `share` of each arc. */
  arrows(arcs, { color, size, share = 0.5 }) {
    Object.assign(this.context, { fillStyle: color, globalAlpha: 1 });
    this.#inBatches(
      arcs.filter((arc) => this.seesArc(arc)),
      "fill",
      ({ points }) => {
        const { x, y, heading } = pointAlong(points, share);
        const corner = (turn, reach) => [
          this.camera.screenX(x) + reach * Math.cos(heading + turn),
          this.camera.screenY(y) - reach * Math.sin(heading + turn),
        ];
        this.context.moveTo(...corner(0, size));
        this.context.lineTo(...corner(2.35, size));
        this.context.lineTo(...corner(-2.35, size));
      },
    );
  }

  /** Discs or rounded squares. With a `width`, only their outlines. */
  dots(points, { color, radius, width = 0, square = false, alpha = 1 }) {
    const { camera, context } = this;
    Object.assign(context, { fillStyle: color, strokeStyle: color, lineWidth: width, globalAlpha: alpha });
    this.#inBatches(
      points.filter((point) => this.sees(point)),
      width ? "stroke" : "fill",
      ({ x, y }) => {
        const size = 2 * radius;
        context.roundRect(
          camera.screenX(x) - radius,
          camera.screenY(y) - radius,
          size,
          size,
          square ? radius / 3 : radius,
        );
      },
    );
  }

  label(point, text, { color, size = 11, rise = 0, bold = false, halo = true }) {
    if (!this.sees(point)) return;
    const { context } = this;
    const place = [this.camera.screenX(point.x), this.camera.screenY(point.y) - rise];
    const short = text.length > 24 ? `${text.slice(0, 23)}…` : text;
    const font = `${bold ? 700 : 400} ${size}px ${this.colors.font}`;
    Object.assign(context, {
      font,
      fillStyle: color,
      strokeStyle: this.colors.floor,
      lineWidth: 3,
      globalAlpha: 1,
    });
    if (halo) context.strokeText(short, ...place);
    context.fillText(short, ...place);
  }

  /** Nodes under a soft glow, with the arcs among them. */
  highlight(nodes, color) {
    const members = new Set(nodes);
    const inner = nodes.flatMap((node) => node.exits.filter((arc) => members.has(arc.to)));
    this.arcs(inner, { color, width: this.laneWidth + 2 });
    this.dots(nodes, { color, radius: this.vehicleRadius + 5, alpha: 0.2 });
    this.dots(nodes, { color, radius: this.nodeRadius + 1.5 });
  }

  /** Each has a `point`, a `name` and a `color`, and may be `loaded`, or have a `ring`'s color or a `body`. */
  vehicles(marks) {
    const seen = marks.filter(({ point }) => this.sees(point));
    const isCrowd = seen.length > MAX_NAMED_VEHICLES;
    const initials = !isCrowd && initialsOf(marks.map(({ name }) => name));
    const bodies = Map.groupBy(
      seen.filter(({ body }) => body),
      ({ color }) => color,
    );
    for (const [color, group] of bodies) this.#bodies(group, color);
    const alike = (mark) => (isCrowd ? `${mark.color} ${mark.ring} ${mark.loaded}` : mark);
    for (const group of Map.groupBy(seen, alike).values()) {
      const [{ color, ring, loaded, body }] = group;
      const points = group.map(({ point }) => point);
      // The mark leaves a body in sight as soon as that is large enough to be made out.
      const inside = ((body?.footprint?.width / 2 || body?.radius) ?? Infinity) * this.camera.scale * 0.8;
      const radius = Math.min(this.vehicleRadius, isCrowd ? CROWD_RADIUS : Math.max(SMALLEST_MARK, inside));
      if (ring) this.dots(points, { color: ring, radius: radius + 4, width: 2 });
      if (!isCrowd) this.dots(points, { color: this.colors.floor, radius: radius + 1.5, square: loaded });
      this.dots(points, { color, radius, square: loaded });
      if (!isCrowd) this.#name(points[0], initials.get(group[0].name), radius);
    }
  }

  /** To scale: a `footprint` or a disc of some `radius`, with a nose where its `heading` is known. */
  #bodies(marks, color) {
    const { camera, context } = this;
    const trace = ({ point, body: { footprint, radius, heading } }) => {
      const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
      const at = (ahead, aside) => [
        camera.screenX(point.x + ahead * cos - aside * sin),
        camera.screenY(point.y + ahead * sin + aside * cos),
      ];
      const { front = radius, rear, width = radius } = footprint ?? {};
      const half = width / 2;
      if (footprint) {
        context.moveTo(...at(front, half));
        for (const corner of [at(-rear, half), at(-rear, -half), at(front, -half)]) context.lineTo(...corner);
        context.closePath();
      } else {
        const [[x, y], pixels] = [at(0, 0), radius * camera.scale];
        context.roundRect(x - pixels, y - pixels, 2 * pixels, 2 * pixels, pixels);
      }
      if (heading === null) return;
      context.moveTo(...at(front - half, -half));
      context.lineTo(...at(front, 0));
      context.lineTo(...at(front - half, half));
    };
    Object.assign(context, { fillStyle: color, strokeStyle: color, lineWidth: 1.2, globalAlpha: 0.2 });
    this.#inBatches(marks, "fill", trace);
    context.globalAlpha = 0.9;
    this.#inBatches(marks, "stroke", trace);
  }

  /** In the mark, or under it if it is long. */
  #name(point, text, radius) {
    const size = Math.min(12, Math.round(radius * (text.length > 2 ? 0.95 : 1.25)));
    if (size < 8) return;
    const style =
      text.length > MAX_INITIALS
        ? { color: this.colors.text, rise: -radius - 10 }
        : { color: this.colors["on-accent"], size, rise: -0.5, halo: false };
    this.label(point, text, { ...style, bold: true });
  }

  goal(node, color) {
    this.dots([node], { color, radius: this.vehicleRadius * 0.75, width: 1.8, square: true });
  }

  #inBatches(items, paint, trace) {
    for (let start = 0; start < items.length; start += BATCH) {
      this.context.beginPath();
      items.slice(start, start + BATCH).forEach((item, index) => trace(item, index === 0));
      this.context[paint]();
    }
  }
}

/** A straight line that `Pen.arcs` and `Pen.arrows` can draw. */
export const line = (from, to) => ({ from, to, points: [from, to] });
