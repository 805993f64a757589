/** Small matrices as text for other programs, under a comment that says what they are. */

import { combinationsOf, inRowOrder, atlas } from "./data.js";
import { isImaginary, isNegative, labelText, lowestForm } from "./numbers.js";
import { namesInIrrep, stateName } from "./particles.js";
import { textbookComment } from "./textbook.js";
import { matrixIndex } from "./typeset.js";

/** @import { Basis, Entry, Irrep, IrrepData, State } from "./data.js" */
/** @import { Value } from "./numbers.js" */

/** @typedef {{ irrep: Irrep, entry: Entry<IrrepData>, basis: Basis, states: State[] }} Subject */
/** @typedef {{ name: string, cells: (Value | null)[][] }} Grid */

/**
 * How a language writes a number.
 * @typedef {object} Notation
 * @property {(top: string, bottom: string) => string} fraction
 * @property {(radicand: string) => string} root
 * @property {(size: string) => string} timesI
 * @property {(float: number) => string} decimal
 */

/**
 * @typedef {Notation & {
 *   preamble: (commentLines: string[]) => string,
 *   matrix: (name: string, rows: string[][]) => string,
 * }} Language
 */

const KETS_PER_LINE = 4;

/** @type {Notation} */
const IN_COMMENTS = {
  fraction: (top, bottom) => `${top}/${bottom}`,
  root: (radicand) => `sqrt(${radicand})`,
  timesI: (size) => `i ${size}`,
  decimal: String,
};

/** @type {Record<string, Language>} */
export const LANGUAGES = {
  LaTeX: {
    preamble: (lines) => lines.map((line) => `% ${line}\n`).join(""),
    fraction: (top, bottom) => `\\frac{${top}}{${bottom}}`,
    root: (radicand) => `\\sqrt{${radicand}}`,
    timesI: (size) => (size === "1" ? "i" : `${size}\\,i`),
    decimal: (float) => String(Number(float.toFixed(6))),
    // An array needs no package, and takes more than the ten columns of a pmatrix.
    matrix: (name, rows) =>
      `\\[ ${name[0]}_{${matrixIndex(name)}} = ` +
      `\\left(\\begin{array}{${"c".repeat(rows.length)}}\n` +
      rows.map((row) => `  ${row.join(" & ")}`).join(" \\\\\n") +
      "\n\\end{array}\\right) \\]\n",
  },
  NumPy: {
    preamble: (lines) => `${lines.map((line) => `# ${line}\n`).join("")}import numpy as np\n`,
    fraction: (top, bottom) => `${top}/${bottom}`,
    root: (radicand) => `np.sqrt(${radicand})`,
    timesI: (size) => (size === "1" ? "1j" : `1j*${size}`),
    decimal: String,
    matrix: (name, rows) => {
      const type = rows.flat().some((cell) => cell.includes("j")) ? "complex" : "float";
      const lines = rows.map((row) => `    [${row.join(", ")}],\n`).join("");
      return `${name} = np.array([\n${lines}], dtype=${type})\n`;
    },
  },
  Mathematica: {
    preamble: (lines) => `(* ${lines.join("\n   ")} *)\n`,
    fraction: (top, bottom) => `${top}/${bottom}`,
    root: (radicand) => `Sqrt[${radicand}]`,
    timesI: (size) => (size === "1" ? "I" : `I*${size}`),
    decimal: (float) => (Number.isInteger(float) ? `${float}.` : String(float).replace("e", "*^")),
    // Names that start with a capital are Mathematica's own.
    matrix: (name, rows) =>
      `mat${name} = {\n${rows.map((row) => `  {${row.join(", ")}}`).join(",\n")}\n};\n`,
  },
};

/**
 * @param {Notation} language
 * @param {Value | null} value
 * @param {boolean} asDecimal
 */
function valueText(language, value, asDecimal) {
  if (value === null) return "0";
  const { top, bottom, underRoot } = lowestForm(value);
  const ratio = bottom === "1" ? top : language.fraction(top, bottom);
  const exact = underRoot ? language.root(ratio) : ratio;
  const size = asDecimal ? language.decimal(value.size) : exact;
  return (isNegative(value) ? "-" : "") + (isImaginary(value) ? language.timesI(size) : size);
}

/** @param {State} state */
function ketText({ labels }) {
  return labels && `|${[labels.s, labels.sigma, labels.y].map(labelText).join(", ")}>`;
}

/**
 * The lines that say which state each row is.
 * @param {Subject} subject
 */
function rowLines({ entry, basis, states }) {
  const stored = entry.data.combinations[basis.id];
  const legend = "states |isospin I, I3, hypercharge Y>";
  if (stored === undefined) {
    const kets = inRowOrder(states).map(ketText);
    const lines = [`Rows and columns are the ${legend}, in this order:`];
    while (kets.length > 0) lines.push(kets.splice(0, KETS_PER_LINE).join("  "));
    return lines;
  }
  const parts = combinationsOf(entry, stored);
  const sums = states.map((state) =>
    parts(state)
      .map(({ part, value }) => `${valueText(IN_COMMENTS, value, false)} ${ketText(part)}`)
      .join(" + ")
      .replaceAll("+ -", "- "),
  );
  return [`Rows and columns are these sums of the Gelfand-Tsetlin ${legend}, in order:`, ...sums];
}

/**
 * The line that names the rows of a triplet as quarks.
 * @param {Subject} subject
 */
function quarkLine({ irrep, states }) {
  const names = namesInIrrep(irrep).find(({ kind }) => kind === "quark")?.names;
  const quarks = inRowOrder(states).map(({ labels }) => stateName(names, labels));
  return names && `These are the ${irrep.q > 0 ? "antiquarks" : "quarks"} ${quarks.join(", ")}.`;
}

/** @param {Subject} subject */
function commentLines(subject) {
  const { irrep, basis } = subject;
  const phrase = basis.phrase.replace("’", "'").replace("–", "-"); // ASCII suits every program
  return [
    `SU(3) irrep (p,q) = (${irrep.key}) = ${irrep.name}, in ${phrase} (basis "${basis.id}").`,
    "Generators: [Fa, Fb] = i f_abc Fc; T+ = F1 + i F2, V+ = F4 + i F5, U+ = F6 + i F7.",
    ...rowLines(subject),
    quarkLine(subject) ?? [],
    textbookComment(irrep, basis) ?? [],
    `From ${atlas.source}, version ${atlas.version}.`,
  ].flat();
}

/**
 * @param {Language} language
 * @param {Subject} subject
 * @param {Grid[]} grids
 * @param {boolean} asDecimal
 */
export function matricesText(language, subject, grids, asDecimal) {
  const matrices = grids.map(({ name, cells }) => {
    const rows = cells.map((row) => row.map((value) => valueText(language, value, asDecimal)));
    return language.matrix(name, rows);
  });
  return language.preamble(commentLines(subject)) + matrices.join("");
}
