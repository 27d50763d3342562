// One open roadmap, with its real fleet and its panels.
//
// A panel has an `element`, and may have:
//   draw(pen), click(hit), panned()   for the floor. The last is for whenever the user turns the view elsewhere;
//   enter(), leave(), close()         for when its tab is shown and hidden, and when it is thrown away;
//   update()                          while it is shown: called when the fleet changes, and once a second;
//   takeTable(file), dropHint         for a table that is dropped while it is shown, and the words that say so;
//   changeRoadmap()                   for a new version. A panel without it is made anew.

import { call, roadmapPath } from "./api.js";
import { byId, fill } from "./dom.js";
import { HistoryPanel } from "./history/panel.js";
import { Fleet } from "./live/fleet.js";
import { LivePanel } from "./live/panel.js";
import { showStatus } from "./live/status.js";
import { PlanPanel } from "./panels/plan.js";
import { RoadmapPanel } from "./panels/roadmap.js";
import { RoutePanel } from "./panels/route.js";
import { Roadmap } from "./roadmap.js";
import { StudyPanel } from "./study/panel.js";
import { TransportsPanel } from "./transports/panel.js";
import { button, toast } from "./widgets.js";

const PANELS = {
  Roadmap: RoadmapPanel,
  Live: LivePanel,
  Transports: TransportsPanel,
  History: HistoryPanel,
  Study: StudyPanel,
  Route: RoutePanel,
  Plan: PlanPanel,
};

export class Workspace {
  #panels = new Map();
  #active = null;
  #ticking;
  #drawnClosures = "";
  #loading = Promise.resolve();
  #isClosed = false;

  /** `onTab` hears which tab is shown, and `onDeleted` that the roadmap has been deleted from this page. */
  constructor({ floor, name, roadmap, tab, onTab, onDeleted }) {
    Object.assign(this, { floor, name, roadmap, onTab, onDeleted });
    this.fleet = new Fleet(name, {
      onSnapshot: () => this.loadLatest(),
      onChange: () => this.#update(),
      placeName: (...place) => this.roadmap.placeName(...place),
    });
    floor.open(roadmap);
    const tabs = Object.keys(PANELS).map((title) => button(title, () => this.show(title), { role: "tab" }));
    fill(byId("tabs"), tabs).parentElement.hidden = false;
    this.show(tab);
    this.fleet.connect();
    this.#ticking = setInterval(() => this.#update(), 1000);
  }

  get panel() {
    return this.#active;
  }

  /** Text that changes whenever the closures do. */
  get closures() {
    return JSON.stringify([...this.fleet.closures.values()]);
  }

  path(...parts) {
    return roadmapPath(this.name, ...parts);
  }

  /** Shows a tab, and returns its panel. */
  show(wanted) {
    const title = Object.hasOwn(PANELS, wanted) ? wanted : "Roadmap";
    if (!this.#panels.has(title)) this.#panels.set(title, new PANELS[title](this));
    if (this.#active === this.#panels.get(title)) return this.#active;
    this.#active?.leave?.();
    this.tab = title;
    this.#active = this.#panels.get(title);
    for (const tab of byId("tabs").children) tab.setAttribute("aria-selected", tab.textContent === title);
    fill(byId("panel"), this.#active.element).scrollTop = 0;
    this.floor.setPanel(this.#active);
    this.#active.enter?.();
    this.#update();
    this.onTab(title);
    return this.#active;
  }

  /** Takes up the roadmap's latest version, if that is not the one drawn. */
  loadLatest() {
    // One at a time, or a slow answer could put an older version over a newer.
    const load = () => this.#loadLatest();
    return (this.#loading = this.#loading.then(load, load));
  }

  close() {
    this.#isClosed = true;
    clearInterval(this.#ticking);
    this.fleet.disconnect();
    this.#active.leave?.();
    for (const panel of this.#panels.values()) panel.close?.();
    this.floor.setPanel(null);
    byId("tabs").parentElement.hidden = true;
    showStatus(null);
  }

  async #loadLatest() {
    // By date, since a roadmap that was deleted and stored again has the same numbers.
    const isNews = ({ created_at: at }) => Date.parse(at) !== Date.parse(this.roadmap.stored.created_at);
    const { items } = await call("GET", `${this.path("versions")}?limit=1`);
    const stored = isNews(items[0]) && (await call("GET", this.path()));
    if (stored && !this.#isClosed) this.#changeRoadmap(new Roadmap(stored));
  }

  #changeRoadmap(roadmap) {
    this.roadmap = roadmap;
    this.floor.open(roadmap, true);
    this.#drawnClosures = "";
    for (const [title, panel] of this.#panels) {
      if (panel.changeRoadmap) {
        panel.changeRoadmap();
      } else {
        panel.close?.();
        this.#panels.delete(title);
      }
    }
    const news = `The roadmap is now at version ${roadmap.stored.version}`;
    this.fleet.log.add("accent", news);
    toast(`${news}.`, "accent");
    this.show(this.tab);
  }

  #update() {
    if (this.closures !== this.#drawnClosures) {
      this.#drawnClosures = this.closures;
      this.floor.showClosures([...this.fleet.closures.values()]);
    }
    showStatus(this);
    this.#active.update?.();
  }
}
