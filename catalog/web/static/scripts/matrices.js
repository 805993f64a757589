/** The generators of an irrep: as grids if they are small, and otherwise entry by entry. */

import { choiceGroup, copyButtons, toolbar } from "./controls.js";
import { csvButton, csvLine, fileStem, irrepColumns, LABEL_NAMES, labelColumns } from "./csv.js";
import { inRowOrder, atlas } from "./data.js";
import { h, section } from "./dom.js";
import { LANGUAGES, matricesText } from "./matrix-text.js";
import { complexColumns, counted, grouped } from "./numbers.js";
import { pagedTable, scrolling } from "./table.js";
import { textbookName } from "./textbook.js";
import {
  bra,
  braOf,
  equation,
  irrepName,
  ket,
  ketLegend,
  ketOf,
  label,
  math,
  matrixIndex,
  matrixName,
  number,
  sumOfKets,
  symbol,
  withMinus,
} from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Basis, Entry, Irrep, IrrepData, State } from "./data.js" */
/** @import { Grid } from "./matrix-text.js" */
/** @import { Value } from "./numbers.js" */
/** @import { Names } from "./particles.js" */
/** @import { Weight } from "./weights.js" */

/**
 * An irrep with the choices that the address makes.
 * @typedef {object} ShownIrrep
 * @property {Address} address
 * @property {Irrep} irrep
 * @property {Entry<IrrepData>} entry
 * @property {Basis} basis
 * @property {State[]} states By their numbers in the entry.
 * @property {Weight} weight
 * @property {Set<State>} marked The rows that have this weight, or a part with it.
 * @property {boolean} asDecimal
 * @property {{ kind: string, names: Names }[]} families The particles that are shown beside states.
 */

/** @typedef {{ row: State, column: State, value: () => Value }} MatrixEntry */

const LARGEST_GRID = 27;
const FIRST_SHOWN = "Up";
/** @type {Record<string, string>} */
const SET_NAMES = { TUV: "T, U, V", F: "Hermitian F" };

/**
 * The nonzero entries, by row and then by column.
 * @param {ShownIrrep} shown
 * @param {string} name
 * @returns {MatrixEntry[]}
 */
function entriesOf({ entry, basis, states }, name) {
  return entry.data.matrices[basis.id][name]
    .flatMap((part) => {
      const kets = entry.array(part.kets);
      return entry.array(part.bras).map((state, place) => ({
        row: states[state],
        column: states[kets[place]],
        value: () => entry.value(part, place),
      }));
    })
    .sort((a, b) => a.row.row - b.row.row || a.column.row - b.column.row);
}

/**
 * @param {ShownIrrep} shown
 * @param {string} name
 * @returns {Grid}
 */
function gridOf(shown, name) {
  /** @type {Grid["cells"]} */
  const cells = shown.states.map(() => shown.states.map(() => null));
  for (const { row, column, value } of entriesOf(shown, name)) cells[row.row][column.row] = value();
  return { name, cells };
}

/**
 * @param {ShownIrrep} shown
 * @param {string} name
 * @param {MatrixEntry} entry
 */
function entryLine({ irrep, basis }, name, { row, column, value }) {
  const labels = row.labels === null ? [] : LABEL_NAMES;
  return csvLine({
    ...irrepColumns(irrep),
    basis: basis.id,
    matrix: name,
    row: row.row,
    column: column.row,
    ...labelColumns(row, labels, (heading) => `row_${heading}`),
    ...labelColumns(column, labels, (heading) => `column_${heading}`),
    ...complexColumns(value()),
  });
}

/**
 * @param {ShownIrrep} shown
 * @param {string} name
 */
function matrixTitle({ irrep, basis }, name) {
  const known = textbookName(irrep, basis, name);
  return [
    matrixName(name),
    " of ",
    irrepName(irrep),
    ` in ${basis.phrase}`,
    known && [": ", known],
  ];
}

/**
 * @param {ShownIrrep} shown
 * @param {Grid} grid
 */
function gridTable(shown, { name, cells }) {
  const states = inRowOrder(shown.states);
  const names = states[0].labels === null ? [] : [symbol("I"), symbol("I", "3"), symbol("Y")];
  /** @param {string} side */
  const bracket = (side) => h("td", { class: `bracket ${side}`, rowspan: states.length });
  /** @param {State} state */
  const mark = (state) => shown.marked.has(state) && "marked";
  const head = h(
    "tr",
    {},
    ["row", ...names].map((heading) => h("th", { scope: "col", class: "label" }, heading)),
    h("td"),
    states.map((state) => h("th", { scope: "col", class: mark(state) }, state.row)),
    h("td"),
  );
  const zero = h("td", { class: "cell zero" }, 0);
  const lines = states.map((state) => {
    const { row, labels } = state;
    const headings = labels === null ? [] : [labels.s, labels.sigma, labels.y].map(label);
    return h(
      "tr",
      {},
      [row, ...headings].map((heading) => h("th", { scope: "row", class: mark(state) }, heading)),
      row === 0 && bracket("left"),
      cells[row].map((value) =>
        value === null
          ? zero.cloneNode(true)
          : h("td", { class: "cell" }, number(value, shown.asDecimal)),
      ),
      row === 0 && bracket("right"),
    );
  });
  const table = h(
    "table",
    { class: states.length > 12 ? "grid wide" : "grid", "data-matrix": name },
    h("caption", {}, h("span", {}, matrixTitle(shown, name))),
    h("thead", {}, head),
    h("tbody", {}, lines),
  );
  const frame = scrolling(`The matrix ${name}`, table);
  frame.style.setProperty("--rows", String(states.length));
  return frame;
}

/**
 * @param {ShownIrrep} shown
 * @param {string[]} names
 * @param {string} file
 */
function matrixGrids(shown, names, file) {
  const grids = names.map((name) => gridOf(shown, name));
  const texts = Object.entries(LANGUAGES).map(([languageName, language]) => [
    `Copy as ${languageName}`,
    () => matricesText(language, shown, grids, shown.asDecimal),
  ]);
  const { buttons, copied } = copyButtons(Object.fromEntries(texts));
  const lines = () =>
    names.flatMap((name) => entriesOf(shown, name).map((entry) => entryLine(shown, name, entry)));
  const isZero = grids.every(({ cells }) => cells.flat().every((value) => value === null));
  const tables = grids.map((grid) => gridTable(shown, grid));
  const gallery = h("div", { class: "gallery" }, tables);
  const save = !isZero && csvButton("the entries", file, lines);
  const actions = [h("div", { class: "actions" }, buttons, save), copied];
  // Below eight grids, nobody would find the buttons.
  return grids.length === 1 ? [gallery, actions] : [actions, gallery];
}

/**
 * @param {ShownIrrep} shown
 * @param {string} name
 * @param {MatrixEntry[]} entries
 * @param {string} file
 */
function entryList(shown, name, entries, file) {
  const size = grouped(shown.irrep.dim);
  const count = counted(entries.length, "nonzero entry", "nonzero entries");
  /** @type {import("./table.js").Column<MatrixEntry>[]} */
  const labelled = [
    { heading: braOf(ketLegend()), cell: ({ row }) => bra(row) },
    { heading: ketOf(ketLegend()), cell: ({ column }) => ket(column), isText: true },
  ];
  return pagedTable(shown.address, {
    id: "entries",
    what: "the entries",
    caption: [matrixTitle(shown, name), ` is ${size} × ${size}, with ${count}.`],
    columns: [
      { heading: "row", cell: ({ row }) => row.row },
      { heading: "column", cell: ({ column }) => column.row },
      // On a phone, only the first columns are in view.
      { heading: "value", cell: ({ value }) => number(value(), shown.asDecimal) },
      ...(shown.states[0].labels === null ? [] : labelled),
    ],
    rows: entries,
    isMarked: ({ column }) => shown.marked.has(column),
    file,
    lines: () => entries.map((entry) => entryLine(shown, name, entry)),
  });
}

/**
 * What a matrix makes of each state of the chosen weight, which is that state's column.
 * @param {ShownIrrep} shown
 * @param {string} name
 * @param {MatrixEntry[]} entries
 */
function actionOnWeight({ states, weight, marked, basis, asDecimal }, name, entries) {
  const which =
    states[0].labels === null
      ? "The rows, by their numbers, that have a part with "
      : ["The states ", ketOf(ketLegend()), " with "];
  const columns = entries.filter(({ column }) => marked.has(column));
  const lines = inRowOrder([...marked]).map((state) => {
    const terms = columns
      .filter(({ column }) => column === state)
      .map(({ row, value }) => ({ value: value(), kets: ket(row) }));
    const left = math(matrixName(name), " ", ket(state), " =");
    return h("li", {}, left, " ", h("span", {}, sumOfKets(terms, asDecimal)));
  });
  return h(
    "div",
    { id: "action" },
    h("h3", {}, "On the chosen weight"),
    h(
      "p",
      { class: "caption" },
      [which, equation(symbol("I", "3"), weight.sigma)],
      [" and ", equation(symbol("Y"), weight.y), `, in ${basis.phrase}.`],
    ),
    h("ul", { class: "equations" }, lines),
  );
}

/**
 * A matrix or a set of them, as the title of the page names it.
 * @param {string} choice
 */
export function matrixText(choice) {
  if (choice in SET_NAMES) return choice === "F" ? "F1 … F8" : SET_NAMES[choice];
  return choice[0] + withMinus(matrixIndex(choice));
}

/** @param {ShownIrrep} shown */
export function matricesSection(shown) {
  const { address, irrep, basis } = shown;
  const isSmall = irrep.dim <= LARGEST_GRID;
  const sets = Object.entries(atlas.generators).map(([id, names]) => ({
    heading: SET_NAMES[id],
    options: [
      ...names.map((name) => ({ id: name, name: matrixName(name) })),
      ...(isSmall ? [{ id, name: "All" }] : []),
    ],
  }));
  const allowed = sets.flatMap(({ options }) => options.map((option) => option.id));
  const chosen = address.choice("matrix", allowed) ?? FIRST_SHOWN;
  const names = atlas.generators[chosen] ?? [chosen];
  const entries = names.length === 1 ? entriesOf(shown, chosen) : null;
  const file = `${fileStem(irrep)}-${chosen}-${basis.id}`;
  const groups = sets.map(({ heading, options }) =>
    choiceGroup(address, heading, "matrix", options, chosen, { "entries-page": null }),
  );
  return section(
    "matrices",
    "Matrices",
    toolbar(groups),
    h(
      "div",
      { class: "beside" },
      entries === null || isSmall
        ? h("div", {}, matrixGrids(shown, names, file))
        : entryList(shown, chosen, entries, file),
      entries !== null && actionOnWeight(shown, chosen, entries),
    ),
  );
}
