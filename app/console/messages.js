// The service's messages name the fields and options of its API. Here they get the page's own labels.

import { words } from "./widgets.js";

const OPTION = /(?<=\b[Tt]he )option (\w+)(?:=[^\s,]*[^\s,.])?/g;
const FLAG = /\b(\w+)=true\b/g;
const QUOTED = /`(\w+)`/g;
const FIELD = /(?<=^|[.;] )(?:query\.)?([a-z_]+)(?:\[(\d+)\])?(?:\.[\w.]+)?: /g;

/** `labels` are by the API's names. That of a list may be a function, which names the item with an index. */
export function inPageTerms(message, labels) {
  const label = (name, index) => {
    const found = Object.hasOwn(labels, name) ? labels[name] : null;
    return typeof found === "function" ? found(index) : found;
  };
  return message
    .replace(FIELD, (whole, name, index) => (label(name, index) ? `${label(name, index)}: ` : whole))
    .replace(OPTION, (whole, name) => (label(name) ? `option “${label(name)}”` : whole))
    .replace(FLAG, (whole, name) => (label(name) ? `the option “${label(name)}”` : whole))
    .replace(QUOTED, (_, name) => `“${label(name) ?? words(name)}”`);
}
