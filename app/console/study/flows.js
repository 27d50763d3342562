// The errands of a study: a table that is typed, pasted or loaded, and that the service reads.

import { call } from "../api.js";
import { el, fill } from "../dom.js";
import { pickFile } from "../files.js";
import { loadTable, warningNotes } from "../importing.js";
import { FLOWS, inOptionTerms, optionField, queryFrom } from "../options.js";
import { button, field, hint, row, stack } from "../widgets.js";

const MAPPING_ADVICE = /Map them with the option column\S*/;

export class FlowsField {
  #path;
  #text = el("textarea", {
    rows: 4,
    spellcheck: "false",
    placeholder: "From, To, Per hour\nReceiving, Rack A, 30\nRack A, Shipping, 25",
    oninput: () => fill(this.#remarks),
  });
  #options = [optionField("hours"), optionField("decimal")];
  #remarks = stack();
  element = stack(
    field("Errands: rows of from, to and how often, or a from-to matrix", this.#text),
    hint("Paste them from a spreadsheet, or load a file. With none, errands go to random stations."),
    el("div", { class: "fields" }, this.#options),
    row(button("Load errands…", async () => this.load(await pickFile()))),
    this.#remarks,
  );

  constructor(path) {
    this.#path = path;
  }

  /** Writes a file's flows into the field, where they can be checked and changed. */
  async load(file) {
    const show = ({ flows }, remarks) => {
      this.#text.value = asCsv(flows);
      for (const { control } of this.#options) control.value = "";
      this.#show(remarks);
    };
    if (file) await loadTable(FLOWS, file, this.#path, show);
  }

  /** The `flows` of a request, or null if there are none. */
  async read() {
    if (!this.#text.value.trim()) return null;
    try {
      const path = `${this.#path}?${queryFrom(this.#options)}`;
      const { flows, warnings } = await call("POST", path, new Blob([this.#text.value]));
      if (warnings) this.#show(warningNotes(warnings));
      return flows;
    } catch (error) {
      const message = error.message.replace(MAPPING_ADVICE, "Title them From, To, and Per hour or Weight.");
      this.#show([]);
      throw Object.assign(error, { message: `Errands: ${inOptionTerms(message)}` });
    }
  }

  #show(remarks) {
    fill(this.#remarks, remarks);
    this.element.closest("details").open = true;
  }
}

function asCsv(flows) {
  const titles = [...new Set(flows.flatMap(Object.keys))];
  const cell = (value = "") => (/[",;|\t]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value);
  const rows = flows.map((flow) => titles.map((title) => cell(flow[title])));
  return [titles, ...rows].map((cells) => cells.join(", ")).join("\n");
}
