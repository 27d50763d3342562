// The first half of a double click may slide a card, a row or a dialog under the pointer. The second is not meant for that.

const CONTROLS = "a, button, canvas, input, select, summary";
// A second click on these would undo the first, or act on what it has selected.
const ONLY_ONCE = ".entry, canvas";

export function guardDoubleClicks() {
  let first = null;
  const guard = (event) => {
    const control = event.target.closest("label") ?? event.target.closest(CONTROLS);
    if (event.detail <= 1) return void (first = control);
    if (!control || (control === first && !control.matches(ONLY_ONCE))) return;
    event.preventDefault();
    event.stopPropagation();
  };
  document.addEventListener("click", guard, { capture: true });
}
