// Turns pointer, wheel and key events on the floor into pans, zooms, clicks and hovers.

const CLICK_PIXELS = 4;
const KEY_PIXELS = 60;
const PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

export function listenForGestures(element, { pan, zoom, fit, click, hover }) {
  const pointers = new Map();
  let dragged = 0;
  const at = (event) => ({ x: event.offsetX, y: event.offsetY });

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    dragged = pointers.size > 1 ? Infinity : 0;
  });
  element.addEventListener("pointermove", (event) => {
    const [last, now] = [pointers.get(event.pointerId), at(event)];
    if (!last) return hover(now);
    pointers.set(event.pointerId, now);
    dragged += Math.hypot(now.x - last.x, now.y - last.y);
    if (dragged <= CLICK_PIXELS) return;
    hover(null);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (!other) return pan(now.x - last.x, now.y - last.y);
    const span = (pointer) => Math.hypot(pointer.x - other.x, pointer.y - other.y) || 1;
    zoom(span(now) / span(last), other.x, other.y);
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && dragged <= CLICK_PIXELS) click(at(event));
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("pointerleave", () => hover(null));
  element.addEventListener("wheel", (event) => {
    event.preventDefault();
    // A pinch on a touchpad comes as small wheel steps with the Ctrl key.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    zoom(Math.exp(-pixels / 500), event.offsetX, event.offsetY);
  });
  element.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
    if (ctrlKey || metaKey) return;
    if (key in PANS) pan(...PANS[key].map((sign) => sign * KEY_PIXELS));
    else if (key in ZOOMS) zoom(ZOOMS[key]);
    else if (key === "0") fit();
  });
}
