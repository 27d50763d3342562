// Positions for nodes that have no coordinates, such that distances on the page follow those in the graph.
//
// Each connected part is first projected by pivot MDS (Brandes and Pich), and then relaxed against its edges and its
// distances to the pivots. The cost is nodes × pivots, and large parts get fewer pivots.

import { boundsOf } from "./geometry.js";

const MAX_PIVOTS = 60;
const MIN_PIVOTS = 8;
const PIVOT_BUDGET = 200_000;
const RELAXATIONS = 30;
const GOLDEN_ANGLE = 2.39996;

const neighbors = (node) => [
  ...new Set([...node.exits.map((a) => a.to), ...node.entries.map((a) => a.from)]),
];
const isPlaced = (node) => !Number.isNaN(node.x);

/** Gives every node a position. Returns whether any had to be made up. */
export function placeNodes(nodes) {
  const placed = nodes.filter(isPlaced);
  const { left, right, bottom, top } = boundsOf(placed);
  const extent = Math.max(right - left, top - bottom);
  if (placed.length === nodes.length && (extent > 0 || nodes.length === 1)) return false;
  if (extent > 0) growFrom(placed, extent / Math.sqrt(nodes.length) / 2);
  const parts = connectedParts(extent > 0 ? nodes.filter((node) => !isPlaced(node)) : nodes);
  parts.forEach(layOut);
  shelve(parts, extent > 0 ? { x: left, y: bottom - 2 } : { x: 0, y: 0 });
  return true;
}

function growFrom(placed, step) {
  for (const node of placed) {
    for (const other of neighbors(node).filter((neighbor) => !isPlaced(neighbor))) {
      other.x = node.x + step * Math.cos(other.index * GOLDEN_ANGLE);
      other.y = node.y + step * Math.sin(other.index * GOLDEN_ANGLE);
      placed.push(other);
    }
  }
}

function connectedParts(nodes) {
  const left = new Set(nodes);
  const parts = [];
  for (const root of left) {
    const part = [root];
    left.delete(root);
    for (const node of part) for (const other of neighbors(node)) if (left.delete(other)) part.push(other);
    parts.push(part);
  }
  return parts.sort((a, b) => b.length - a.length);
}

function layOut(part) {
  const numbers = new Map(part.map((node, number) => [node, number]));
  const adjacent = part.map((node) => neighbors(node).map((other) => numbers.get(other)));
  const wanted = Math.max(MIN_PIVOTS, Math.min(MAX_PIVOTS, Math.floor(PIVOT_BUDGET / part.length)));
  const pivots = farthestPivots(adjacent, Math.min(wanted, part.length));
  const [xs, ys] = principalAxes(pivots.map((pivot) => pivot.hops));
  const reach = Math.max(...pivots.map((pivot) => pivots[0].hops[pivot.number]));
  const scale = reach / 2 / (xs.reduce((most, x) => Math.max(most, Math.abs(x)), 0) || 1);
  // The nudge separates nodes that the pivots cannot tell apart.
  part.forEach((node, number) => {
    node.x = xs[number] * scale + 0.1 * Math.cos(number * GOLDEN_ANGLE);
    node.y = ys[number] * scale + 0.1 * Math.sin(number * GOLDEN_ANGLE);
  });
  for (let round = 0; round < RELAXATIONS; round++) relax(part, adjacent, pivots, 0.85 ** round);
}

function farthestPivots(adjacent, wanted) {
  const nearest = new Float64Array(adjacent.length).fill(Infinity);
  const pivots = [];
  for (let number = adjacent.length - 1; pivots.length < wanted;) {
    const hops = hopsFrom(adjacent, number);
    pivots.push({ number, hops });
    hops.forEach((value, other) => (nearest[other] = Math.min(nearest[other], value)));
    number = nearest.reduce((best, value, other) => (value > nearest[best] ? other : best), 0);
  }
  return pivots;
}

function hopsFrom(adjacent, start) {
  const hops = new Float64Array(adjacent.length).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const node of queue) {
    for (const other of adjacent[node]) {
      if (hops[other] >= 0) continue;
      hops[other] = hops[node] + 1;
      queue.push(other);
    }
  }
  return hops;
}

const dot = (a, b) => a.reduce((sum, value, index) => sum + value * b[index], 0);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

/** The two leading directions of the double-centered squared distances, by power iteration. */
function principalAxes(distances) {
  const columns = distances.map((hops) => hops.map((value) => value * value));
  for (const column of columns) {
    const middle = mean(column);
    column.forEach((value, node) => (column[node] = value - middle));
  }
  const rowMeans = columns[0].map((_, node) => mean(columns.map((column) => column[node])));
  for (const column of columns) column.forEach((value, node) => (column[node] = value - rowMeans[node]));

  const products = columns.map((a) => columns.map((b) => dot(a, b)));
  const axes = [];
  for (const seed of [1, 2]) {
    let axis = columns.map((_, index) => Math.cos(seed * (index + 1) * GOLDEN_ANGLE));
    for (let round = 0; round < 100; round++) {
      axis = products.map((product) => dot(product, axis));
      const overlap = axes.length ? dot(axes[0], axis) : 0;
      axis = axis.map((value, index) => value - overlap * (axes[0]?.[index] ?? 0));
      const norm = Math.sqrt(dot(axis, axis)) || 1;
      axis = axis.map((value) => value / norm);
    }
    axes.push(axis);
  }
  return axes.map((axis) =>
    rowMeans.map((_, node) =>
      dot(
        axis,
        columns.map((column) => column[node]),
      ),
    ),
  );
}

function relax(part, adjacent, pivots, rate) {
  part.forEach((node, number) => {
    for (const { number: pivot, hops } of pivots) {
      if (pivot !== number) pull(node, part[pivot], hops[number], rate / (1 + hops[number]));
    }
    adjacent[number].forEach((other, index, around) => {
      pull(node, part[other], 1, rate / 2);
      const next = around[(index + 1) % around.length];
      if (next !== other) pull(part[other], part[next], 1.7, rate / 8);
    });
  });
}

/** Moves `node` by `share` of what would put it at `length` from `anchor`. */
function pull(node, anchor, length, share) {
  const dx = node.x - anchor.x;
  const dy = node.y - anchor.y;
  const change = share * (length / (Math.sqrt(dx * dx + dy * dy) || 1) - 1);
  node.x += change * dx;
  node.y += change * dy;
}

/** Sets the parts side by side, in rows that run down from `corner`. */
function shelve(parts, corner) {
  const boxes = parts.map(boundsOf);
  const area = boxes.reduce((sum, box) => sum + (box.right - box.left + 2) * (box.top - box.bottom + 2), 0);
  let [x, y, rowHeight] = [0, 0, 0];
  boxes.forEach((box, index) => {
    if (x > 1.3 * Math.sqrt(area)) [x, y, rowHeight] = [0, y - rowHeight, 0];
    for (const node of parts[index]) {
      node.x += corner.x + x - box.left;
      node.y += corner.y + y - box.top;
    }
    x += box.right - box.left + 2;
    rowHeight = Math.max(rowHeight, box.top - box.bottom + 2);
  });
}
