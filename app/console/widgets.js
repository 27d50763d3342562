// The parts that panels are built from.

import { byId, el } from "./dom.js";

const TOAST_MILLISECONDS = 7000;
let toastTimer;

export const number = (value, decimals = 0) =>
  value.toLocaleString("en", { maximumFractionDigits: decimals });
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** A code such as `emergency_stop`, as words. */
export const words = (code) => code.replaceAll("_", " ");

/** Such as "a, b, c and 4 more". */
export const some = (names, most = 3) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${number(names.length - most)} more` : "");

export const section = (title, ...children) => el("section", {}, title && el("h2", {}, title), ...children);
export const stack = (...children) => el("div", { class: "stack" }, ...children);
export const row = (...children) => el("div", { class: "row" }, ...children);
export const wrap = (...children) => el("div", { class: "row wrap" }, ...children);
export const heading = (title, ...tools) => row(el("h2", { class: "grow" }, title), ...tools);
export const hint = (text) => el("p", { class: "hint" }, text);
export const field = (label, input) => el("label", { class: "field grow" }, label, input);
export const checkbox = (label, attributes) =>
  el("label", { class: "row" }, el("input", { type: "checkbox", ...attributes }), label);
/** For the name of something new, which must show. Trim its value. */
export const nameField = (attributes) =>
  field("Name", el("input", { required: true, pattern: ".*\\S.*", title: "More than spaces", autocomplete: "off", ...attributes }));
export const numberField = (label, name, attributes) => field(label, el("input", { name, type: "number", ...attributes }));
export const spinner = () => el("span", { class: "spinner" });

export function note(tone, title, text) {
  return el("div", { class: "note", "data-tone": tone }, title && el("strong", {}, title), text);
}

export function figures(values) {
  const figure = ([label, value]) => el("div", {}, el("dt", {}, label), el("dd", {}, value));
  return el("dl", { class: "figures" }, Object.entries(values).map(figure));
}

/** A select, from [value, label] pairs. */
export function select(options, chosen, attributes = {}) {
  const option = ([value, label]) => el("option", { value, selected: value === chosen }, label);
  return el("select", attributes, options.map(option));
}

/** The first row is the head, and each row's first cell names it. */
export function table(head, rows, attributes = {}) {
  const cell = (content, index) => el(index ? "td" : "th", {}, content);
  const titles = el(
    "tr",
    {},
    head.map((title) => el("th", {}, title)),
  );
  return el(
    "table",
    attributes,
    titles,
    rows.map((cells) => el("tr", {}, cells.map(cell))),
  );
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

export function toast(text, tone = "bad") {
  Object.assign(byId("toast"), { textContent: text, hidden: false }).dataset.tone = tone;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MILLISECONDS);
}

/** Says what is going on until the promise settles. */
export function whileBusy(activity, promise) {
  toast(activity, "accent");
  clearTimeout(toastTimer);
  return promise.finally(() => (byId("toast").hidden ||= byId("toast").textContent === activity));
}
