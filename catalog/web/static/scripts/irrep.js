/** The view of an irrep. */

import {
  basisGroup,
  chosenAmong,
  chosenBasis,
  explanation,
  notationGroup,
  showsDecimals,
  toolbar,
} from "./controls.js";
import { csvButton, csvLine, fileStem, irrepColumns } from "./csv.js";
import { findIrrep, atlas, irrepAt, labelsOf, loadEntry, statesOf } from "./data.js";
import { h, joined, section, svg } from "./dom.js";
import { irrepLine } from "./home.js";
import { irrepLink, noteOnName, ordered, productList } from "./lists.js";
import { matricesSection, matrixText } from "./matrices.js";
import { howToGet, irrepLinks, missingView } from "./missing.js";
import { counted, grouped, labelCell } from "./numbers.js";
import {
  labellingGroup,
  namesInIrrep,
  particlesNote,
  showsParticles,
  stateName,
} from "./particles.js";
import { DIMENSION_OF_WORD } from "./spelling.js";
import { rowsWith, statesSection, weightPanel } from "./states.js";
import { pagedTable } from "./table.js";
import { textbookLinks } from "./textbook.js";
import { dynkinLabels, irrepName, label, rational, symbol } from "./typeset.js";
import { centralWeight, weightDiagram, weightsOf } from "./weights.js";

/** @import { Address } from "./address.js" */
/** @import { Entry, Irrep, IrrepData } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { View } from "./missing.js" */

export const IRREP_CHOICES = [
  "weight",
  "matrix",
  "entries-page",
  "weight-page",
  "states-page",
  "multiplets-page",
  "factor-of-page",
  "factor-of-sort",
  "term-of-page",
  "term-of-sort",
];

const MOST_BOXES_IN_A_ROW = 16;
const MOST_ANGULAR_MOMENTA = 12;

/** @param {Irrep} irrep */
function youngDiagram({ young }) {
  if (young[0] === 0 || young[0] > MOST_BOXES_IN_A_ROW) return null;
  const side = 15;
  const rows = young.filter((length) => length > 0);
  const boxes = rows.map((length, row) =>
    Array.from({ length }, (_, column) =>
      svg("rect", { x: 1 + side * column, y: 1 + side * row, width: side, height: side }),
    ),
  );
  const size = { width: side * rows[0] + 2, height: side * rows.length + 2 };
  const name = `Young diagram with rows of ${rows.join(" and ")}`;
  return svg("svg", { class: "young", role: "img", "aria-label": name, ...size }, boxes);
}

/**
 * @param {Address} address
 * @param {Irrep} irrep
 */
function irrepHeader(address, irrep) {
  const own = Object.keys(DIMENSION_OF_WORD).filter(
    (word) => String(DIMENSION_OF_WORD[word]) === irrep.name,
  );
  const words = own.length > 0 && ` · ${own.join(", ")}`;
  return h(
    "header",
    { class: "subject" },
    h("p", { class: "kind" }, "Irreducible representation", words),
    h("h1", {}, irrepName(irrep), " = ", dynkinLabels(irrep)),
    youngDiagram(irrep),
    noteOnName(irrep),
    textbookLinks(address, irrep),
  );
}

/** @param {IrrepData["angularMomenta"]} momenta */
function angularMomenta(momenta) {
  const words = momenta.map(([L, count]) => (count === 1 ? String(L) : `${L}\u00a0(×${count})`));
  if (words.length <= MOST_ANGULAR_MOMENTA) return words.join(", ");
  const range = `${momenta[0][0]} to ${momenta[momenta.length - 1][0]}`;
  return h("details", {}, h("summary", {}, range), words.join(", "));
}

/**
 * @param {Address} address
 * @param {Irrep} irrep
 * @param {Entry<IrrepData> | null} entry
 */
function irrepCard(address, irrep, entry) {
  const asDecimal = showsDecimals(address);
  const conjugate = irrepAt(irrep.conjugate);
  const alike = atlas.irreps.filter(
    (other) => other.dim === irrep.dim && other !== irrep && other !== conjugate,
  );
  /** @type {[string, Child][]} */
  const facts = [
    ["dimension", grouped(irrep.dim)],
    ["isospin multiplets", entry && grouped(entry.array(entry.data.multiplets.s).length)],
    ["triality", String(irrep.triality)],
    ["quadratic Casimir", rational(irrep.casimir2, asDecimal)],
    ["cubic Casimir", rational(irrep.casimir3, asDecimal)],
    ["Dynkin index", rational(irrep.dynkinIndex, asDecimal)],
    ["conjugate", [irrepLink(address, conjugate), " = ", dynkinLabels(conjugate)]],
    ["same dimension", alike.length > 0 && irrepLinks(address, alike)],
    ["angular momenta L", entry && angularMomenta(entry.data.angularMomenta)],
  ];
  const lines = facts
    .filter(([, value]) => value)
    .map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)));
  const momenta = entry?.data.angularMomenta ?? [];
  const line = () =>
    irrepLine(irrep, {
      multiplets: entry?.array(entry.data.multiplets.s).length ?? "",
      conjugate: conjugate.name,
      same_dimension: alike.map(({ name }) => name).join(" "),
      angular_momenta: momenta.map(([L, count]) => `${L} (x${count})`).join(", "),
    });
  const save = csvButton("the card", `${fileStem(irrep)}-card`, () => [line()]);
  return h(
    "section",
    { id: "card", "aria-label": "Card" },
    h("dl", { class: "facts" }, lines),
    h("div", { class: "actions" }, save),
  );
}

/**
 * @param {Address} address
 * @param {Irrep} irrep
 * @param {Entry<IrrepData>} entry
 */
function multipletsSection(address, irrep, entry) {
  const spins = entry.array(entry.data.multiplets.s);
  /** @type {Map<number, number[]>} */
  const byHypercharge = new Map();
  entry.array(entry.data.multiplets.y).forEach((y, place) => {
    if (!byHypercharge.has(y)) byHypercharge.set(y, []);
    byHypercharge.get(y)?.push(spins[place]);
  });
  const table = pagedTable(address, {
    id: "multiplets",
    what: "the multiplets",
    caption: "The isospins at each hypercharge. They are the same in every basis.",
    columns: [
      { heading: ["hypercharge ", symbol("Y")], cell: ([y]) => label(y) },
      {
        heading: ["isospins ", symbol("I")],
        cell: ([, isospins]) => joined(isospins.map(label), ", "),
        isText: true,
      },
    ],
    rows: [...byHypercharge],
    file: `${fileStem(irrep)}-multiplets`,
    lines: () =>
      [...byHypercharge].flatMap(([y, isospins]) =>
        isospins.map((s) => csvLine({ ...irrepColumns(irrep), s: labelCell(s), y: labelCell(y) })),
      ),
  });
  return section("multiplets", "Isospin multiplets", table);
}

/**
 * @param {Address} address
 * @param {Irrep} irrep
 */
function irrepProducts(address, irrep) {
  const asFactor = atlas.products.filter(({ first, second }) =>
    [first, second].includes(irrep.key),
  );
  const asTerm = atlas.products.filter(({ terms }) => irrep.key in terms);
  /** @param {unknown[]} products */
  const howMany = (products) =>
    `${products.length === 0 ? "no product" : counted(products.length, "product")} in this atlas.`;
  const factorOf = productList(address, {
    id: "factor-of",
    what: "the products that it is a factor of",
    caption: [irrepName(irrep), ` is a factor of ${howMany(asFactor)}`],
    rows: asFactor.map((product) => ordered(product, irrep)),
    perPage: 10,
    file: `${fileStem(irrep)}-factor-of`,
  });
  const termOf = productList(address, {
    id: "term-of",
    what: "the products that it is a term of",
    caption: [irrepName(irrep), ` is a term of ${howMany(asTerm)}`],
    rows: asTerm.map((product) => ordered(product)),
    term: irrep,
    perPage: 10,
    file: `${fileStem(irrep)}-term-of`,
  });
  return section("products", "Products", h("div", { class: "beside even" }, factorOf, termOf));
}

/**
 * All that is shown of an irrep whose numbers are held.
 * @param {Address} address
 * @param {Irrep} irrep
 * @param {Entry<IrrepData>} entry
 */
function irrepInFull(address, irrep, entry) {
  const basis = chosenBasis(address);
  const states = statesOf(entry, entry.data.states, basis);
  const labels = labelsOf(entry, entry.data.states);
  const weights = weightsOf(labels);
  const weight = chosenAmong(address, "weight", weights) ?? centralWeight(weights);
  const marked = new Set(rowsWith(weight, entry, basis).map((place) => states[place]));
  const asDecimal = showsDecimals(address);
  const families = showsParticles(address) ? namesInIrrep(irrep) : [];
  const shown = { address, irrep, entry, basis, states, weight, marked, asDecimal, families };
  const particles = labels.flatMap((state) => stateName(families[0]?.names, state) ?? []);
  const diagram = weightDiagram(address, weights, weight, particles);
  return [
    h("div", { class: "overview" }, irrepCard(address, irrep, entry), diagram, weightPanel(shown)),
    h(
      "div",
      { class: "settings" },
      toolbar(
        basisGroup(address, { "entries-page": null }),
        notationGroup(address),
        namesInIrrep(irrep).length > 0 && labellingGroup(address),
      ),
      explanation("Basis", basis),
      families.length > 0 && particlesNote(),
    ),
    matricesSection(shown),
    h(
      "div",
      { class: "beside even" },
      statesSection(shown),
      multipletsSection(address, irrep, entry),
    ),
  ];
}

/**
 * @param {Address} address
 * @param {string} key
 * @returns {Promise<View>}
 */
export async function irrepView(address, key) {
  const irrep = findIrrep(key);
  if (irrep === undefined) {
    return missingView(
      address,
      `The irrep (${key}) is not in this atlas`,
      howToGet("absent", [key]),
    );
  }
  /** @type {Entry<IrrepData> | null} */
  const entry = irrep.availability === "absent" ? null : await loadEntry(key);
  const body =
    entry !== null && irrep.availability === "numbers"
      ? irrepInFull(address, irrep, entry)
      : [
          h(
            "div",
            { class: "overview brief" },
            irrepCard(address, irrep, entry),
            howToGet(irrep.availability, [key]),
          ),
          entry && multipletsSection(address, irrep, entry),
        ];
  const products = atlas.products.length > 0 && irrepProducts(address, irrep);
  const content = [irrepHeader(address, irrep), body, products];
  const name = `${irrep.name} = (${key})`;
  if (irrep.availability !== "numbers") return { title: name, content };
  const matrix = address.text("matrix");
  const title = `${matrix && `${matrixText(matrix)} of `}${name} in ${chosenBasis(address).phrase}`;
  return { title, content, start: matrix && "matrices" };
}
