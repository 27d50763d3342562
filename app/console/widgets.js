// The parts that panels are built from.

import { byId, el } from "./dom.js";

const TOAST_MILLISECONDS = 7000;
let toastTimer;

export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: decimals });
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

export const section = (title, ...children) => el("section", {}, title && el("h2", {}, title), ...children);
export const stack = (...children) => el("div", { class: "stack" }, ...children);
export const row = (...children) => el("div", { class: "row" }, ...children);
export const hint = (text) => el("p", { class: "hint" }, text);
export const field = (label, input) => el("label", { class: "field grow" }, label, input);
export const spinner = () => el("span", { class: "spinner" });

export function note(tone, title, text) {
  return el("div", { class: "note", "data-tone": tone }, title && el("strong", {}, title), text);
}

export function figures(values) {
  const figure = ([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value));
  return el("dl", { class: "figures" }, Object.entries(values).map(figure));
}

export function button(label, action, attributes = {}) {
  return el("button", { type: "button", onclick: reported(action), ...attributes }, label);
}

/** One of several, from [value, label] pairs. */
export function choice(options, chosen, onChoose) {
  const buttons = options.map(([value, label]) => {
    const choose = (event) => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === event.currentTarget);
      onChoose(value);
    };
    return button(label, choose, { "aria-pressed": String(value === chosen) });
  });
  return el("div", { class: "choice", role: "group" }, buttons);
}

/** Wraps a handler, so that its failure is shown rather than lost. */
export function reported(action) {
  return async (...parameters) => {
    try {
      await action(...parameters);
    } catch (error) {
      toast(error.message);
      if (!error.code) throw error;
    }
  };
}

export function toast(text) {
  Object.assign(byId("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MILLISECONDS);
}

/** A modal form. Resolves to its values by name, or to null if it is dismissed. */
export function ask(title, confirmation, ...children) {
  const confirm = el("button", { class: "primary", value: "confirmed" }, confirmation);
  const actions = row(
    el("span", { class: "spacer" }),
    button("Cancel", () => dialog.close()),
    confirm,
  );
  const form = el("form", { method: "dialog", class: "stack" }, el("h2", {}, title), ...children, actions);
  const dialog = el("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      resolve(dialog.returnValue ? Object.fromEntries(new FormData(form)) : null);
      dialog.remove();
    });
  });
}
