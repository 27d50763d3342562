// Polylines of {x, y} points.

const distance = (a, b) => Math.hypot(b.x - a.x, b.y - a.y);

/** The point at `share` of the polyline's length, and the heading there in radians. */
export function pointAlong(points, share) {
  let left = 0;
  for (let index = 1; index < points.length; index++)
    left += share * distance(points[index - 1], points[index]);
  for (let index = 1; ; index++) {
    const [a, b] = [points[index - 1], points[index]];
    const length = distance(a, b);
    if (left <= length || index === points.length - 1) {
      const t = length ? left / length : 0;
      return {
        x: a.x + t * (b.x - a.x),
        y: a.y + t * (b.y - a.y),
        heading: Math.atan2(b.y - a.y, b.x - a.x),
      };
    }
    left -= length;
  }
}

export function squaredDistanceTo(points, { x, y }) {
  let least = Infinity;
  for (let index = 1; index < points.length; index++) {
    const a = points[index - 1];
    const dx = points[index].x - a.x;
    const dy = points[index].y - a.y;
    const t = Math.max(0, Math.min(1, ((x - a.x) * dx + (y - a.y) * dy) / (dx * dx + dy * dy) || 0));
    least = Math.min(least, (a.x + t * dx - x) ** 2 + (a.y + t * dy - y) ** 2);
  }
  return least;
}

export function boundsOf(points) {
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const { x, y } of points) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.bottom = Math.min(bounds.bottom, y);
    bounds.top = Math.max(bounds.top, y);
  }
  return bounds;
}
