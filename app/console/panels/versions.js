// A roadmap's versions: adding one from a file, exporting or restoring one, and deleting them all.

import { call, COMPUTING, list, request } from "../api.js";
import { askToDo } from "../dialogs.js";
import { el, fill } from "../dom.js";
import { pickFile, saveFile } from "../files.js";
import { forgetFile } from "../kept-files.js";
import { List } from "../list.js";
import { dateAndTime } from "../time.js";
import { button, count, field, hint, note, reported, section, select, stack, wrap } from "../widgets.js";
import { importVersion, restoreVersion } from "./next-version.js";

const EXPORTS = {
  document: { label: "Aisleway's document, with everything", parts: [], ending: "json" },
  lif: { label: "LIF 1.0, for other systems", parts: ["lif"], ending: "lif.json" },
};

export class Versions {
  #workspace;
  #versions = [];
  #list = new List("Versions", (summary) => this.#describe(summary), { page: 4 });

  constructor(workspace) {
    this.#workspace = workspace;
    const tools = wrap(
      button("Import a new version…", () => this.#importNew()),
      button("Export…", () => this.#export()),
      button("Delete…", () => this.#delete(), { class: "danger" }),
    );
    const body = stack(this.#list.element);
    this.element = section("Versions", body, tools);
    this.#load().catch((error) => fill(body, note("bad", null, error.message)));
  }

  async #load() {
    this.#versions = [this.#workspace.roadmap.stored];
    this.#list.update(this.#versions);
    this.#versions = await list(this.#workspace.path("versions"));
    this.#list.update(this.#versions);
  }

  #describe({ version, created_at: createdAt, node_count: nodes, arc_count: arcs, restored_from: source }) {
    const isCurrent = version === this.#workspace.roadmap.stored.version;
    const copy = source ? ` · restored from ${source}` : "";
    return {
      key: version,
      title: `Version ${version}`,
      tag: isCurrent && "in use",
      detail: `${dateAndTime(createdAt)} · ${count(nodes, "node")}, ${count(arcs, "arc")}${copy}`,
      tool: !isCurrent && { label: "Restore…", act: () => restoreVersion(this.#workspace, version) },
    };
  }

  async #importNew() {
    const file = await pickFile();
    if (file) await importVersion(this.#workspace, file);
  }

  #export() {
    const act = async ({ version, format }) => {
      const { parts, ending } = EXPORTS[format];
      saveFile(`${this.#workspace.name}-v${version}.${ending}`, await this.#download(version, parts));
    };
    const versions = this.#versions.map(({ version, created_at: at }) => [
      version,
      `${version}, of ${dateAndTime(at)}`,
    ]);
    return askToDo(
      { title: `Export ${this.#workspace.name}`, label: "Export", act, onlyReads: true },
      field("Version", select(versions, null, { name: "version" })),
      field(
        "Format",
        select(
          Object.entries(EXPORTS).map(([format, { label }]) => [format, label]),
          null,
          { name: "format" },
        ),
      ),
    );
  }

  async #download(version, parts) {
    const path = `${this.#workspace.path(...parts)}?version=${version}`;
    return (await request("GET", path, undefined, COMPUTING)).blob();
  }

  /** It is forced only after the user has been told of the vehicles, and has typed the roadmap's name. */
  #delete() {
    const { name, fleet, onDeleted } = this.#workspace;
    const { size } = fleet.vehicles;
    const check = () => typed.setCustomValidity(typed.value === name ? "" : `Type ${name}`);
    const typed = el("input", { required: true, autocomplete: "off", oninput: check });
    const act = async () => {
      await call("DELETE", `${this.#workspace.path()}?force=${size > 0}`);
      await forgetFile(name);
      reported(onDeleted)();
    };
    return askToDo(
      { title: `Delete ${name}?`, label: "Delete", act, isDangerous: true },
      hint("All its versions, closures and jobs go with it. This cannot be undone."),
      size > 0 && [
        note("bad", `It has ${count(size, "real vehicle")}`, "Nothing more will be released to them."),
        field("Type its name to confirm", typed),
      ],
    );
  }
}
