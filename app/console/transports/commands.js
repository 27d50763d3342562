// What an operator can do to transports. Each moves vehicles, so each is confirmed first.

import { call } from "../api.js";
import { askToDo } from "../dialogs.js";
import { el } from "../dom.js";
import { placeField } from "../finding.js";
import { randomToken } from "../scatter.js";
import { checkbox, field, hint, nameField, note, numberField, select } from "../widgets.js";
import { isPretend } from "./demo.js";

const inMinutes = (text, from) => (text === "" ? null : new Date(from + 60_000 * Number(text)).toISOString());

export class TransportCommands {
  #workspace;

  constructor(workspace) {
    this.#workspace = workspace;
  }

  /** Resolves to the new transport, or to null. */
  create(pickup, now) {
    const { roadmap, fleet } = this.#workspace;
    const types = [["", "Any"], ...[...roadmap.types.keys()].map((id) => [id, id])];
    const hasBridge = [...fleet.vehicles.values()].some(({ vda5050 }) => vda5050);
    // The id and the time stay the same if the form is sent twice, so that a retry makes no second transport.
    const act = ({ id, from, to, dwell, priority, due, type, actions }) => {
      const stop = (node, loaded) => ({
        node,
        loaded,
        dwell: dwell === "" ? null : Number(dwell),
        actions: actions ? [{ type: loaded ? "pick" : "drop" }] : [],
      });
      const stops = [stop(from, true), stop(to, false)];
      const terms = { priority: Number(priority), deadline: inMinutes(due, now), vehicle_types: type ? [type] : [] };
      return this.#call("PUT", [id.trim()], { stops, ...terms });
    };
    return this.#confirm(
      { title: "New transport", label: "Create", act },
      el("div", { class: "fields" }, this.#place("From", "from", pickup), this.#place("To", "to")),
      el(
        "div",
        { class: "fields" },
        numberField("Priority", "priority", { value: 0, step: 1, required: true }),
        numberField("Due in, min", "due", { min: 0, max: 1e6, step: "any" }),
        numberField("At each stop, s", "dwell", { min: 0, step: "any" }),
        roadmap.types.size > 1 && field("Vehicle type", select(types, "", { name: "type" })),
      ),
      nameField({ name: "id", value: `t-${randomToken(4)}` }),
      checkbox("Send the vehicle a pick and a drop", { name: "actions", checked: hasBridge }),
    );
  }

  prioritize({ id, priority }) {
    const act = (values) => this.#call("PATCH", [id], { priority: Number(values.priority) });
    return this.#confirm(
      { title: `The priority of ${id}`, label: "Change", act },
      numberField("Priority", "priority", { value: priority, step: 1, required: true }),
      hint("The higher gets its vehicle first, and goes first in traffic."),
    );
  }

  cancel({ id, state, stops, vehicle, has_load: hasLoad }) {
    const act = ({ place, keep }) => this.#call("POST", [id, "cancel"], keep ? { keep_load: true } : { unload_at: place || null });
    return this.#confirm(
      { title: `Cancel ${id}?`, label: "Cancel the transport", act, isDangerous: true },
      ["running", "cancelling"].includes(state) && [
        hint(hasLoad ? `${vehicle} has the load on board.` : `${vehicle} may be picking the load up.`),
        placeField("Unload at", this.#workspace.roadmap, { name: "place", value: stops[0].node }),
        checkbox("Leave the load on the vehicle instead", { name: "keep" }),
      ],
    );
  }

  endStop({ id, stop, stops, vehicle }) {
    const act = () => this.#call("POST", [id, "stops", stop], { status: "done" });
    return this.#confirm(
      { title: `Is the work at ${stops[stop].node} done?`, label: "It is done", act },
      hint(`${vehicle} may set off at once.`),
    );
  }

  relocate({ id, vehicle }) {
    const act = ({ place }) => this.#call("POST", [id, "relocate"], { load_at: place });
    return this.#confirm(
      { title: `Say where the load of ${id} is`, label: "It is there", act },
      hint(`For a load that has been taken off ${vehicle}. Any vehicle may then fetch it.`),
      this.#place("It now stands at", "place"),
    );
  }

  fail({ id }) {
    const act = ({ detail }) => this.#call("POST", [id, "fail"], { detail: detail || null });
    return this.#confirm(
      { title: `Give up ${id}?`, label: "Give up", act, isDangerous: true },
      hint("It ends as failed, as do those that were to come after it. Its vehicle keeps any load."),
      field("Why", el("input", { name: "detail", maxlength: 500, autocomplete: "off" })),
    );
  }

  enlist({ id, takes_transports: takes }) {
    const act = () => call("PATCH", this.#workspace.path("vehicles", id), { takes_transports: !takes });
    return this.#confirm(
      { title: takes ? `Give ${id} no more transports?` : `Let ${id} take transports?`, label: takes ? "Stand down" : "Enlist", act },
      hint(takes ? "It finishes one that it has begun." : "It may set off at once: to work, to park or to charge."),
    );
  }

  #place(label, name, node) {
    const attributes = { name, required: true, value: node?.id, placeholder: "A node or a station" };
    return placeField(label, this.#workspace.roadmap, attributes);
  }

  #confirm(question, ...children) {
    const warning = `This changes what the real vehicles on ${this.#workspace.name} do.`;
    return askToDo(question, ...children, !isPretend(this.#workspace) && note("caution", null, warning));
  }

  #call(method, parts, body) {
    return call(method, this.#workspace.path("transports", ...parts), body);
  }
}
