// The operator's tab: what is wrong, the selected vehicle, and lists of vehicles, events, closures and devices.

import { el, fill, setText } from "../dom.js";
import { folded } from "../finding.js";
import { List } from "../list.js";
import { ago, timeOfDay, until } from "../time.js";
import { batteryOf } from "../transports/wording.js";
import { describeTraits } from "../vehicles.js";
import { button, choice, figures, heading, number, section, stack, toast } from "../widgets.js";
import { closersOf, describeClosure, describeGround, wayBack } from "./closures.js";
import { Commands } from "./commands.js";
import { describeUse, deviceStatus, drawDevices } from "./devices.js";
import { drawFleet } from "./drawing.js";
import { VehicleCard } from "./vehicle-card.js";
import { byName, errandOf, statusOf } from "./wording.js";

const COUNTED = {
  Driving: ["driving"],
  Waiting: ["waiting"],
  Blocked: ["blocked"],
  "At rest": ["idle", "arrived"],
};
// For their way back, in the list of closures. The floor shows all.
const MAX_CHECKED_ARCS = 20;

export class LivePanel {
  #workspace;
  #commands;
  #selectedId = null;
  /** The node that the view was last centered on, while it follows the selected vehicle. */
  #followed = null;
  #view = "Vehicles";
  #title = el("span");
  #figures = figures(Object.fromEntries(Object.keys(COUNTED).map((label) => [label, ""])));
  #filter = el("input", {
    type: "search",
    "aria-label": "Filter",
    placeholder: "Filter by name, type, state or place",
    oninput: () => this.update(),
  });
  #withErrands = el("input", { type: "checkbox", checked: true, onchange: () => this.update() });
  #alarms = new List("Alarms", (alarm) => this.#describeAlarm(alarm), { page: 4, kind: "alarms" });
  #lists = {
    Vehicles: new List("Vehicles", (vehicle) => this.#describeVehicle(vehicle)),
    Events: new List("Events", (entry) => this.#describeEvent(entry), { kind: "events" }),
    Closures: new List("Closures", (closure) => this.#describeClosure(closure)),
    Devices: new List("Devices", (device) => this.#describeDevice(device)),
  };
  #body = stack();
  #card;

  constructor(workspace) {
    this.#workspace = workspace;
    this.#commands = new Commands(workspace);
    this.#card = new VehicleCard(this.#commands, {
      onFollow: () => this.#toggleFollowing(),
      onClose: () => this.#select(null),
    });
    const views = choice(
      Object.keys(this.#lists).map((view) => [view, view]),
      this.#view,
      (view) => this.#showView(view),
    );
    const place = button("Place a vehicle…", () => this.#place(), { class: "small writes" });
    const fleet = section(null, heading(this.#title, place), this.#figures, views, this.#body);
    this.element = el("div", {}, section("Alarms", this.#alarms.element), this.#card.element, fleet);
    this.#showView(this.#view);
  }

  /** It holds only names, which mean the same in a new version. */
  changeRoadmap() {}

  update() {
    const { fleet, roadmap, floor } = this.#workspace;
    const selected = this.#selected;
    if (!selected) this.#followed = null;
    const node = roadmap.node(selected?.node);
    if (this.#followed && node && node !== this.#followed) floor.center((this.#followed = node));

    const calm = fleet.outage ? "None were known when the connection was lost." : "None. All is well.";
    this.#alarms.update(fleet.alarms, fleet.heardAt ? calm : "Connecting…");
    this.#card.update(selected, roadmap, this.#followed !== null);
    const vehicles = [...fleet.vehicles.values()];
    setText(this.#title, `Fleet of ${number(vehicles.length)}`);
    Object.values(COUNTED).forEach((states, index) => {
      const total = vehicles.filter(({ state }) => states.includes(state)).length;
      setText(this.#figures.children[index].lastChild, number(total));
    });
    this.#lists[this.#view].update(...this.#listed(vehicles));
    floor.refresh();
  }

  draw(pen) {
    drawDevices(pen, this.#workspace.roadmap, this.#workspace.fleet);
    drawFleet(pen, this.#workspace.roadmap, this.#workspace.fleet, this.#selected);
  }

  click({ point, node, arc, reach }) {
    const { fleet, roadmap } = this.#workspace;
    const distanceTo = (vehicle) => {
      const at = roadmap.node(vehicle.node);
      return at?.level === point.level ? Math.hypot(at.x - point.x, at.y - point.y) : Infinity;
    };
    const [vehicle] = [...fleet.vehicles.values()]
      .filter((one) => distanceTo(one) < reach)
      .sort((a, b) => distanceTo(a) - distanceTo(b));
    if (vehicle) return this.#select(vehicle === this.#selected ? null : vehicle.id);
    if (this.#selected) return node ? this.#commands.send(this.#selected, node) : this.#select(null);
    if (node) return this.#place(node);
    if (arc) return this.#commands.changeLane(arc);
  }

  panned() {
    if (this.#followed) this.#toggleFollowing();
  }

  /** Selects a vehicle, and brings it to the middle of the floor. */
  reveal(id) {
    const { roadmap, floor } = this.#workspace;
    this.#select(id);
    const node = roadmap.node(this.#selected?.node);
    if (node) floor.reveal(node);
  }

  get #selected() {
    return this.#workspace.fleet.vehicles.get(this.#selectedId);
  }

  #select(id) {
    if (id !== this.#selectedId) this.#followed = null;
    this.#selectedId = id;
    this.update();
    if (this.#selected) this.#card.element.scrollIntoView({ block: "nearest" });
  }

  #toggleFollowing() {
    const { roadmap, floor } = this.#workspace;
    this.#followed = this.#followed ? null : roadmap.node(this.#selected.node);
    if (this.#followed) floor.reveal(this.#followed);
    this.update();
  }

  async #place(node) {
    const vehicle = await this.#commands.place(node);
    if (vehicle) this.#select(vehicle.id);
  }

  #showView(view) {
    this.#view = view;
    const tools = {
      Vehicles: this.#filter,
      Events: el("label", { class: "row hint" }, this.#withErrands, "Show goals and arrivals too"),
    };
    fill(this.#body, tools[view], this.#lists[view].element);
    this.update();
  }

  /** The open list's items, and what to say if there are none. */
  #listed(vehicles) {
    const { fleet, roadmap } = this.#workspace;
    const { log, closures, devices } = fleet;
    if (this.#view === "Events")
      return [log.entries(this.#withErrands.checked), "Nothing has happened since this page was opened."];
    if (this.#view === "Closures")
      return [[...closures.values()], "Nothing is closed. Click a lane to close it."];
    if (this.#view === "Devices")
      return [[...devices.values()].sort((a, b) => byName(a.id, b.id)), "This roadmap has no doors or lifts."];
    if (!vehicles.length)
      return [[], "No vehicles yet. Place one, or let a fleet controller or a bridge do it."];
    const wanted = folded(this.#filter.value);
    const placesOf = ({ node, goal, place, destination }) =>
      [place, destination, ...roadmap.nodesNamed([node, goal]).flatMap(({ stations }) => stations)];
    const textOf = (vehicle) =>
      [vehicle.id, describeTraits(vehicle), statusOf(vehicle).label, ...placesOf(vehicle)].join("\n");
    const matches = wanted
      ? vehicles.filter((vehicle) => folded(textOf(vehicle)).includes(wanted))
      : vehicles;
    return [matches.sort((a, b) => byName(a.id, b.id)), "No vehicle matches."];
  }

  #describeAlarm(alarm) {
    const { key, tone, title, cause, closure, sighting } = alarm;
    const check = () => this.#commands.checkClosure(this.#workspace.fleet.closures.get(closure));
    const tool =
      (sighting && { label: "Dismiss…", act: () => this.#commands.dismissSighting(sighting) }) ??
      (closure && { label: "Check…", act: check });
    return { key, tone, title, detail: cause, tool, choose: this.#wayTo(alarm) };
  }

  #describeVehicle(vehicle) {
    const { id, expected_arrival: arrival, reported_at: reportedAt } = vehicle;
    const { label, tone } = statusOf(vehicle);
    return {
      key: id,
      tone,
      title: id,
      tag: [describeTraits(vehicle), batteryOf(vehicle)].filter(Boolean).join(" · "),
      badge: label,
      detail: errandOf(vehicle) + (arrival ? ` · ${until(arrival)}` : ""),
      aside: reportedAt && `reported ${ago(reportedAt)}`,
      isChosen: id === this.#selectedId,
      choose: () => this.reveal(id),
    };
  }

  #describeEvent(entry) {
    const { key, tone, title, detail, at } = entry;
    return { key, tone, title, detail, badge: timeOfDay(at), choose: this.#wayTo(entry) };
  }

  #describeClosure(closure) {
    const tool = { label: "Reopen…", act: () => this.#commands.reopen(closure) };
    const { id, arcs, missing } = closure;
    const { fleet, roadmap } = this.#workspace;
    const isOpen = (arc) => roadmap.arcsNamed([arc]).length > 0 && !closersOf(fleet, arc).length;
    const open = arcs.slice(0, MAX_CHECKED_ARCS).map(wayBack).filter(isOpen);
    const notes = [
      open.length > 0 && `${describeGround({ nodes: [], arcs: open })} is open`,
      missing && `the roadmap lacks ${describeGround(missing)}`,
    ];
    return {
      key: id,
      tone: "bad",
      title: describeClosure(closure),
      detail: [...notes, id].filter(Boolean).join(" · "),
      tool,
      choose: this.#wayTo({ closure: id }),
    };
  }

  #describeDevice(device) {
    const { id, kind } = device;
    const { label, tone } = deviceStatus(device);
    const tool = { label: "Answer…", act: () => this.#commands.answerFor(device) };
    const choose = this.#wayTo({ device: id });
    return { key: id, tone, title: id, tag: kind, badge: label, detail: describeUse(device), tool, choose };
  }

  /** A function that shows where an alarm or an event is, if it has a place. */
  #wayTo({ vehicle, closure, device, sighting }) {
    const { fleet, roadmap, floor } = this.#workspace;
    if (fleet.vehicles.has(vehicle)) return () => this.reveal(vehicle);
    const ground = fleet.devices.get(device) ?? fleet.closures.get(sighting ? `stray:${sighting}` : closure);
    const seen = fleet.sightings.get(sighting);
    if (!ground && !seen) return null;
    return () => {
      const node = (seen && roadmap.node(seen.node)) ?? (ground && roadmap.nodesAround(ground)[0]);
      if (node) floor.pin(node);
      else toast("It is nowhere on this roadmap, as far as is known.", "caution");
    };
  }
}
