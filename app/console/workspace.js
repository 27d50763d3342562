// One open roadmap, with its panels.
//
// A panel has an `element`. It may have `draw(pen)` and `click(hit)` for the floor, `enter()` and `leave()` for
// when its tab is shown and hidden, and `close()`.

import { roadmapPath } from "./api.js";
import { byId, fill } from "./dom.js";
import { LivePanel } from "./panels/live.js";
import { PlanPanel } from "./panels/plan.js";
import { RoadmapPanel } from "./panels/roadmap.js";
import { RoutePanel } from "./panels/route.js";
import { button } from "./widgets.js";

const PANELS = { Roadmap: RoadmapPanel, Route: RoutePanel, Plan: PlanPanel, Live: LivePanel };

export class Workspace {
  #panels = new Map();
  #active = null;

  /** In a simulation, `name` is the copy's and `original` the roadmap's that it was made from. */
  constructor({
    floor,
    name,
    original = name,
    roadmap,
    closures,
    simulation,
    reload,
    reimport,
    tab = "Roadmap",
  }) {
    Object.assign(this, { floor, name, original, roadmap, simulation, reload, reimport });
    floor.open(roadmap);
    this.setClosures(closures);
    const tabs = Object.keys(PANELS).map((title) => button(title, () => this.#show(title), { role: "tab" }));
    fill(byId("tabs"), tabs).parentElement.hidden = false;
    this.#show(tab);
  }

  path(...parts) {
    return roadmapPath(this.name, ...parts);
  }

  setClosures(closures) {
    this.closures = closures;
    this.floor.showClosures(closures);
  }

  close() {
    this.#active.leave?.();
    for (const panel of this.#panels.values()) panel.close?.();
    this.simulation?.stop();
    this.floor.setPanel(null);
    byId("tabs").parentElement.hidden = true;
  }

  #show(title) {
    if (!this.#panels.has(title)) this.#panels.set(title, new PANELS[title](this));
    this.#active?.leave?.();
    this.#active = this.#panels.get(title);
    for (const tab of byId("tabs").children) tab.setAttribute("aria-selected", tab.textContent === title);
    fill(byId("panel"), this.#active.element);
    this.floor.setPanel(this.#active);
    this.#active.enter?.();
  }
}
