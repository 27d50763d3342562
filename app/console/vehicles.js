// Types and loads. A vehicle here is anything with a `type` and `loaded`, either of which may be null.

import { el } from "./dom.js";
import { field, row, select } from "./widgets.js";

export const PLAIN = { type: null, loaded: null };

const LOADS = { "": "Not stated", loaded: "Loaded", unloaded: "Unloaded" };

export const loadOf = ({ loaded = null }) => (loaded === null ? null : loaded ? "loaded" : "unloaded");

/** Such as "forklift, loaded". Empty for a vehicle with neither. */
export const describeTraits = (vehicle) => [vehicle.type, loadOf(vehicle)].filter(Boolean).join(", ");

/** Asks for a type and a load, where the roadmap tells them apart. */
export class VehiclePicker {
  #type;
  #load;

  constructor(roadmap, onChange) {
    const types = [["", "None"], ...[...roadmap.types.keys()].map((id) => [id, id])];
    this.#type = select(types, "", { "aria-label": "Type", onchange: onChange });
    this.#load = select(Object.entries(LOADS), "", { "aria-label": "Load", onchange: onChange });
    const fields = [
      roadmap.types.size > 0 && field("Type", this.#type),
      roadmap.arcs.some((arc) => arc.load) && field("Load", this.#load),
    ];
    this.element = fields.some(Boolean) && row(fields);
  }

  get vehicle() {
    const load = this.#load.value;
    return { type: this.#type.value || null, loaded: load ? load === "loaded" : null };
  }

  set vehicle(vehicle) {
    this.#type.value = vehicle.type ?? "";
    this.#load.value = loadOf(vehicle) ?? "";
  }
}

/** Asks which way a vehicle faces, where that bears on what it may do. `facing` reads its value. */
export function headingField(roadmap) {
  const matters = [...roadmap.types.values()].some((type) => type.footprint || type.no_turn);
  const input = el("input", { name: "heading", type: "number", step: "any", placeholder: "Not known" });
  return (matters || roadmap.nodes.some((node) => node.noTurn)) && field("It faces, in degrees from east", input);
}

export const facing = (degrees) => (degrees ? { heading: (degrees * Math.PI) / 180 } : {});
