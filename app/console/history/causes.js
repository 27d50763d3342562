// Why a vehicle stood: what those did for whom it waited, and those for whom they waited.

import { el } from "../dom.js";
import { line } from "../floor/pen.js";
import { awaited } from "../live/wording.js";
import { button, hint, row, some } from "../widgets.js";
import { axis, lane } from "./lane.js";
import { causeOf, isStand, lengthOf, momentOf, readSpells, status, whereOf } from "./spells.js";

const MOST_LINKS = 12;
const MARGIN = 0.15;
const LEAST_MARGIN_MILLISECONDS = 2000;

export class Causes {
  #links = [];
  #unfollowed = new Set();
  #period;

  /** Follows each cause to the spell that filled most of the wait for it. */
  static async of(workspace, stand, now) {
    const causes = new Causes();
    const margin = Math.max(LEAST_MARGIN_MILLISECONDS, MARGIN * (stand.end - stand.start));
    causes.#period = { since: stand.start - margin, until: Math.max(stand.end, Math.min(now, stand.end + margin)) };
    const read = (vehicle, period) => readSpells(workspace, vehicle, period, now);
    await causes.#follow(read, stand.vehicle, stand, null, stand);
    return causes;
  }

  /** `name` gives a node's name, and `onChoose` gets a spell to go on from. */
  show(name, onChoose) {
    const item = ({ vehicle, spell, spells, waiter }) => {
      const title = waiter ? `${waiter.vehicle} waited for ${vehicle}` : vehicle;
      if (!spell) return el("li", {}, el("strong", {}, title), hint("It has no history of that time."));
      const { label, tone } = status(spell);
      return el(
        "li",
        { "data-tone": tone },
        row(
          el("strong", { class: "grow" }, title),
          el("span", { class: "badge" }, label),
          waiter && button("Open", () => onChoose(spell), { class: "small", "aria-label": `Open ${vehicle}` }),
        ),
        lane(spells, this.#period, { label: `${vehicle} at that time`, chosen: spell, onChoose }),
        hint(`${momentOf(spell.start)}, ${lengthOf(spell)}. ${whereOf(spell, name)}`),
        causeOf(spell) && el("p", {}, causeOf(spell)),
      );
    };
    const unfollowed = [...this.#unfollowed];
    return [
      axis(this.#period),
      el("ol", { class: "causes", "aria-label": "Causes" }, this.#links.map(item)),
      unfollowed.length > 0 && hint(`The causes go on to ${some(unfollowed)}. Open a vehicle to follow them.`),
    ];
  }

  /** Only those that stood: history does not say where on its way a vehicle was. */
  draw(pen, roadmap) {
    const stood = ({ spell }) => spell && spell.state !== "removed" && (spell.state !== "driving" || isStand(spell));
    const placeOf = (link) => link && stood(link) && roadmap.node(link.spell.node);
    const placed = this.#links.filter(placeOf);
    const waits = placed.filter(({ waiter }) => placeOf(waiter)).map((link) => line(placeOf(link.waiter), placeOf(link)));
    pen.arcs(waits, { color: pen.colors.caution, width: 1.5 });
    pen.arrows(waits, { color: pen.colors.caution, size: 6 });
    pen.vehicles(
      placed.map((link) => ({ point: placeOf(link), name: link.vehicle, color: pen.colors[status(link.spell).tone] })),
    );
  }

  async #follow(read, vehicle, { start, end }, waiter, known = null) {
    let { spells, isCut } = await read(vehicle, this.#period);
    // The margin must not crowd out the time that is asked about.
    if (isCut) ({ spells } = await read(vehicle, { since: start, until: end }));
    const shared = (spell) => Math.min(end, spell.end) - Math.max(start, spell.start);
    const longest = (best, spell) => (shared(spell) >= (best ? shared(best) : 0) ? spell : best);
    const spell = known ?? spells.reduce(longest, null);
    const link = { vehicle, spell, spells, waiter };
    this.#links.push(link);
    for (const cause of spell ? awaited(spell) : []) {
      if (this.#links.some((other) => other.vehicle === cause)) continue;
      const during = { start: Math.max(start, spell.start), end: Math.min(end, spell.end) };
      if (this.#links.length < MOST_LINKS) await this.#follow(read, cause, during, link);
      else this.#unfollowed.add(cause);
    }
  }
}
