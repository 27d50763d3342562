// The floor: the ground on one canvas, and the open panel's marks on another, so that motion repaints little.

import { byId } from "../dom.js";
import { reported } from "../widgets.js";
import { Camera } from "./camera.js";
import { showLayers, showLevels, showScale, showTooltip } from "./controls.js";
import { squaredDistanceTo } from "./geometry.js";
import { listenForGestures } from "./gestures.js";
import { drawGround, speedRange } from "./ground.js";
import { readPalette } from "./palette.js";
import { Pen } from "./pen.js";

const NODE_PIXELS = 10;
const VEHICLE_PIXELS = 13;
const ARC_PIXELS = 7;
const REVEALED_SPACING_PIXELS = 30;
// A ground with more lanes than this is moved as a picture during a gesture, and drawn again after it.
const QUICK_LANES = 6000;
const SETTLE_MILLISECONDS = 150;

export class Floor {
  camera = new Camera();
  roadmap = null;
  level = null;
  colors = null;
  #ground = {
    layers: { speeds: true, stations: true, zones: true, rules: true },
    speeds: [0, 0],
    closed: { nodes: [], arcs: [] },
  };
  #panel = null;
  #hovered = {};
  #pinned = null;
  #groundView = null;
  #frame = null;
  #settling = null;

  constructor() {
    const moving =
      (change) =>
      (...parameters) => {
        change(...parameters);
        this.#moved();
      };
    const zoom = moving((...parameters) => this.camera.zoom(...parameters));
    const fit = () => {
      this.#panel?.panned?.();
      this.fit();
    };
    listenForGestures(byId("marks"), {
      pan: moving((dx, dy) => {
        this.camera.pan(dx, dy);
        this.#panel?.panned?.();
      }),
      zoom,
      fit,
      click: reported((pointer) => {
        this.#pinned = null;
        this.#hover(pointer);
        return this.#panel?.click?.(this.#hit(pointer));
      }),
      hover: (pointer) => this.#hover(pointer),
    });
    byId("zoom-in").addEventListener("click", () => zoom(1.6));
    byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
    byId("zoom-fit").addEventListener("click", fit);
    new ResizeObserver(() => this.#resized()).observe(byId("stage"));
  }

  /** With `keepView`, as for a new version of the same floor, the level and the camera stay where they are. */
  open(roadmap, keepView = false) {
    this.roadmap = roadmap;
    this.#hovered = {};
    this.#pinned = null;
    this.#ground.speeds = speedRange(roadmap);
    this.#ground.closed = { nodes: [], arcs: [] };
    showLayers(roadmap, this.#ground.layers, this.#ground.speeds, () => this.repaint());
    const stays = keepView && roadmap.levels.includes(this.level);
    this.#setLevel(stays ? this.level : roadmap.levels[0]);
    if (!stays || this.camera.isFitted) this.fit();
  }

  setPanel(panel) {
    this.#panel = panel;
    this.refresh();
  }

  showClosures(closures) {
    this.#ground.closed = {
      nodes: closures.flatMap((closure) => this.roadmap.nodesNamed(closure.nodes)),
      arcs: closures.flatMap((closure) => this.roadmap.arcsNamed(closure.arcs)),
    };
    this.repaint();
  }

  fit() {
    const onLevel = this.roadmap.nodes.filter((node) => node.level === this.level);
    const bends = onLevel.flatMap((node) => node.exits.flatMap((arc) => arc.points.slice(1, -1)));
    this.camera.fit([...onLevel, ...bends], this.roadmap.spacing);
    this.repaint();
  }

  /** Brings a node to the middle, and close enough to be told from its neighbors. */
  reveal(node) {
    this.center(node);
    this.camera.zoom(Math.max(1, REVEALED_SPACING_PIXELS / (this.roadmap.spacing * this.camera.scale)));
    this.repaint();
  }

  /** If none of these nodes is on the level that is shown, shows that of the first. */
  showLevelOf(nodes) {
    if (!nodes.length || nodes.some((node) => node.level === this.level)) return;
    this.#setLevel(nodes[0].level);
    this.fit();
  }

  /** Brings a point to the middle, on whatever level it is. */
  center(point) {
    const { camera } = this;
    if (point.level !== this.level) this.#setLevel(point.level);
    camera.pan(camera.width / 2 - camera.screenX(point.x), camera.height / 2 - camera.screenY(point.y));
    this.#moved();
  }

  /** Brings a node to the middle, and marks it until the floor is next clicked. */
  pin(node) {
    this.#panel?.panned?.();
    this.#pinned = node;
    this.reveal(node);
  }

  /** Draws the marks again. A panel that animates calls this from its own `draw`. */
  refresh() {
    this.#frame ??= requestAnimationFrame(() => this.#draw());
  }

  /** Draws the ground again too. */
  repaint() {
    this.#groundView = null;
    this.refresh();
  }

  #setLevel(level) {
    this.level = level;
    showLevels(this.roadmap.levels, level, (chosen) => {
      this.#panel?.panned?.();
      this.#setLevel(chosen);
      this.fit();
    });
    this.repaint();
  }

  #resized() {
    Object.assign(this.camera, { width: byId("stage").clientWidth, height: byId("stage").clientHeight });
    if (this.roadmap && this.camera.isFitted) this.fit();
    this.repaint();
  }

  #moved() {
    if (this.roadmap.lanes.length <= QUICK_LANES) return this.repaint();
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.repaint(), SETTLE_MILLISECONDS);
    this.refresh();
  }

  #draw() {
    this.#frame = null;
    if (!this.roadmap) return;
    const { camera } = this;
    if (!this.#groundView) {
      this.colors = readPalette();
      drawGround(new Pen(byId("ground"), this), this.roadmap, this.#ground);
      this.#groundView = { ...camera.floorPoint(0, 0), scale: camera.scale };
    }
    const { x, y, scale } = this.#groundView;
    const shift = `translate(${camera.screenX(x)}px, ${camera.screenY(y)}px)`;
    byId("ground").style.transform = `${shift} scale(${camera.scale / scale})`;

    const pen = new Pen(byId("marks"), this);
    const { node, arc } = this.#hovered;
    if (node) pen.dots([node], { color: pen.colors.text, radius: pen.nodeRadius + 5, alpha: 0.2 });
    if (arc) pen.arcs([arc], { color: pen.colors.text, width: pen.laneWidth + 5, alpha: 0.15 });
    if (this.#pinned) pen.highlight([this.#pinned], pen.colors.good);
    showScale(this.roadmap.isLaidOut ? null : camera.scale);
    this.#panel?.draw?.(pen);
  }

  /** The `point` under the pointer, the `node` and `arc` near it, if any, and the `reach` for hitting a vehicle. */
  #hit(pointer) {
    const point = { ...this.camera.floorPoint(pointer.x, pointer.y), level: this.level };
    const nearest = (items, pixels, squaredDistance) => {
      let [best, least] = [undefined, ((pixels * pointer.bluntness) / this.camera.scale) ** 2];
      for (const item of items) {
        const distance = (item.from ?? item).level === this.level ? squaredDistance(item) : Infinity;
        if (distance < least) [best, least] = [item, distance];
      }
      return best;
    };
    const node = nearest(
      this.roadmap.nodes,
      NODE_PIXELS,
      ({ x, y }) => (x - point.x) ** 2 + (y - point.y) ** 2,
    );
    const arc = nearest(this.roadmap.lanes, ARC_PIXELS, (lane) => squaredDistanceTo(lane.points, point));
    return { point, node, arc, reach: (VEHICLE_PIXELS * pointer.bluntness) / this.camera.scale };
  }

  #hover(pointer) {
    if (!this.roadmap) return;
    const { node, arc } = pointer ? this.#hit(pointer) : {};
    this.#hovered = node ? { node } : { arc };
    byId("marks").classList.toggle("pointing", Boolean(node ?? arc));
    showTooltip(this.roadmap, this.#hovered, pointer, this.#ground.closed);
    this.refresh();
  }
}
