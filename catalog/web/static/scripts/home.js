/** The home view: what the catalog holds, as a map and as lists. */

import { choiceGroup, toolbar } from "./controls.js";
import { irrepColumns } from "./csv.js";
import { findProduct, atlas, irrepAt, listedIrreps } from "./data.js";
import { h, section } from "./dom.js";
import { availabilityMark, irrepLink, ordered, productLink, productList } from "./lists.js";
import { counted, floatOf, grouped } from "./numbers.js";
import { planeMap } from "./plane.js";
import { pagedTable } from "./table.js";
import { rational, symbol } from "./typeset.js";

/** @import { Address } from "./address.js" */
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
const FAMILIAR = ["1,0", "1,1", "3,0", "2,2", "1,0x0,1", "1,1x1,1", "3,0x1,1"];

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

/** @param {Address} address */
function startingPoints(address) {
  const familiar = FAMILIAR.flatMap((key) => {
    const [first, second] = key.split("x").map(irrepAt);
    if (second === undefined) {
      return first.availability === "numbers" ? irrepLink(address, first) : [];
    }
    const isHeld = findProduct(first.key, second.key)?.availability === "numbers";
    return isHeld ? productLink(address, first, second) : [];
  });
  return familiar.length > 0 && h("p", { class: "chips" }, h("span", {}, "Start with"), familiar);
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
    irreps: listedIrreps.length,
    states,
    products: atlas.products.length,
    "isoscalar factors": factors,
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
      totals.map(([name, count]) => h("div", {}, h("dt", {}, name), h("dd", {}, grouped(count)))),
    ),
    startingPoints(address),
    hadronTables(address),
    h("p", {}, h("a", { href: address.to("about") }, "Labels, conventions and how to cite")),
  );
}

/**
 * The form for the bounds of the list.
 * @param {Address} address
 */
function boundsForm(address) {
  const bounds = [
    { name: "max-dim", heading: "States up to", min: 1 },
    { name: "max-level", heading: "p + q up to", min: 0 },
  ].map(({ name, heading, min }) => ({
    heading,
    field: h("input", { id: name, type: "number", min, value: address.text(name) }),
  }));
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const values = bounds.map(({ field }) => [field.id, field.value && field.valueAsNumber]);
    location.assign(address.with({ ...Object.fromEntries(values), ...TO_FIRST_PAGE }));
  };
  return h(
    "form",
    { onsubmit },
    bounds.map(({ heading, field }) =>
      h("label", { class: "control" }, h("span", { class: "heading" }, heading), field),
    ),
    h("button", { id: "apply-bounds" }, "Filter"),
  );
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

/** @param {Irrep} irrep */
export function irrepLine(irrep) {
  const { name, dim, level, triality } = irrep;
  return {
    ...irrepColumns(irrep),
    ...{ name, dim, level, triality },
    casimir2: floatOf(irrep.casimir2),
    casimir3: floatOf(irrep.casimir3),
    dynkin_index: floatOf(irrep.dynkinIndex),
  };
}

/** @param {Address} address */
function irrepsSection(address) {
  const trialities = ["0", "1", "2"];
  const triality = address.choice("triality", trialities) ?? "";
  const held = address.choice("held", ["numbers"]) ?? "";
  const maxDim = address.integer("max-dim", 1) ?? Infinity;
  const maxLevel = address.integer("max-level", 0) ?? Infinity;
  const rows = listedIrreps.filter(
    (irrep) =>
      irrep.dim <= maxDim &&
      irrep.level <= maxLevel &&
      ["", String(irrep.triality)].includes(triality) &&
      ["", irrep.availability].includes(held),
  );
  const all = { id: "", name: "All" };
  const byTriality = [all, ...trialities.map((id) => ({ id, name: id }))];
  const byAvailability = [all, { id: "numbers", name: "With numbers" }];
  const total = counted(listedIrreps.length, "irrep");
  return section(
    "irreps",
    "Irreps",
    toolbar(
      choiceGroup(address, "Triality", "triality", byTriality, triality, TO_FIRST_PAGE),
      listedIrreps.some((irrep) => irrep.availability !== "numbers") &&
        choiceGroup(address, "Show", "held", byAvailability, held, TO_FIRST_PAGE),
      boundsForm(address),
    ),
    pagedTable(address, {
      id: "irreps",
      what: "the irreps",
      caption: [
        rows.length === listedIrreps.length ? total : `${grouped(rows.length)} of ${total}`,
        ", with their quadratic and cubic Casimirs and their Dynkin index.",
      ],
      columns: irrepListColumns(address),
      rows,
      file: "irreps",
      saved: irrepLine,
    }),
  );
}

/** @param {Address} address */
function productsSection(address) {
  const list = productList(address, {
    id: "products",
    what: "the products",
    caption: `${counted(atlas.products.length, "product")}, each in both orders of its factors.`,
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
