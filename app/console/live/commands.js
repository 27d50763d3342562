// What an operator can do to the real fleet. Each changes what real vehicles do, so each is confirmed first.

import { ApiError, call, list } from "../api.js";
import { ask, askToDo } from "../dialogs.js";
import { el } from "../dom.js";
import { placeField } from "../finding.js";
import { dutyOf } from "../transports/wording.js";
import { facing, headingField, VehiclePicker } from "../vehicles.js";
import { field, hint, nameField, note, numberField, select, some, stack, toast } from "../widgets.js";
import { closersOf, describeClosure, describeGround, groundOf, isEmpty, newName, whatRemains } from "./closures.js";
import { answerForm } from "./devices.js";

const INSTANT_ACTIONS = [
  ["startPause", "Pause"],
  ["stopPause", "Resume"],
  ["cancelOrder", "Cancel its order and actions"],
  ["trigger", "Trigger what it waits for"],
  ["initPosition", "Set its position"],
  ["stopHibernation", "Wake it up"],
];

const describeArcs = (arcs) => describeGround({ nodes: [], arcs });

export class Commands {
  #workspace;

  constructor(workspace) {
    this.#workspace = workspace;
  }

  /** With no `node`, it asks for one. The terms of its present goal are offered again, unless the dispatcher set them. */
  send(vehicle, node) {
    const { id, duty } = vehicle;
    const act = ({ node: typed, priority, dwell }) =>
      this.#call("PUT", ["vehicles", id, "goal"], {
        node: node?.id ?? typed,
        priority: Number(priority),
        dwell: dwell === "" ? null : Number(dwell),
      });
    const { priority = 0, dwell } = duty ? {} : vehicle;
    const undone = vehicle.actions.filter(({ status }) => status === "waiting").map(({ type }) => type);
    return this.#confirm(
      { title: node ? `Send ${id} to ${this.#workspace.roadmap.placeName(node.id)}?` : `Send ${id}`, label: "Send", act },
      !node && this.#nodeField("Goal"),
      el(
        "div",
        { class: "fields" },
        numberField("Priority", "priority", { value: priority, step: 1, required: true }),
        numberField("Expected stay, s", "dwell", { value: dwell, min: 0, step: "any", placeholder: "For good" }),
      ),
      undone.length > 0 && note("caution", null, `The actions of its present goal are dropped: ${some(undone)}.`),
      duty && note("caution", null, `This would end its duty: ${dutyOf(vehicle)}.`),
    );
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
    const { roadmap } = this.#workspace;
    const picker = new VehiclePicker(roadmap, () => {});
    const [firstType = null] = roadmap.types.keys();
    picker.vehicle = { type: firstType };
    const act = ({ name, node: place, heading }) =>
      this.#call("PUT", ["vehicles", name.trim()], { node: place, ...picker.vehicle, ...facing(heading), if_exists: false });
    return this.#confirm(
      { title: "Place a vehicle", label: "Place", act },
      nameField({ name: "name" }),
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
      this.#call("PUT", ["vehicles", id], {
        node,
        ...limits,
        ...facing(heading),
        ...termsOfFreeing(vehicle, force),
        if_exists: true,
      }).then(sayIfItWaits, explainIfOutrun);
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
    const act = ({ force }) =>
      call("DELETE", `${path}?${new URLSearchParams(termsOfFreeing(vehicle, force))}`).then(sayIfItWaits, explainIfOutrun);
    return this.#confirm(
      { title: `Remove ${vehicle.id}?`, label: "Remove", act, isDangerous: true },
      hint(`Others will drive through ${vehicle.place}. If it still stands there, take it out of service instead.`),
      freeing(vehicle),
    );
  }

  /** Has the bridge send it an instant action. */
  instruct(vehicle) {
    const position = el(
      "fieldset",
      { class: "stack" },
      this.#nodeField("It stands on"),
      numberField("It faces, in degrees", "degrees", { step: "any", required: true }),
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
      fault && hint("It then stays out of service when its fault ends."),
    );
  }

  /** Closes what is open of a lane, or lifts a closure of it. If there are several things to do, it asks which. */
  async changeLane(lane) {
    const { fleet } = this.#workspace;
    const arcs = [lane, lane.back].filter(Boolean).map(({ from, to }) => ({ from: from.id, to: to.id }));
    const open = arcs.filter((arc) => !closersOf(fleet, arc).length);
    const choices = [...new Set(arcs.flatMap((arc) => closersOf(fleet, arc)))].map((closure) => ({
      label: `Lift the closure “${closure.id}”`,
      act: () => this.reopen(closure),
    }));
    if (open.length) choices.unshift({ label: `Close ${describeArcs(open)} too`, act: () => this.#close(open) });
    if (choices.length === 1) return choices[0].act();
    const state = open.length
      ? `Only ${describeArcs(arcs.filter((arc) => !open.includes(arc)))} is closed. Vehicles still drive ${describeArcs(open)}.`
      : `It is closed by ${choices.length} closures.`;
    const options = choices.map(({ label }, index) => [index, label]);
    const answer = await ask(
      `The lane ${describeArcs(arcs)}`,
      "Continue",
      hint(state),
      field("What to do", select(options, 0, { name: "choice" })),
    );
    return answer && choices[answer.choice].act();
  }

  #close(arcs) {
    const ways = (arcs.length > 1 ? [arcs, ...arcs.map((arc) => [arc])] : [arcs]).map((own) => ({ arcs: own, name: newName(own) }));
    const act = ({ way = 0 }) => this.#call("PUT", ["closures", ways[way].name], { arcs: ways[way].arcs });
    const options = ways.map((way, index) => [index, index ? `Only ${describeArcs(way.arcs)}` : "Both"]);
    return this.#confirm(
      { title: `Close the lane ${describeArcs(arcs)}?`, label: "Close the lane", act },
      ways.length > 1 && field("Directions", select(options, 0, { name: "way" })),
      hint("A vehicle to which it is already released still drives through."),
    );
  }

  reopen(closure) {
    const known = () => this.#workspace.fleet.closures.values();
    const act = async () => {
      await this.#call("DELETE", ["closures", closure.id]);
      // This page may not have heard of another's yet.
      const remains = whatRemains(closure, await list(this.#workspace.path("closures")).catch(known));
      if (remains) toast(remains, "caution");
    };
    const [remains, ground] = [whatRemains(closure, known()), describeClosure(closure)];
    const question =
      remains || isEmpty(groundOf(closure))
        ? { title: `Lift this closure of ${ground}?`, label: "Lift" }
        : { title: `Reopen ${ground}?`, label: "Reopen" };
    return this.#confirm({ ...question, act }, hint(`Its name is “${closure.id}”.`), remains && note("accent", null, remains));
  }

  /** Of one that a new version has changed: ends its alarm, by dropping what the roadmap lacks. */
  checkClosure(closure) {
    const ground = groundOf(closure);
    if (isEmpty(ground)) return this.reopen(closure);
    const path = ["closures", closure.id];
    const act = async () => {
      if (JSON.stringify(groundOf(await this.#call("GET", path))) !== JSON.stringify(ground))
        throw new ApiError(409, "closure_changed", "The closure has changed meanwhile. Look at it again first.");
      return this.#call("PUT", path, ground);
    };
    return this.#confirm(
      { title: `Is “${closure.id}” right as it is now?`, label: "It is right", act },
      hint(`The roadmap no longer has ${describeGround(closure.missing)}. The closure now closes ${describeGround(ground)}.`),
      hint("If people work on any other lane, click that to close it first."),
    );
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

/** It frees no more than the page showed when it asked. A bridge stops its vehicle first, wherever that is by then. */
function termsOfFreeing({ guarded, sequence, released }, force) {
  return guarded && !force ? {} : { force: Boolean(force), if_released_up_to: sequence + released.length };
}

function explainIfOutrun(error) {
  if (error.code === "released_since")
    error.message = "It has been released further since this was opened, and may be driving. Look at it again first.";
  throw error;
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
