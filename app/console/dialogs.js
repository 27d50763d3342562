// Modal forms.

import { isReadOnly } from "./access.js";
import { el, fill } from "./dom.js";
import { button, note, row, stack } from "./widgets.js";

/** Resolves to the form's values by name, or to null if it is dismissed. */
export const ask = (title, label, ...children) =>
  askToDo({ title, label, act: (values) => values, onlyReads: true }, ...children);

/**
 * Calls `act` with the form's values once the user confirms. If the service refuses, the form stays open and says why.
 * Resolves to what `act` gave, or to null if the form is dismissed. A caller that disables the button at times
 * gives it as `confirm`, in place of its `label`. Unless it `onlyReads`, it cannot be confirmed with a read-only key.
 */
export function askToDo(question, ...children) {
  const { title, label, act, isDangerous = false, onlyReads = false, confirm = el("button", {}, label) } = question;
  const isBarred = !onlyReads && isReadOnly();
  confirm.className = isDangerous ? "primary danger" : "primary";
  const cancel = button("Cancel", () => dialog.close());
  const refusal = stack(isBarred && note("bad", null, "This needs a full key. Yours is read-only."));
  let outcome = null;
  const onsubmit = async (event) => {
    event.preventDefault();
    if (isBarred) return;
    confirm.disabled = cancel.disabled = true;
    fill(refusal);
    try {
      outcome = await act(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      fill(refusal, describeFailure(error)).scrollIntoView({ block: "center" });
      if (error.isInDoubt) cancel.textContent = "Close";
      if (!error.code) throw error;
    } finally {
      confirm.disabled = cancel.disabled = false;
    }
  };
  // What has been sent cannot be called back, so Escape must not seem to do that.
  const oncancel = (event) => cancel.disabled && event.preventDefault();
  const actions = row(el("span", { class: "spacer" }), cancel, !isBarred && confirm);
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

function describeFailure({ message, isInDoubt }) {
  const doubt = "This may have been carried out, or may still be. Look before you send it again.";
  return isInDoubt ? note("caution", "Outcome unknown", `${message} ${doubt}`) : note("bad", null, message);
}
