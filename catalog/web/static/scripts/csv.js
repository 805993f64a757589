/** Saving a table as a CSV file. */

import { atlas } from "./data.js";
import { h } from "./dom.js";
import { labelFloat } from "./numbers.js";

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
 * @param {string} name
 * @param {Iterable<Line>} lines
 */
function saveCsv(name, lines) {
  // Without its v, some countries' spreadsheets would take the version for a date.
  const origin = { version: `v${atlas.version}`, source: atlas.source };
  const parts = [];
  for (const line of lines) {
    const whole = { ...line, ...origin };
    if (parts.length === 0) parts.push(`${Object.keys(whole).join(",")}\n`);
    parts.push(`${Object.values(whole).map(csvCell).join(",")}\n`);
  }
  const href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  h("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 1000 * SECONDS_TO_START_A_DOWNLOAD);
}

/**
 * @param {string} what The table, in words.
 * @param {string} name The file's, without its extension.
 * @param {() => Iterable<Line>} lines
 */
export function csvButton(what, name, lines) {
  const attributes = { type: "button", "aria-label": `Save as CSV: ${what}` };
  return h("button", { ...attributes, onclick: () => saveCsv(name, lines()) }, "Save as CSV");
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
 * The labels of a state, which are empty if it has none.
 * @param {State} state
 * @param {(keyof Labels)[]} names
 * @param {(name: string) => string} heading
 * @returns {Line}
 */
export function labelColumns({ labels }, names, heading = (name) => name) {
  return Object.fromEntries(
    names.map((name) => [heading(name), labels === null ? "" : labelFloat(labels[name])]),
  );
}
