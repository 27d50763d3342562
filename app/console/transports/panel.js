// The queue of transports with its reasons, and the vehicles that take them.

import { call } from "../api.js";
import { el, fill, setText } from "../dom.js";
import { line } from "../floor/pen.js";
import { List } from "../list.js";
import { drawFleet } from "../live/drawing.js";
import { byName, statusOf } from "../live/wording.js";
import { ago, now } from "../time.js";
import { describeTraits } from "../vehicles.js";
import { button, checkbox, choice, figures, heading, hint, note, number, section, stack } from "../widgets.js";
import { TransportCard } from "./card.js";
import { TransportCommands } from "./commands.js";
import { isPretend, keepBusy } from "./demo.js";
import { batteryOf, dutyOf, isOpen, isTroubled, OPEN, progressOf, toneOf, wayOf } from "./wording.js";

// A queue may be far too long to follow by events, so its head is read again and again.
const READ_MILLISECONDS = 900;
const MOST_READ = 500;
const ENDED = ["done", "cancelled", "failed"];
const COUNTED = {
  Waiting: ({ state }) => state === "waiting",
  Fetching: ({ state }) => state === "assigned",
  "Under way": ({ state }) => state === "running" || state === "cancelling",
  Troubled: isTroubled,
};

export class TransportsPanel {
  #workspace;
  #commands;
  #open = null;
  #hasMore = false;
  #ended = [];
  #selected = null;
  #readAt = -Infinity;
  #isReading = false;
  #view = "Open";
  #busy = checkbox("Keep the demo busy with random transports");
  #demo = section(
    null,
    note("accent", null, "These vehicles are pretend. The service drives them, at three times their real pace."),
    this.#busy,
  );
  #problem = stack();
  #figures = figures(Object.fromEntries(Object.keys(COUNTED).map((label) => [label, ""])));
  #lists = {
    Open: new List("Open transports", (transport) => this.#describe(transport)),
    Ended: new List("Ended transports", (transport) => this.#describe(transport)),
    Vehicles: new List("Vehicles", (vehicle) => this.#describeVehicle(vehicle)),
  };
  #body = stack();
  #cut = hint(`Of those that wait, only the oldest ${MOST_READ} are shown.`);
  #card;

  constructor(workspace) {
    this.#workspace = workspace;
    this.#commands = new TransportCommands(workspace);
    this.#card = new TransportCard(this.#commands, {
      onChange: (transport) => transport && this.#select(transport),
      onClose: () => this.#select(null),
    });
    const views = Object.keys(this.#lists).map((view) => [view, view]);
    const create = button("New transport…", () => this.#create(), { class: "small" });
    const queue = section(
      null,
      heading("Transports", create),
      this.#problem,
      this.#figures,
      choice(views, this.#view, (view) => this.#showView(view)),
      this.#body,
      this.#cut,
    );
    this.element = el("div", {}, this.#demo, this.#card.element, queue);
    fill(this.#body, this.#lists[this.#view].element);
  }

  /** It holds only names, which mean the same in a new version. */
  changeRoadmap() {}

  /** This does nothing unless the vehicles are pretend. */
  keepBusy() {
    this.#busy.control.checked = true;
  }

  update() {
    if (!this.#isReading && performance.now() - this.#readAt > READ_MILLISECONDS) this.#read();
    this.#show();
  }

  draw(pen) {
    const { roadmap, fleet } = this.#workspace;
    const nodeOf = ({ node }) => roadmap.node(node) ?? roadmap.nodes.find(({ stations }) => stations.includes(node));
    const calls = (this.#open ?? []).filter(({ state }) => state === "waiting" || state === "assigned");
    const pickups = new Map(calls.map(({ stops, stop }) => [stops[stop].node, stops[stop]]));
    pen.dots([...pickups.values()].map(nodeOf).filter(Boolean), {
      color: pen.colors.caution,
      radius: pen.nodeRadius + 7,
      alpha: 0.35,
    });
    const stops = this.#selected?.stops.map(nodeOf).filter(Boolean) ?? [];
    const legs = stops.slice(1).map((node, index) => line(stops[index], node));
    pen.arcs(legs, { color: pen.colors.text, width: 1.5, alpha: 0.6 });
    pen.arrows(legs, { color: pen.colors.text, size: 7 });
    drawFleet(pen, roadmap, fleet, fleet.vehicles.get(this.#selected?.vehicle));
  }

  click({ node }) {
    if (node) return this.#create(node);
  }

  async #create(node) {
    const transport = await this.#commands.create(node, now());
    if (transport) this.#select(transport);
  }

  async #read() {
    this.#isReading = true;
    const path = this.#workspace.path("transports");
    const page = (states, more) => call("GET", `${path}?${states.map((state) => `state=${state}`).join("&")}&${more}`);
    try {
      const chosen = this.#selected;
      const [waiting, given, ended] = await Promise.all([
        page(OPEN.slice(0, 1), `limit=${MOST_READ}`),
        page(OPEN.slice(1), `limit=${MOST_READ}`),
        this.#view === "Ended" && page(ENDED, "order=newest"),
      ]);
      // One that got its vehicle between the two answers is in both.
      const open = new Map([...waiting.items, ...given.items].map((transport) => [transport.id, transport]));
      const fresh = chosen && isOpen(chosen) && (open.get(chosen.id) ?? (await call("GET", this.#workspace.path("transports", chosen.id))));
      if (fresh && this.#selected === chosen) this.#selected = fresh;
      [this.#open, this.#hasMore, this.#ended] = [[...open.values()], waiting.next !== null, ended.items ?? this.#ended];
      if (this.#busy.control.checked) await keepBusy(this.#workspace, open.size);
      fill(this.#problem);
    } catch (error) {
      if (!error.code) throw error;
      this.#busy.control.checked &&= error.status !== 403;
      fill(this.#problem, note("bad", "This list may be out of date", error.message));
    } finally {
      [this.#isReading, this.#readAt] = [false, performance.now()];
    }
    this.#show();
  }

  #show() {
    this.#demo.hidden = !isPretend(this.#workspace);
    this.#cut.hidden = !this.#hasMore || this.#view !== "Open";
    this.#card.update(this.#selected);
    Object.values(COUNTED).forEach((isCounted, index) => {
      const total = number(this.#open?.filter(isCounted).length ?? 0);
      setText(this.#figures.children[index].lastChild, index === 0 && this.#hasMore ? `${total}+` : total);
    });
    this.#lists[this.#view].update(...this.#listed());
    this.#workspace.floor.refresh();
  }

  /** The shown list's items, and what to say if there are none. */
  #listed() {
    if (this.#view === "Ended") return [this.#ended, "None has ended yet."];
    if (this.#view === "Vehicles") {
      const vehicles = [...this.#workspace.fleet.vehicles.values()].sort((a, b) => byName(a.id, b.id));
      return [vehicles, "No vehicles yet. Place one in the Live tab."];
    }
    const byTurn = (a, b) => b.priority - a.priority || Date.parse(a.created_at) - Date.parse(b.created_at);
    return [this.#open?.toSorted(byTurn) ?? [], this.#open ? "None is open. Click a node to call one there." : "Loading…"];
  }

  #showView(view) {
    [this.#view, this.#readAt] = [view, -Infinity];
    fill(this.#body, this.#lists[view].element);
    this.update();
  }

  #select(transport) {
    [this.#selected, this.#readAt] = [transport, -Infinity];
    this.update();
    if (transport) this.#card.element.scrollIntoView({ block: "nearest" });
  }

  #describe(transport) {
    const { id, state, priority, late, reason } = transport;
    return {
      key: id,
      tone: toneOf(transport),
      title: id,
      tag: [wayOf(transport), priority !== 0 && `priority ${priority}`].filter(Boolean).join(" · "),
      badge: late ? `${state}, late` : state,
      detail: reason?.detail ?? progressOf(transport),
      aside: ago(transport.ended_at ?? transport.created_at),
      isChosen: id === this.#selected?.id,
      choose: () => this.#select(transport),
    };
  }

  #describeVehicle(vehicle) {
    const { id, takes_transports: takes } = vehicle;
    return {
      key: id,
      tone: takes ? statusOf(vehicle).tone : "muted",
      title: id,
      tag: describeTraits(vehicle),
      badge: batteryOf(vehicle),
      detail: dutyOf(vehicle) || (takes ? statusOf(vehicle).label : "takes no transports"),
      choose: () => this.#workspace.show("Live").reveal(id),
      tool: { label: takes ? "Stand down…" : "Enlist…", act: () => this.#commands.enlist(vehicle) },
    };
  }
}
