/** The view of a product of two irreps. */

import {
  basisGroup,
  choiceGroup,
  choiceMenu,
  chosenAmong,
  chosenBasis,
  chosenConvention,
  conventionGroup,
  explanation,
  linkGroup,
  notationGroup,
  showsDecimals,
  toolbar,
} from "./controls.js";
import { casimirColumns, csvLine, fileStem, irrepColumns } from "./csv.js";
import { findIrrep, findProduct, atlas, irrepAt, loadEntry } from "./data.js";
import { h, section } from "./dom.js";
import { isoscalarTables } from "./isoscalars.js";
import { availabilityColumn, availabilityMark, directSum, irrepLink, noteOnName } from "./lists.js";
import { howToGet, missingView } from "./missing.js";
import { counted, grouped } from "./numbers.js";
import { labellingGroup, namesInProduct, particlesNote, showsParticles } from "./particles.js";
import { stateSums } from "./sums.js";
import { pagedTable } from "./table.js";
import { dynkinLabels, math, productName, rational, symbol } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Basis, Entry, Irrep, ProductData } from "./data.js" */
/** @import { ShownProduct } from "./isoscalars.js" */
/** @import { OrderedProduct } from "./lists.js" */
/** @import { View } from "./missing.js" */

export const PRODUCT_CHOICES = ["show", "term", "hypercharge", "isospin", "page", "terms-page"];

const MOST_TERMS_IN_A_HEADING = 30;
const CONTENTS = [
  { id: "factors", name: "Isoscalar factors" },
  { id: "states", name: "Coupled states" },
];
const UNFILTERED = { hypercharge: null, isospin: null, page: null };

/**
 * @param {Address} address
 * @param {OrderedProduct} pair
 */
function productHeader(address, { product, first, second }) {
  const counts = [counted(product.states, "state"), counted(product.factors, "isoscalar factor")];
  return h(
    "header",
    { class: "subject" },
    h("p", { class: "kind" }, `Product · ${counts.join(" · ")}`),
    h(
      "h1",
      {},
      math(irrepLink(address, first), " ⊗ ", irrepLink(address, second)),
      " = ",
      math(dynkinLabels(first), " ⊗ ", dynkinLabels(second)),
    ),
    h("p", { id: "decomposition" }, "= ", directSum(address, product, MOST_TERMS_IN_A_HEADING)),
    [...new Set([first, second])].map(noteOnName),
  );
}

/**
 * The lines of `su3cat product --csv`.
 * @param {{ term: Irrep, count: number }[]} rows
 */
function termLines(rows) {
  const availability = availabilityColumn(rows.map(({ term }) => term));
  return rows.map(({ term, count }) => {
    const { name, dim, triality } = term;
    const columns = { ...irrepColumns(term), name, dim, triality, ...casimirColumns(term) };
    return csvLine({ ...columns, multiplicity: count }, availability(term));
  });
}

/**
 * @param {Address} address
 * @param {OrderedProduct} pair
 */
function termsSection(address, { product, first, second }) {
  const rows = Object.entries(product.terms).map(([key, count]) => ({ term: irrepAt(key), count }));
  const asDecimal = showsDecimals(address);
  const table = pagedTable(address, {
    id: "terms",
    what: "the terms",
    caption: ["The irreps in ", productName(first, second), ", by rising dimension."],
    columns: [
      {
        heading: "irrep",
        cell: ({ term }) => [irrepLink(address, term), availabilityMark(term)],
        isText: true,
      },
      {
        heading: math("(", symbol("p"), ",", symbol("q"), ")"),
        cell: ({ term }) => dynkinLabels(term),
      },
      { heading: "copies", cell: ({ count }) => count },
      { heading: "states in each", cell: ({ term }) => grouped(term.dim) },
      { heading: symbol("C", "2"), cell: ({ term }) => rational(term.casimir2, asDecimal) },
    ],
    rows,
    file: `${fileStem(first)}-${fileStem(second)}-terms`,
    lines: () => termLines(rows),
  });
  return section("terms", "Terms", table);
}

/**
 * The links to both orders of the factors, which keep the other choices.
 * @param {Address} address
 * @param {Irrep} first
 * @param {Irrep} second
 */
function orderGroup(address, first, second) {
  const choices = Object.fromEntries(PRODUCT_CHOICES.map((name) => [name, address.text(name)]));
  const orders = [
    [first, second],
    [second, first],
  ]
    .sort(([a], [b]) => b.dim - a.dim || a.q - b.q)
    .map(([a, b]) => ({ id: `${a.key}x${b.key}`, name: productName(a, b) }))
    .map((order) => ({ ...order, href: address.to("product", order.id, choices) }));
  return linkGroup("Order", orders, `${first.key}x${second.key}`);
}

/**
 * @param {Address} address
 * @param {OrderedProduct} pair
 * @param {Entry<ProductData>} entry
 * @returns {ShownProduct}
 */
function withChoices(address, { product, first, second }, entry) {
  const convention = chosenConvention(address);
  const keys = Object.keys(product.terms);
  const term = address.choice("term", keys);
  const options = keys.map((id) => ({ id, name: `${irrepAt(id).name} = (${id})` }));
  return {
    ...{ address, product, first, second, entry, convention },
    coupling: entry.data.couplings[`${first.key}x${second.key}`][convention.id],
    copies: entry.data.copies.map(([key, rho]) => ({
      irrep: irrepAt(key),
      rho,
      subscript: product.terms[key] > 1 ? rho : null,
    })),
    term: term === null ? null : irrepAt(term),
    isChosen: (copy) => term === null || copy.irrep.key === term,
    termMenu: choiceMenu(address, "Term", "term", options, UNFILTERED),
    stem: `${fileStem(first)}-${fileStem(second)}`,
    asDecimal: showsDecimals(address),
    names: showsParticles(address) ? namesInProduct(first, second) : null,
  };
}

/**
 * @param {ShownProduct} shown
 * @param {string} content
 * @param {Basis | null} basis That of the coupled states, if they are shown.
 */
function productSettings({ address, first, second, convention, coupling, names }, content, basis) {
  return h(
    "div",
    { class: "settings" },
    toolbar(
      coupling.sums && choiceGroup(address, "Show", "show", CONTENTS, content, UNFILTERED),
      first !== second && orderGroup(address, first, second),
      conventionGroup(address),
      basis && basisGroup(address),
      notationGroup(address),
      namesInProduct(first, second) && labellingGroup(address),
    ),
    explanation("Convention", convention),
    basis && explanation("Basis", basis),
    names && particlesNote(names.reading),
  );
}

/** @param {ShownProduct} shown */
function coefficients(shown) {
  const { address } = shown;
  const { sums } = shown.coupling;
  const content = chosenAmong(address, "show", sums ? CONTENTS : CONTENTS.slice(0, 1))?.id;
  if (sums && content === "states") {
    const basis = chosenBasis(address);
    return [
      productSettings(shown, "states", basis),
      section("coefficients", "Coupled states", stateSums(shown, sums[basis.id], basis)),
    ];
  }
  const most = counted(atlas.mostStatesForSums, "state");
  return [
    productSettings(shown, "factors", null),
    section("coefficients", "Isoscalar factors", isoscalarTables(shown)),
    !sums &&
      h("p", { class: "caption" }, `Only products of up to ${most} show their states as sums.`),
  ];
}

/**
 * @param {Address} address
 * @param {string[]} keys Those of the two factors.
 * @returns {Promise<View>}
 */
export async function productView(address, keys) {
  const product = findProduct(keys[0], keys[1]);
  const title = keys.map((key) => findIrrep(key)?.name ?? `(${key})`).join(" × ");
  if (product === undefined) {
    const heading = `The product ${title} is not in this atlas`;
    return missingView(address, heading, howToGet("absent", keys));
  }
  const pair = { product, first: irrepAt(keys[0]), second: irrepAt(keys[1]) };
  const isHeld = product.availability === "numbers";
  const body = isHeld
    ? coefficients(withChoices(address, pair, await loadEntry(product.key)))
    : howToGet(product.availability, keys);
  const content = [productHeader(address, pair), body, termsSection(address, pair)];
  if (!isHeld) return { title, content };
  const signs = [chosenConvention(address).phrase];
  const showsStates = address.text("show") === "states";
  if (showsStates) signs.push(chosenBasis(address).phrase);
  const isNarrowed = ["show", "term", "hypercharge", "isospin", "page"].some((name) =>
    address.text(name),
  );
  return {
    title: `${showsStates ? "Coupled states of " : ""}${title} in ${signs.join(" and ")}`,
    content,
    start: isNarrowed ? "coefficients" : "",
  };
}
