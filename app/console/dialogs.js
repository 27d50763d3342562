// Modal forms.

import { el, fill } from "./dom.js";
import { button, note, row, stack } from "./widgets.js";

/** Resolves to the form's values by name, or to null if it is dismissed. */
export const ask = (title, label, ...children) =>
  askToDo({ title, label, act: (values) => values }, ...children);

/**
 * Calls `act` with the form's values once the user confirms. If the service refuses, the form stays open and says why.
 * Resolves to what `act` gave, or to null if the form is dismissed. A caller that disables the button at times
 * gives it as `confirm`, in place of its `label`.
 */
export function askToDo({ title, label, act, isDangerous = false, confirm = el("button", {}, label) }, ...children) {
  // The second half of a double click is not meant for the dialog that the first half has opened.
  confirm.addEventListener("click", (event) => event.detail > 1 && event.preventDefault());
  confirm.className = isDangerous ? "primary danger" : "primary";
  const cancel = button("Cancel", () => dialog.close());
  const refusal = stack();
  let outcome = null;
  const onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = cancel.disabled = true;
    try {
      outcome = await act(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      fill(refusal, note("bad", null, error.message)).scrollIntoView({ block: "center" });
      if (!error.code) throw error;
    } finally {
      confirm.disabled = cancel.disabled = false;
    }
  };
  // What has been sent cannot be called back, so Escape must not seem to do that.
  const oncancel = (event) => cancel.disabled && event.preventDefault();
  const actions = row(el("span", { class: "spacer" }), cancel, confirm);
  const form = el("form", { class: "stack", onsubmit }, el("h2", {}, title), ...children, refusal, actions);
  const dialog = el("dialog", { "aria-label": title, oncancel }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      resolve(outcome);
      dialog.remove();
    });
  });
}
