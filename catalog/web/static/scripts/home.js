/** The home view: what the catalog holds, as a map and as lists. */

import { choiceGroup, numberField, toolbar } from "./controls.js";
import { casimirColumns, csvLine, fileName, irrepColumns } from "./csv.js";
import { findProduct, atlas, irrepAt, listedIrreps } from "./data.js";
import { h, section } from "./dom.js";
import {
  availabilityColumn,
  availabilityMark,
  byLevel,
  irrepLink,
  ordered,
  productLink,
  productList,
} from "./lists.js";
import { counted, floatOf, floatText, grouped } from "./numbers.js";
import { planeMap } from "./plane.js";
import { pagedTable } from "./table.js";
import { textbookLinks } from "./textbook.js";
import { rational, symbol } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Line } from "./csv.js" */
/** @import { Irrep } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { View } from "./missing.js" */
/** @import { Column } from "./table.js" */

export const HOME_CHOICES = [
  "triality",
  "held",
  "max-dim",
  "max-level",
  "irreps-sort",
  "irreps-page",
  "products-sort",
  "products-page",
];

const TO_FIRST_PAGE = { "irreps-page": null };
const MOST_STARTING_POINTS = 8;
const FAMILIAR = ["1,0", "1,1", "3,0", "2,2", "0,1x1,0", "1,1x1,1", "1,1x3,0"];

/**
 * A sentence on the entries whose numbers are not in the page, if there are any.
 */
function leftOutNote() {
  const entries = [...listedIrreps, ...atlas.products];
  if (entries.every((entry) => entry.availability === "numbers")) return null;
  /** @param {typeof entries} some */
  const held = (some) => some.filter((entry) => entry.availability === "numbers").length;
  const counts = [counted(held(listedIrreps), "irrep")];
  if (atlas.products.length > 0) counts.push(counted(held(atlas.products), "product"));
  return h(
    "p",
    {},
    `This file has the numbers of the smallest ${counts.join(" and ")}. `,
    "Each other entry has its card, and the command that makes a page with it.",
  );
}

/**
 * Links to every entry of a small atlas, or else to the familiar ones.
 * @param {Address} address
 */
function startingPoints(address) {
  /** @param {{ key: string }} entry */
  const isFamiliar = ({ key }) => FAMILIAR.includes(key);
  const products = atlas.products.map((product) => ordered(product));
  const entries = [
    ...listedIrreps.map((irrep) => ({ ...irrep, link: () => irrepLink(address, irrep) })),
    ...products.map(({ product, first, second }) => ({
      ...product,
      link: () => productLink(address, first, second),
    })),
  ].filter((entry) => entry.availability === "numbers");
  const isSmall = entries.length <= MOST_STARTING_POINTS || !entries.some(isFamiliar);
  const chosen = isSmall ? entries.slice(0, MOST_STARTING_POINTS) : entries.filter(isFamiliar);
  const links = chosen.map(({ link }) => link());
  return links.length > 0 && h("p", { class: "chips" }, h("span", {}, "Start with"), links);
}

/**
 * The way to the tables that most visitors from particle physics know.
 * @param {Address} address
 */
function hadronTables(address) {
  const choices = { convention: "de-swart", labels: "particles", basis: null };
  const [octet, decuplet] = ["1,1", "3,0"].map(irrepAt);
  const links = [octet, decuplet]
    .filter((baryons) => findProduct(baryons.key, octet.key)?.availability === "numbers")
    .map((baryons) => productLink(address, baryons, octet, choices));
  const words = h("span", {}, "Baryon ⊗ meson, in the PDG’s signs");
  return links.length > 0 && h("p", { id: "hadrons", class: "chips" }, words, links);
}

/** @param {Address} address */
function introduction(address) {
  const states = listedIrreps.reduce((total, irrep) => total + irrep.dim, 0);
  const factors = atlas.products.reduce((total, product) => total + product.factors, 0);
  const totals = Object.entries({
    irrep: listedIrreps.length,
    state: states,
    product: atlas.products.length,
    "isoscalar factor": factors,
  }).filter(([, count]) => count > 0);
  return h(
    "div",
    { class: "introduction" },
    h("h1", {}, "An atlas of SU(3)"),
    h(
      "p",
      { class: "lead" },
      "Irreducible representations with their weights and generators, and the Clebsch–Gordan ",
      "coefficients of their products. Every number is exact.",
    ),
    h("p", { id: "summary" }, atlas.summary),
    leftOutNote(),
    h(
      "dl",
      { class: "totals" },
      totals.map(([noun, count]) =>
        h("div", {}, h("dt", {}, count === 1 ? noun : `${noun}s`), h("dd", {}, grouped(count))),
      ),
    ),
    startingPoints(address),
    textbookLinks(address),
    hadronTables(address),
    h(
      "p",
      { class: "further" },
      h("a", { href: address.to("about") }, "Labels and conventions"),
      " · ",
      h("a", { href: address.to("about", "", { at: "cite" }) }, "How to cite"),
    ),
  );
}

/**
 * @param {Address} address
 * @param {string} heading
 * @param {string} id The choice in the address.
 * @param {number | null} bound
 */
function boundField(address, heading, id, bound) {
  const field = numberField({ id, min: 0, max: Number.MAX_SAFE_INTEGER }, bound, (typed) =>
    address.with({ [id]: typed, ...TO_FIRST_PAGE }),
  );
  return h("label", { class: "control" }, h("span", { class: "heading" }, heading), field);
}

/**
 * @param {Address} address
 * @returns {Column<Irrep>[]}
 */
function irrepListColumns(address) {
  /**
   * @param {"p" | "q" | "dim" | "triality"} id
   * @param {Child} heading
   * @returns {Column<Irrep>}
   */
  const whole = (id, heading) => ({
    heading,
    cell: (irrep) => grouped(irrep[id]),
    sort: { id, by: (irrep) => irrep[id] },
  });
  /**
   * @param {"casimir2" | "casimir3" | "dynkinIndex"} id
   * @param {Child} heading
   * @returns {Column<Irrep>}
   */
  const fractional = (id, heading) => ({
    heading,
    cell: (irrep) => rational(irrep[id], address.text("numbers") === "decimal"),
    sort: { id: id.toLowerCase(), by: (irrep) => floatOf(irrep[id]) },
  });
  return [
    {
      heading: "irrep",
      cell: (irrep) => [irrepLink(address, irrep), availabilityMark(irrep)],
      isText: true,
    },
    whole("p", symbol("p")),
    whole("q", symbol("q")),
    whole("dim", "states"),
    whole("triality", "triality"),
    fractional("casimir2", symbol("C", "2")),
    fractional("casimir3", symbol("C", "3")),
    fractional("dynkinIndex", "index"),
  ];
}

/**
 * An irrep's line in `su3cat list --csv`.
 * @param {Irrep} irrep
 * @param {Line} screenOnly
 */
export function irrepLine(irrep, screenOnly) {
  const { name, dim, level, triality, fingerprint } = irrep;
  const columns = {
    ...{ ...irrepColumns(irrep), name, dim, level, triality },
    ...casimirColumns(irrep),
    dynkin_index: floatText(floatOf(irrep.dynkinIndex)),
    fingerprint,
  };
  return csvLine(columns, screenOnly);
}

/** @param {Irrep[]} irreps */
function irrepLines(irreps) {
  const availability = availabilityColumn(irreps);
  return [...irreps].sort(byLevel).map((irrep) => irrepLine(irrep, availability(irrep)));
}

/** @param {Address} address */
function irrepsSection(address) {
  const trialities = ["0", "1", "2"];
  const triality = address.choice("triality", trialities) ?? "";
  const held = address.choice("held", ["numbers"]) ?? "";
  const maxDim = address.integer("max-dim", 0);
  const maxLevel = address.integer("max-level", 0);
  const rows = listedIrreps.filter(
    (irrep) =>
      irrep.dim <= (maxDim ?? Infinity) &&
      irrep.level <= (maxLevel ?? Infinity) &&
      ["", String(irrep.triality)].includes(triality) &&
      ["", irrep.availability].includes(held),
  );
  const all = { id: "", name: "All" };
  const byTriality = [all, ...trialities.map((id) => ({ id, name: id }))];
  const byAvailability = [all, { id: "numbers", name: "With numbers" }];
  const total = counted(listedIrreps.length, "irrep");
  const filters = [
    triality && `triality ${triality}`,
    maxDim !== null && `up to ${counted(maxDim, "state")}`,
    maxLevel !== null && `p+q ≤ ${maxLevel}`,
    held && "numbers in this file",
  ].filter(Boolean);
  const caption =
    filters.length === 0
      ? `${total}, with the quadratic and cubic Casimirs and the Dynkin index.`
      : `${grouped(rows.length)} of ${total}: only those with ${filters.join(" and ")}.`;
  return section(
    "irreps",
    "Irreps",
    toolbar(
      choiceGroup(address, "Triality", "triality", byTriality, triality, TO_FIRST_PAGE),
      listedIrreps.some((irrep) => irrep.availability !== "numbers") &&
        choiceGroup(address, "Show", "held", byAvailability, held, TO_FIRST_PAGE),
      boundField(address, "States up to", "max-dim", maxDim),
      boundField(address, "p + q up to", "max-level", maxLevel),
    ),
    pagedTable(address, {
      id: "irreps",
      what: "the irreps",
      caption,
      columns: irrepListColumns(address),
      rows,
      file: fileName("irreps", { triality, "max-dim": maxDim, "max-level": maxLevel, held }),
      lines: () => irrepLines(rows),
    }),
  );
}

/** @param {Address} address */
function productsSection(address) {
  const list = productList(address, {
    id: "products",
    what: "the products",
    caption: `${counted(atlas.products.length, "product")}, in both orders of the factors.`,
    rows: atlas.products.map((product) => ordered(product)),
    file: "products",
  });
  return section("products", "Products", list);
}

/**
 * @param {Address} address
 * @returns {View}
 */
export function homeView(address) {
  const hasIrreps = listedIrreps.length > 0;
  const content = [
    h(
      "div",
      { class: "hero" },
      introduction(address),
      hasIrreps && planeMap(address, listedIrreps),
    ),
    h(
      "div",
      { class: "beside even" },
      hasIrreps && irrepsSection(address),
      atlas.products.length > 0 && productsSection(address),
    ),
  ];
  return { title: "", content };
}
