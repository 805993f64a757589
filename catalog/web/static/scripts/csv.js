/** Saving a table as a CSV file. */

import { copyButtons } from "./controls.js";
import { atlas } from "./data.js";
import { h, refill } from "./dom.js";
import { floatOf, floatText, labelCell } from "./numbers.js";

/** @import { Irrep, Labels, State } from "./data.js" */

/**
 * One line by its columns' names. Fractions are given as floats, since a spreadsheet would read
 * 1/2 as a date.
 * @typedef {Record<string, string | number | bigint>} Line
 */

/** @type {(keyof Labels)[]} */
export const LABEL_NAMES = ["s", "sigma", "u3", "y"];

const SECONDS_TO_START_A_DOWNLOAD = 60;

/** @param {string | number | bigint} value */
function csvCell(value) {
  const text = String(value);
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * A whole line. A table that the command writes too has the command's columns, and what only the
 * screen shows comes after them.
 * @param {Line} columns
 * @param {Line} [screenOnly]
 * @returns {Line}
 */
export function csvLine(columns, screenOnly) {
  // Without its v, some countries' spreadsheets would take the version for a date.
  return { ...columns, version: `v${atlas.version}`, source: atlas.source, ...screenOnly };
}

/** @param {Iterable<Line>} lines */
function csvParts(lines) {
  const parts = [];
  for (const line of lines) {
    if (parts.length === 0) parts.push(`${Object.keys(line).join(",")}\n`);
    parts.push(`${Object.values(line).map(csvCell).join(",")}\n`);
  }
  return parts;
}

/**
 * @param {string} name
 * @param {string[]} parts
 */
function download(name, parts) {
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 1000 * SECONDS_TO_START_A_DOWNLOAD);
}

/**
 * The button that saves a table, and the place where it reports.
 *
 * A viewer that forbids downloads gives no sign of it, so the report offers the text as well.
 * @param {string} what The table, in words.
 * @param {string} name The file's, without its extension.
 * @param {() => Iterable<Line>} lines
 */
export function csvButton(what, name, lines) {
  const report = h("div", { class: "saved", role: "status" });
  const onclick = () => {
    download(`${name}.csv`, csvParts(lines()));
    const { buttons, copied } = copyButtons({ "Copy as CSV": () => csvParts(lines()).join("") });
    const words = [
      ["The file is ", h("code", {}, `${name}.csv`), ". If none was saved, this viewer forbids "],
      "downloads: copy the table, or open the page in a browser. ",
    ];
    refill(report, h("p", {}, words, buttons), copied);
  };
  const attributes = { type: "button", "aria-label": `Save as CSV: ${what}`, onclick };
  return [h("button", attributes, "Save as CSV"), report];
}

/**
 * A file's name, which ends in each filter that is set, as in p1q1-weight-paper_sigma=-1over2_y=1.
 * @param {string} stem
 * @param {Record<string, string | number | false | null | undefined>} filters
 */
export function fileName(stem, filters) {
  const endings = Object.entries(filters)
    .filter(([, value]) => value || value === 0)
    .map(([name, value]) => `_${name}=${String(value).replace("/", "over")}`);
  return stem + endings.join("");
}

/**
 * An irrep in the name of a file, such as p2q1.
 * @param {Irrep} irrep
 */
export function fileStem({ p, q }) {
  return `p${p}q${q}`;
}

/**
 * @param {Irrep} irrep
 * @returns {Line}
 */
export function irrepColumns({ p, q }, suffix = "") {
  return { [`p${suffix}`]: p, [`q${suffix}`]: q };
}

/**
 * @param {Irrep} irrep
 * @returns {Line}
 */
export function casimirColumns({ casimir2, casimir3 }) {
  return { casimir2: floatText(floatOf(casimir2)), casimir3: floatText(floatOf(casimir3)) };
}

/**
 * The labels of a state, which are empty if it has none.
 * @param {State} state
 * @param {(keyof Labels)[]} names
 * @param {(name: string) => string} heading
 * @returns {Line}
 */
export function labelColumns({ labels }, names, heading = (name) => name) {
  return Object.fromEntries(
    names.map((name) => [heading(name), labels === null ? "" : labelCell(labels[name])]),
  );
}
