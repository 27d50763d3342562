// One vehicle's drives and stands, and the causes of the one that is chosen.

import { el, fill } from "../dom.js";
import { saveCsv } from "../files.js";
import { List } from "../list.js";
import { button, choice, heading, hint, note, number, reported, section, stack, wrap } from "../widgets.js";
import { Causes } from "./causes.js";
import { axis, lane, legend } from "./lane.js";
import {
  causeOf,
  isSame,
  isStand,
  lengthOf,
  momentOf,
  MOST_SPELLS,
  readSpells,
  secondsOf,
  status,
  whereOf,
} from "./spells.js";

// Nearly every new goal begins with a moment's wait for its plan.
const isWorthListing = (spell) => isStand(spell) && (secondsOf(spell) >= 1 || !spell.until);
const ORDERS = {
  "Longest stands": (spells) => spells.filter(isWorthListing).sort((a, b) => secondsOf(b) - secondsOf(a)),
  "Latest stands": (spells) => spells.filter(isWorthListing).reverse(),
  All: (spells) => spells.toReversed(),
};
const EXPORTED = ["vehicle", "since", "until", "state", "node", "goal", "transport", "awaited_node"];

export class Timeline {
  #workspace;
  #period;
  #vehicle;
  #spells;
  #onOpen;
  #chosen = null;
  #causes = null;
  #order = "Longest stands";
  #lane = stack();
  #why = section();
  #list = new List("Spells", (spell) => this.#describe(spell), { page: 20, kind: "events" });

  /** `onOpen` gets a spell of another vehicle, to go on from. */
  static async read(workspace, vehicle, period, onOpen) {
    return new Timeline(workspace, vehicle, period, onOpen, await readSpells(workspace, vehicle, period, period.now));
  }

  constructor(workspace, vehicle, period, onOpen, { spells, isCut }) {
    [this.#workspace, this.#vehicle, this.#period] = [workspace, vehicle, period];
    [this.#spells, this.#onOpen] = [spells, onOpen];
    const orders = Object.keys(ORDERS).map((order) => [order, order]);
    const cut = `Only the first ${number(MOST_SPELLS)} drives and stands are shown. Choose a shorter time.`;
    const reorder = (order) => {
      this.#order = order;
      this.#show();
    };
    this.element = spells.length
      ? el(
          "div",
          {},
          section(null, isCut && note("caution", null, cut), this.#lane, legend()),
          this.#why,
          section(
            null,
            choice(orders, this.#order, reorder),
            this.#list.element,
            wrap(button("Export the timeline", () => this.#export())),
          ),
        )
      : el("div", {}, section(null, hint(`${vehicle} has no history of that time.`)));
    this.#show();
  }

  draw(pen) {
    this.#causes?.draw(pen, this.#workspace.roadmap);
  }

  /** With null, none is chosen. */
  async choose(spell) {
    if (spell && spell.vehicle !== this.#vehicle) return this.#onOpen(spell);
    const { floor, roadmap } = this.#workspace;
    [this.#chosen, this.#causes] = [spell, null];
    fill(this.#why);
    this.#show();
    floor.refresh();
    const causes = spell && (await Causes.of(this.#workspace, spell, this.#period.now));
    if (!spell || spell !== this.#chosen) return;
    this.#causes = causes;
    const close = button("Close", () => this.choose(null), { class: "small quiet" });
    const title = isStand(spell) ? `Why ${spell.vehicle} stood` : `What ${spell.vehicle} did`;
    fill(this.#why, heading(title, close), causes.show(this.#name, this.#onChoose));
    this.#why.scrollIntoView({ block: "start" });
    floor.showLevelOf(roadmap.nodesNamed([spell.node]));
    floor.refresh();
  }

  #onChoose = reported((spell) => this.choose(spell));

  #name = (id) => {
    const stations = this.#workspace.roadmap.node(id)?.stations.filter((name) => name !== id) ?? [];
    return stations.length ? `${stations[0]} (${id})` : id;
  };

  #show() {
    const options = { label: `Timeline of ${this.#vehicle}`, chosen: this.#chosen, onChoose: this.#onChoose };
    fill(this.#lane, el("div", {}, lane(this.#spells, this.#period, options), axis(this.#period)));
    this.#list.update(ORDERS[this.#order](this.#spells), "It did not have to stand for as much as a second.");
  }

  #describe(spell) {
    const { label, tone } = status(spell);
    return {
      key: spell.since,
      title: momentOf(spell.start),
      badge: `${label}, ${lengthOf(spell)}`,
      detail: `${whereOf(spell, this.#name)} ${causeOf(spell)}`,
      tone,
      isChosen: isSame(spell, this.#chosen),
      choose: () => this.choose(spell),
    };
  }

  #export() {
    const cells = (spell) => [
      ...EXPORTED.map((field) => spell[field]),
      spell.until && secondsOf(spell),
      spell.reason?.code,
      spell.waiting_for.join(", "),
      spell.blocked_by.join(", "),
      causeOf(spell),
    ];
    saveCsv(`${this.#workspace.name}-${this.#vehicle}-history.csv`, [
      [...EXPORTED, "seconds", "reason", "waiting_for", "blocked_by", "note"],
      ...this.#spells.map(cells),
    ]);
  }
}
