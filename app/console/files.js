// Files to and from the user's machine.

import { byId, el, setText } from "./dom.js";

const DOWNLOAD_MILLISECONDS = 60_000;
const CALENDAR_WORDS = /(?<![a-z])((jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*|[ap]m)(?![a-z])/gi;

/** Resolves to the file that the user picks, or to null. */
export function pickFile() {
  const input = byId("file");
  return new Promise((resolve) => {
    input.oncancel = () => resolve(null);
    input.onchange = () => {
      resolve(input.files[0] ?? null);
      input.value = "";
    };
    input.click();
  });
}

export const isTable = (file) => /\.(csv|tsv|txt|xlsx|xlsm|xls|ods)$/i.test(file.name);

/** `describe` says what a drop would do now. */
export function listenForDrops(onFile, describe) {
  const target = byId("drop-target");
  addEventListener("dragover", (event) => {
    event.preventDefault();
    setText(target, describe());
    target.hidden = !event.dataTransfer.types.includes("Files");
  });
  addEventListener("dragleave", (event) => (target.hidden ||= event.relatedTarget === null));
  addEventListener("drop", (event) => {
    event.preventDefault();
    target.hidden = true;
    if (event.dataTransfer.files.length) onFile(event.dataTransfer.files[0]);
  });
}

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** Cells are numbers, strings or null. The byte order mark tells spreadsheets that the file is UTF-8. */
export function saveCsv(name, rows) {
  const lines = rows.map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  saveFile(name, new Blob(["\ufeff", ...lines], { type: "text/csv" }));
}

/** Text that a spreadsheet would run as a formula, or turn into a number or a date, gets an apostrophe first. */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const figures = value.replace(CALENDAR_WORDS, "");
  const isAtRisk =
    /^[\s=+\-@#＝＋－＠'\p{Sc}]|^(true|false)$/iu.test(value) ||
    /^[\s.,(/-]*\d[\d\s.,:/%()eE+\-\p{Sc}]*$/u.test(figures);
  return `"${isAtRisk ? "'" : ""}${value.replaceAll('"', '""')}"`;
}
