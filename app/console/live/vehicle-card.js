// All that is known of the selected vehicle, and what can be done to it.

import { el, setText } from "../dom.js";
import { ago, duration, timeOfDay, until } from "../time.js";
import { batteryOf, dutyOf } from "../transports/wording.js";
import { loadOf } from "../vehicles.js";
import { button, hint, row, section, some, words, wrap } from "../widgets.js";
import { awaited, describeAction, placementOf, statusOf } from "./wording.js";

const FACTS = {
  Type: (vehicle) => vehicle.type,
  Load: (vehicle) => loadOf(vehicle) ?? "not stated",
  Battery: batteryOf,
  Duty: dutyOf,
  At: ({ node, place }, roadmap) =>
    [place, roadmap.levels.length > 1 && roadmap.node(node)?.level].filter(Boolean).join(", level "),
  Heading: ({ heading }) => heading !== null && `${Math.round((heading * 180) / Math.PI)}°`,
  "Last report": ({ reported_at: at }) => (at ? `${ago(at)}, at ${timeOfDay(at)}` : "not known"),
  Goal: ({ destination, priority, dwell }) =>
    [destination ?? "none", priority && `priority ${priority}`, dwell !== null && `for ${duration(dwell)}`]
      .filter(Boolean)
      .join(", "),
  "Expected arrival": ({ expected_arrival: at }) => at && `${until(at)}, at ${timeOfDay(at)}`,
  "Released to": ({ released }, roadmap) => released.length && roadmap.placeName(released.at(-1).node),
  "Waits for": (vehicle) => some(awaited(vehicle), 8),
  Because: ({ reason }) => reason?.detail,
  Fault: ({ fault }) => fault && `${words(fault.code)}: ${fault.detail}`,
  "After the fault": ({ fault, taken_out: isTakenOut }) =>
    fault && (isTakenOut ? "It stays out of service." : "It may set off by itself."),
  Actions: ({ actions }) => actions.map(describeAction).join(", "),
  "Room for it": ({ room }) =>
    room && (room.waiting_for.length ? `waits for ${some(room.waiting_for, 8)}` : "kept clear"),
  "Last command": ({ commands }) => commands.slice(-1).map(describeAction).join(),
  Placement: (vehicle) =>
    vehicle.placement && `Not ${placementOf(vehicle)}. ${vehicle.placement.result ?? ""}`,
};

export class VehicleCard {
  #vehicle = null;
  #name = el("h2");
  #status = el("span", { class: "badge grow" });
  #facts = Object.keys(FACTS).map((label) => el("div", {}, el("dt", {}, label), el("dd")));
  #follow;
  #clear;
  #service;
  #instruct;

  constructor(commands, { onFollow, onClose }) {
    const command = (label, act, attributes) => button(label, () => act(this.#vehicle), attributes);
    this.#follow = button("Follow", onFollow, { class: "small" });
    this.#clear = command("Clear the goal…", (vehicle) => commands.clearGoal(vehicle));
    this.#service = command("", (vehicle) => commands.setInService(vehicle, vehicle.taken_out));
    this.#instruct = command("Command…", (vehicle) => commands.instruct(vehicle));
    const tools = wrap(
      command("Send to…", (vehicle) => commands.send(vehicle)),
      this.#clear,
      this.#service,
      this.#instruct,
      command("Place elsewhere…", (vehicle) => commands.move(vehicle)),
      command("Remove…", (vehicle) => commands.remove(vehicle), { class: "danger" }),
    );
    this.element = section(
      null,
      row(
        this.#name,
        this.#status,
        this.#follow,
        button("×", onClose, { class: "quiet small", "aria-label": "Close" }),
      ),
      el("dl", { class: "facts" }, this.#facts),
      el("div", { class: "stack writes" }, tools, hint("Or click a node to send it there.")),
    );
    this.element.setAttribute("aria-label", "Selected vehicle");
  }

  update(vehicle, roadmap, isFollowed) {
    this.#vehicle = vehicle;
    this.element.hidden = !vehicle;
    if (!vehicle) return;
    const { label, tone } = statusOf(vehicle);
    setText(this.#name, vehicle.id);
    setText(this.#status, label);
    this.#status.dataset.tone = tone;
    Object.values(FACTS).forEach((fact, index) => {
      const text = fact(vehicle, roadmap) || "";
      this.#facts[index].hidden = !text;
      setText(this.#facts[index].lastChild, text);
    });
    this.#follow.setAttribute("aria-pressed", isFollowed);
    this.#instruct.hidden = !vehicle.vda5050;
    this.#clear.hidden = vehicle.goal === null;
    setText(this.#service, vehicle.taken_out ? "Put back in service…" : "Take out of service…");
  }
}
