/** Isoscalar factors, in one table for each isospin and hypercharge, as the PDG prints them. */

import { basisAt, choiceMenu, toolbar } from "./controls.js";
import { csvButton, csvLine, fileName, fileStem, irrepColumns } from "./csv.js";
import { h, joined } from "./dom.js";
import { counted, grouped, labelCell, labelText, realColumns } from "./numbers.js";
import { paging } from "./paging.js";
import { multipletName, particleText } from "./particles.js";
import { scrolling } from "./table.js";
import {
  dynkinLabels,
  equation,
  irrepName,
  label,
  math,
  number,
  particleName,
  productName,
  symbol,
  unseen,
  withMinus,
} from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Convention, Entry, Irrep, Product, ProductData, StoredCoupling } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Sixths, Value } from "./numbers.js" */
/** @import { ProductNames } from "./particles.js" */

/**
 * One copy of a term. `subscript` is ρ if the term has several.
 * @typedef {{ irrep: Irrep, rho: number, subscript: number | null }} Copy
 */

/**
 * A product with the choices that the address makes.
 * @typedef {object} ShownProduct
 * @property {Address} address
 * @property {Product} product
 * @property {Irrep} first
 * @property {Irrep} second
 * @property {Entry<ProductData>} entry
 * @property {StoredCoupling} coupling
 * @property {Convention} convention
 * @property {Copy[]} copies
 * @property {Irrep | null} term The only one that is shown, if one is chosen.
 * @property {(copy: Copy) => boolean} isChosen
 * @property {Child} termMenu
 * @property {string} stem The start of its files' names.
 * @property {boolean} asDecimal
 * @property {ProductNames | null} names Those of particles, if they are shown.
 */

/** @typedef {Record<"s1" | "y1" | "s2" | "y2", Sixths> & { place: number }} FactorRow */
/** @typedef {{ copy: Copy, start: number }} FactorColumn */

/**
 * The table of one (I, Y), or a part of it. A factor is stored at its column's start plus its
 * row's place.
 * @typedef {{ s: Sixths, y: Sixths, rows: FactorRow[], columns: FactorColumn[], part?: string }} Block
 */

const LARGEST_PART = { rows: 30, columns: 10 };
const FACTORS_PER_PAGE = 500;

/**
 * The tables of the chosen terms, by falling hypercharge and isospin.
 * @param {ShownProduct} shown
 * @returns {Block[]}
 */
function blocksOf({ entry, coupling, copies, isChosen }) {
  const { blocks } = entry.data;
  const { factors } = coupling;
  const [s, y, copyOf] = [blocks.s, blocks.y, blocks.copies].map((id) => entry.array(id));
  const [s1, y1, s2, y2] = [factors.s1, factors.y1, factors.s2, factors.y2].map((id) =>
    entry.array(id),
  );
  // A whole table is square, so its rows and its columns start at the same place in their arrays.
  let [line, factor] = [0, 0];
  const all = entry.array(blocks.sizes).map((size, block) => {
    const lines = Array.from({ length: size }, (_, place) => line + place);
    const rows = lines
      .map((n, place) => ({ s1: s1[n], y1: y1[n], s2: s2[n], y2: y2[n], place }))
      .sort((a, b) => b.y1 - a.y1 || b.s1 - a.s1 || b.s2 - a.s2);
    const columns = lines
      .map((n, place) => ({ copy: copies[copyOf[n]], start: factor + place * size }))
      .filter(({ copy }) => isChosen(copy));
    line += size;
    factor += size * size;
    return { s: s[block], y: y[block], rows, columns };
  });
  return all.filter(({ columns }) => columns.length > 0);
}

/**
 * @template T
 * @param {T[]} items
 * @param {number} most
 * @returns {T[][]} Runs of about equal length.
 */
function evenRuns(items, most) {
  const count = Math.ceil(items.length / most);
  const length = Math.ceil(items.length / count);
  return Array.from({ length: count }, (_, run) => items.slice(run * length, (run + 1) * length));
}

/**
 * The tables on each page. A large one is cut into parts.
 * @param {Block[]} blocks
 */
function pagesOf(blocks) {
  /** @type {Block[][]} */
  const pages = [];
  let room = 0;
  for (const block of blocks) {
    const parts = evenRuns(block.columns, LARGEST_PART.columns).flatMap((columns) =>
      evenRuns(block.rows, LARGEST_PART.rows).map((rows) => ({ ...block, rows, columns })),
    );
    parts.forEach((part, n) => {
      const size = part.rows.length * part.columns.length;
      if (size > room) {
        pages.push([]);
        room = FACTORS_PER_PAGE;
      }
      room -= size;
      const name = parts.length > 1 ? `part ${n + 1} of ${parts.length}` : undefined;
      pages[pages.length - 1].push({ ...part, part: name });
    });
  }
  return pages;
}

/**
 * @param {ShownProduct} shown
 * @param {FactorRow} row
 * @param {FactorColumn} column
 * @returns {Value}
 */
function factorAt({ entry, coupling }, row, column) {
  return entry.value(coupling.factors, column.start + row.place);
}

/**
 * The two multiplets that a row couples: by their labels, or as a pair such as N π.
 * @param {ProductNames | null} names
 * @param {FactorRow} row
 * @returns {Child[]}
 */
function rowHeadings(names, { s1, y1, s2, y2 }) {
  const first = multipletName(names?.first, s1, y1);
  const second = multipletName(names?.second, s2, y2);
  if (first && second) return [[particleName(first), " ", particleName(second)]];
  return [s1, y1, s2, y2].map(label);
}

/**
 * @param {ShownProduct} shown
 * @param {Block} block
 */
function isoscalarTable(shown, { s, y, rows, columns, part }) {
  const { first, second, convention, asDecimal, names } = shown;
  const caption = h(
    "caption",
    {},
    h("span", { class: "unseen context" }, `${first.name} × ${second.name}, “${convention.id}”: `),
    h(
      "span",
      {},
      [equation(symbol("I"), s), ", ", equation(symbol("Y"), y)],
      part && h("small", {}, ` (${part})`),
    ),
  );
  const corner = names
    ? [unseen("particles")]
    : ["1", "2"].flatMap((factor) => [symbol("I", factor), symbol("Y", factor)]);
  const head = h(
    "tr",
    {},
    corner.map((heading) => h("th", { scope: "col", class: "label" }, heading)),
    columns.map(({ copy }) => {
      const particle = multipletName(names?.terms[copy.irrep.key], s, y);
      const below = particle ? particleName(particle) : dynkinLabels(copy.irrep);
      const name = irrepName(copy.irrep, copy.subscript);
      return h("th", { scope: "col", class: "copy" }, name, " ", below);
    }),
  );
  const lines = rows.map((row) =>
    h(
      "tr",
      {},
      rowHeadings(names, row).map((heading) => h("th", { scope: "row" }, heading)),
      columns.map((column) => h("td", {}, number(factorAt(shown, row, column), asDecimal))),
    ),
  );
  const table = h(
    "table",
    { class: "isoscalar" },
    caption,
    h("thead", {}, head),
    h("tbody", {}, lines),
  );
  return scrolling(`Factors for I = ${labelText(s)}, Y = ${labelText(y)}`, table);
}

/**
 * Compare two multiplets of an irrep in the order of the basis "gt": by falling Y + 2I, and then Y.
 * @param {Sixths} s
 * @param {Sixths} y
 * @param {Sixths} otherS
 * @param {Sixths} otherY
 */
function inGtOrder(s, y, otherS, otherY) {
  return otherY + 2 * otherS - (y + 2 * s) || otherY - y;
}

/**
 * The lines of `su3cat couple --exact -o factors.csv`, and the particles if they are shown.
 * @param {ShownProduct} shown
 * @param {Block[]} blocks
 */
function* factorLines(shown, blocks) {
  const { names, copies } = shown;
  const product = { ...irrepColumns(shown.first, "1"), ...irrepColumns(shown.second, "2") };
  const columns = blocks.flatMap(({ s, y, ...block }) => {
    const rows = [...block.rows].sort(
      (a, b) => inGtOrder(a.s1, a.y1, b.s1, b.y1) || inGtOrder(a.s2, a.y2, b.s2, b.y2),
    );
    return block.columns.map((column) => ({
      s,
      y,
      rows,
      column,
      place: copies.indexOf(column.copy),
    }));
  });
  columns.sort((a, b) => a.place - b.place || inGtOrder(a.s, a.y, b.s, b.y));
  for (const { s, y, rows, column } of columns) {
    const { irrep, rho } = column.copy;
    for (const row of rows) {
      const line = {
        ...irrepColumns(irrep),
        rho,
        s1: labelCell(row.s1),
        y1: labelCell(row.y1),
        s2: labelCell(row.s2),
        y2: labelCell(row.y2),
        s: labelCell(s),
        y: labelCell(y),
        ...realColumns(factorAt(shown, row, column)),
        ...product,
        convention: shown.convention.id,
      };
      const particles = names && {
        particle1: particleText(multipletName(names.first, row.s1, row.y1)),
        particle2: particleText(multipletName(names.second, row.s2, row.y2)),
        particle: particleText(multipletName(names.terms[irrep.key], s, y)),
      };
      yield csvLine(line, particles ?? {});
    }
  }
}

/** @param {Block[]} blocks */
function factorsIn(blocks) {
  return blocks.reduce((sum, { rows, columns }) => sum + rows.length * columns.length, 0);
}

/**
 * Keep the tables with the value of a label that the address chooses, and offer the others.
 * @param {Address} address
 * @param {Block[]} blocks
 * @param {"s" | "y"} name
 * @param {string} heading
 * @param {import("./address.js").Changes} resets
 */
function filterByLabel(address, blocks, name, heading, resets) {
  const values = [...new Set(blocks.map((block) => block[name]))].sort((a, b) => b - a);
  const ids = values.map(labelText);
  const choice = heading.toLowerCase();
  const chosen = address.choice(choice, ids);
  const options = ids.map((id) => ({ id, name: withMinus(id) }));
  return {
    chosen,
    kept: blocks.filter((block) => chosen === null || labelText(block[name]) === chosen),
    menu: choiceMenu(address, heading, choice, options, { ...resets, page: null }),
  };
}

/** @param {ShownProduct} shown */
export function isoscalarTables(shown) {
  const { address, first, second, convention, term } = shown;
  const byY = filterByLabel(address, blocksOf(shown), "y", "Hypercharge", { isospin: null });
  const byI = filterByLabel(address, byY.kept, "s", "Isospin", {});
  const blocks = byI.kept;
  const pages = pagesOf(blocks);
  const { page, pager, onPaper, pageEnd } = paging(address, {
    id: "coefficients",
    choice: "page",
    what: "the tables",
    items: "factors",
    sizes: pages.map(factorsIn),
  });
  const file = fileName(`${shown.stem}-factors-${convention.id}`, {
    term: term && fileStem(term),
    y: byY.chosen,
    s: byI.chosen,
    labels: shown.names && "particles",
  });
  const save = csvButton("the isoscalar factors", file, () => factorLines(shown, blocks));
  const filters = [
    term && ["the term ", irrepName(term)],
    byY.chosen && math(symbol("Y"), " = ", withMinus(byY.chosen)),
    byI.chosen && math(symbol("I"), " = ", byI.chosen),
  ].filter(Boolean);
  const all = counted(shown.product.factors, "factor");
  const count = filters.length === 0 ? all : `${grouped(factorsIn(blocks))} of the ${all}`;
  const only = filters.length > 0 && [": only those with ", joined(filters, " and ")];
  const tables = pages[page - 1].map((block) => isoscalarTable(shown, block));
  /** @param {string} factor */
  const multiplet = (factor) =>
    shown.names
      ? "a multiplet"
      : ["the multiplet ", math("(", symbol("I", factor), ", ", symbol("Y", factor), ")")];
  return [
    h(
      "p",
      { class: "caption", id: "factors-caption" },
      [`${count} of `, productName(first, second), ` in ${convention.phrase}`, only, ". "],
      ["A row couples ", multiplet("1"), " of ", irrepName(first), " with ", multiplet("2")],
      [
        " of ",
        irrepName(second),
        " to the isospin ",
        symbol("I"),
        " and hypercharge ",
        symbol("Y"),
      ],
      " of each column’s irrep. Times the SU(2) coefficient of the three isospins, a factor is ",
      `the whole Clebsch–Gordan coefficient in ${basisAt(convention.ownBasis).phrase}.`,
    ),
    toolbar(shown.termMenu, byY.menu, byI.menu, save),
    onPaper,
    pager,
    h("div", { class: "gallery" }, tables),
    pageEnd,
  ];
}
