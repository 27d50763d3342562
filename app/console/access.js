// Whether the key in use may only read. The service says so with each answer.

import { byId } from "./dom.js";

export const isReadOnly = () => document.body.hasAttribute("data-read-only");

/** Elements of the class `writes` are then hidden. */
export function setReadOnly(is) {
  document.body.toggleAttribute("data-read-only", is);
  byId("read-only").hidden = !is;
}
