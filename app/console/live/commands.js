// What an operator can do to the real fleet. Each changes what real vehicles do, so each is confirmed first.

import { ApiError, call } from "../api.js";
import { askToDo } from "../dialogs.js";
import { el } from "../dom.js";
import { placeField } from "../finding.js";
import { randomToken } from "../scatter.js";
import { facing, headingField, VehiclePicker } from "../vehicles.js";
import { field, hint, note, select, stack, toast } from "../widgets.js";
import { answerForm } from "./devices.js";
import { describeClosure } from "./wording.js";

const INSTANT_ACTIONS = [
  ["startPause", "Pause"],
  ["stopPause", "Resume"],
  ["cancelOrder", "Cancel its order and actions"],
  ["trigger", "Trigger what it waits for"],
  ["initPosition", "Set its position"],
  ["stopHibernation", "Wake it up"],
];

export class Commands {
  #workspace;

  constructor(workspace) {
    this.#workspace = workspace;
  }

  /** With no `node`, it asks for one. */
  send({ id }, node) {
    const act = (values) => this.#call("PUT", ["vehicles", id, "goal"], { node: node?.id ?? values.node });
    const title = node ? `Send ${id} to ${node.id}?` : `Send ${id}`;
    return this.#confirm({ title, label: "Send", act }, !node && this.#nodeField("Goal"));
  }

  clearGoal({ id }) {
    const act = () => this.#call("DELETE", ["vehicles", id, "goal"]);
    return this.#confirm(
      { title: `Take the goal from ${id}?`, label: "Clear the goal", act },
      hint("It still drives what is released to it."),
    );
  }

  /** Resolves to the new vehicle, or to null. */
  place(node) {
    const { roadmap, fleet } = this.#workspace;
    const picker = new VehiclePicker(roadmap, () => {});
    const [firstType = null] = roadmap.types.keys();
    picker.vehicle = { type: firstType };
    const act = ({ name, node: place, heading }) => {
      // To the service, this would say that the one of that name has been moved.
      if (fleet.vehicles.has(name))
        throw new ApiError(409, "name_taken", `There is already a vehicle '${name}'.`);
      return this.#call("PUT", ["vehicles", name], { node: place, ...picker.vehicle, ...facing(heading) });
    };
    return this.#confirm(
      { title: "Place a vehicle", label: "Place", act },
      field("Name", el("input", { name: "name", required: true, autocomplete: "off" })),
      this.#nodeField("It stands on", node),
      picker.element,
      headingField(roadmap),
    );
  }

  move(vehicle) {
    // Limits that are left out would be lifted.
    const { id, max_speed, max_acceleration, max_deceleration } = vehicle;
    const limits = { max_speed, max_acceleration, max_deceleration };
    const act = ({ node, force, heading }) =>
      this.#call("PUT", ["vehicles", id], { node, ...limits, ...facing(heading), force: Boolean(force) }).then(
        sayIfItWaits,
      );
    return this.#confirm(
      { title: `Say where ${id} stands`, label: "Place", act, isDangerous: vehicle.released.length > 0 },
      hint("For a vehicle that was moved by hand. It keeps its goal, and what it held becomes free for others."),
      this.#nodeField("It stands on"),
      headingField(this.#workspace.roadmap),
      freeing(vehicle),
    );
  }

  remove(vehicle) {
    const path = this.#workspace.path("vehicles", vehicle.id);
    const act = ({ force }) => call("DELETE", `${path}?force=${Boolean(force)}`).then(sayIfItWaits);
    return this.#confirm(
      { title: `Remove ${vehicle.id}?`, label: "Remove", act, isDangerous: true },
      hint(`Others will drive through ${vehicle.node}. If it still stands there, take it out of service instead.`),
      freeing(vehicle),
    );
  }

  /** Has the bridge send it an instant action. */
  instruct(vehicle) {
    const position = el(
      "fieldset",
      { class: "stack" },
      this.#nodeField("It stands on"),
      field("It faces, in degrees", el("input", { name: "degrees", type: "number", step: "any", required: true })),
    );
    const show = (type) => (position.hidden = position.disabled = type !== "initPosition");
    show(null);
    const act = ({ type, node, degrees }) => {
      const parameters = type === "initPosition" ? this.#pose(node, degrees) : [];
      return this.#call("POST", ["vehicles", vehicle.id, "commands"], { type, parameters });
    };
    const onchange = (event) => show(event.target.value);
    return this.#confirm(
      { title: `Command ${vehicle.id}`, label: "Send", act },
      field("Command", select(INSTANT_ACTIONS, "startPause", { name: "type", onchange })),
      position,
      hint("It is sent once, and is no emergency stop. After a cancellation, it is sent on to its goal anew."),
    );
  }

  #pose(name, degrees) {
    const { roadmap } = this.#workspace;
    const node = roadmap.stored.nodes.find(({ id }) => id === name);
    if (node?.x === undefined) throw new ApiError(422, "unknown_node", `No node '${name}' has coordinates.`);
    const radians = (degrees * Math.PI) / 180;
    const theta = Math.atan2(Math.sin(radians), Math.cos(radians));
    const mapId = node.map ?? node.level ?? roadmap.stored.id;
    const values = { x: node.x, y: node.y, theta, mapId, lastNodeId: name };
    return Object.entries(values).map(([key, value]) => ({ key, value }));
  }

  setInService({ id, fault }, inService) {
    const act = () => this.#call("PATCH", ["vehicles", id], { in_service: inService });
    if (inService)
      return this.#confirm(
        { title: `Put ${id} back in service?`, label: "Put back", act },
        hint(fault ? "It may set off as soon as its fault ends." : "It may set off at once."),
      );
    return this.#confirm(
      { title: `Take ${id} out of service?`, label: "Take out", act },
      hint(
        "This is no emergency stop: it still drives what is released to it. Others are planned round all that it holds.",
      ),
    );
  }

  /** Closes the lane in both directions, or reopens it if it is closed. */
  toggleLane(arc) {
    const arcs = [arc, arc.back].filter(Boolean).map(({ from, to }) => ({ from: from.id, to: to.id }));
    const isOfLane = (ends) => arcs.some(({ from, to }) => ends.from === from && ends.to === to);
    const closure = this.#workspace.fleet.closures.values().find((one) => one.arcs.some(isOfLane));
    if (closure) return this.reopen(closure);
    const name = `lane-${randomToken(4)}`;
    const act = () => this.#call("PUT", ["closures", name], { arcs });
    return this.#confirm(
      { title: `Close the lane from ${arc.from.id} to ${arc.to.id}?`, label: "Close the lane", act },
      hint("A vehicle to which it is already released still drives through."),
    );
  }

  reopen(closure) {
    const act = () => this.#call("DELETE", ["closures", closure.id]);
    return this.#confirm({ title: `Reopen ${describeClosure(closure)}?`, label: "Reopen", act });
  }

  answerFor(device) {
    return this.#confirm(
      ...answerForm(device, (answer) => this.#call("PUT", ["devices", device.id, "state"], answer)),
    );
  }

  dismissSighting(id) {
    const act = () => this.#call("DELETE", ["sightings", id]);
    return askToDo(
      { title: `Dismiss ${id}?`, label: "Dismiss", act },
      hint("For a vehicle that has left. A closure round it stays until it is reopened."),
    );
  }

  #nodeField(label, node) {
    return placeField(label, this.#workspace.roadmap, {
      name: "node",
      required: true,
      value: node?.id,
      placeholder: "A node or a station",
    });
  }

  #confirm(question, ...children) {
    const { name, fleet } = this.#workspace;
    return askToDo(
      question,
      ...children,
      fleet.outage &&
        note("bad", null, "The page is out of date, so vehicles may not be where it shows them."),
      note("caution", null, `This changes what the real vehicles on ${name} do.`),
    );
  }

  #call(method, parts, body) {
    return call(method, this.#workspace.path(...parts), body);
  }
}

function sayIfItWaits(vehicle) {
  if (vehicle?.placement?.status === "waiting") toast(`Not done yet. ${vehicle.placement.result}`, "caution");
  return vehicle;
}

/** What a placement or removal means for what the vehicle may have been sent. */
function freeing(vehicle) {
  if (!vehicle.guarded) return stillDriving(vehicle);
  const force = el("input", { type: "checkbox", name: "force" });
  return stack(
    hint("The bridge first stops it, and waits until it shows that it has no order."),
    el("label", { class: "row" }, force, "Do not wait: it has been towed off, and is switched off"),
  );
}

const stillDriving = ({ id, released }) =>
  released.length > 0 &&
  note(
    "bad",
    `${id} may still be driving`,
    `It is released as far as ${released.at(-1).node}. Go on only if you know that it has stopped.`,
  );
