// All that is known of the selected transport, and what can be done to it.

import { el, setText } from "../dom.js";
import { ago, timeOfDay, until } from "../time.js";
import { button, row, section, some, wrap } from "../widgets.js";
import { isOpen, progressOf, toneOf, wayOf } from "./wording.js";

const past = (at) => at && `${ago(at)}, at ${timeOfDay(at)}`;
const FACTS = {
  Stops: wayOf,
  Progress: progressOf,
  Because: ({ reason }) => reason?.detail,
  Priority: ({ priority }) => String(priority),
  "Only for": ({ only_vehicle: vehicle, vehicle_types: types }) => vehicle ?? some(types, 8),
  After: ({ after }) => some(after, 8),
  "Not before": ({ not_before: at }) => at && timeOfDay(at),
  Deadline: ({ deadline, late }) => deadline && `${timeOfDay(deadline)}${late ? ", late" : ""}`,
  Called: ({ created_at: at }) => past(at),
  Begun: ({ started_at: at }) => past(at),
  "Expected end": ({ expected_finish: at }) => at && `${until(at)}, at ${timeOfDay(at)}`,
  Ended: ({ ended_at: at }) => past(at),
};

export class TransportCard {
  #transport = null;
  #name = el("h2");
  #state = el("span", { class: "badge grow" });
  #facts = Object.keys(FACTS).map((label) => el("div", {}, el("dt", {}, label), el("dd")));
  /** Each button, with the test of whether it is offered. */
  #tools;

  constructor(commands, { onChange, onClose }) {
    const tool = (label, command, isOffered, attributes) => {
      const act = () => commands[command](this.#transport).then(onChange);
      return [button(label, act, attributes), isOffered];
    };
    this.#tools = [
      tool("Stop is done…", "endStop", (transport) => transport.at_stop),
      tool("Change priority…", "prioritize", isOpen),
      tool("Load is elsewhere…", "relocate", (transport) => transport.has_load),
      tool("Cancel…", "cancel", isOpen, { class: "danger" }),
      tool("Give up…", "fail", (transport) => isOpen(transport) && transport.started_at, { class: "danger" }),
    ];
    const close = button("×", onClose, { class: "quiet small", "aria-label": "Close" });
    this.element = section(
      null,
      row(this.#name, this.#state, close),
      el("dl", { class: "facts" }, this.#facts),
      wrap(this.#tools.map(([tool]) => tool)),
    );
    this.element.setAttribute("aria-label", "Selected transport");
  }

  update(transport) {
    this.#transport = transport;
    this.element.hidden = !transport;
    if (!transport) return;
    setText(this.#name, transport.id);
    setText(this.#state, transport.state);
    this.#state.dataset.tone = toneOf(transport);
    Object.values(FACTS).forEach((fact, index) => {
      const text = fact(transport) || "";
      this.#facts[index].hidden = !text;
      setText(this.#facts[index].lastChild, text);
    });
    for (const [tool, isOffered] of this.#tools) tool.hidden = !isOffered(transport);
  }
}
