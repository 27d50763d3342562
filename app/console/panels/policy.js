// The roadmap's traffic policy. Its fields, bounds and help come from the API's own description.

import { call, roadmapPath } from "../api.js";
import { askToDo } from "../dialogs.js";
import { el, fill } from "../dom.js";
import { button, field, hint, number, reported, row, section, table, words } from "../widgets.js";

const label = (name) => words(name).replace(/^./, (first) => first.toUpperCase());

export class Policy {
  #path;
  #values = el("div");

  constructor({ name }) {
    this.#path = roadmapPath(name, "policy");
    const change = button("Change the policy…", () => this.#change());
    this.element = section("Traffic policy", this.#values, row(change));
    reported(async () => this.#show(await call("GET", this.#path)))();
  }

  #show(policy) {
    const rows = Object.entries(policy).map(([name, value]) => [label(name), number(value, 3)]);
    fill(this.#values, table(["Setting", "Value"], rows));
  }

  async #change() {
    const [policy, api] = await Promise.all([call("GET", this.#path), call("GET", "openapi.json")]);
    const input = ([name, { anyOf, description }]) => {
      const [{ minimum: min, maximum: max }] = anyOf;
      const box = el("input", { name, type: "number", step: "any", min, max, value: policy[name] });
      return el("div", {}, field(label(name), box), hint(description));
    };
    // Only what was edited is sent, so that someone else's change to another field stands.
    const act = (values) => {
      const entered = Object.entries(values).map(([name, text]) => [name, text === "" ? null : Number(text)]);
      const edited = entered.filter(([name, value]) => value !== policy[name]);
      return call("PATCH", this.#path, Object.fromEntries(edited));
    };
    const changed = await askToDo(
      { title: "Traffic policy", label: "Save", act },
      hint("It holds at once, for live traffic and for studies. An empty field gets its default."),
      Object.entries(api.components.schemas.PolicyChanges.properties).map(input),
    );
    this.#show(changed ?? policy);
  }
}
