/** Links to irreps and products, and the list of products that two views share. */

import { csvLine, irrepColumns } from "./csv.js";
import { irrepAt } from "./data.js";
import { h, joined } from "./dom.js";
import { grouped } from "./numbers.js";
import { pagedTable } from "./table.js";
import { irrepName, math, productName, unseen } from "./typeset.js";

/** @import { Address, Changes } from "./address.js" */
/** @import { Line } from "./csv.js" */
/** @import { Availability, Irrep, Product } from "./data.js" */
/** @import { Child } from "./dom.js" */

/** @typedef {{ product: Product, first: Irrep, second: Irrep }} OrderedProduct */

const MOST_TERMS_IN_A_LIST = 8;

/**
 * @param {Address} address
 * @param {Irrep} irrep
 * @param {number | null} [rho]
 */
export function irrepLink(address, irrep, rho = null) {
  return h(
    "a",
    { href: address.to("irrep", irrep.key), title: `(${irrep.key})` },
    irrepName(irrep, rho),
  );
}

/**
 * @param {Address} address
 * @param {Irrep} first
 * @param {Irrep} second
 * @param {Changes} [choices]
 */
export function productLink(address, first, second, choices) {
  const href = address.to("product", `${first.key}x${second.key}`, choices);
  return h("a", { href }, productName(first, second));
}

/** @param {Availability} availability */
function availabilityText(availability) {
  if (availability === "numbers") return "numbers";
  return availability === "absent" ? "not here" : "card only";
}

/**
 * A mark for an entry whose numbers are not in the page.
 * @param {{ availability: Availability }} entry
 */
export function availabilityMark({ availability }) {
  const text = availabilityText(availability);
  return availability !== "numbers" && [" ", h("span", { class: "tag" }, text)];
}

/**
 * A function that gives that mark as a column, which a saved table has if any of its entries has one.
 * @param {{ availability: Availability }[]} entries
 * @returns {(entry: { availability: Availability }) => Line}
 */
export function availabilityColumn(entries) {
  if (entries.every((entry) => entry.availability === "numbers")) return () => ({});
  return ({ availability }) => ({ in_atlas: availabilityText(availability) });
}

/**
 * The note for an irrep whose name means its conjugate in the best-known tables.
 * @param {Irrep} irrep
 */
export function noteOnName({ nameNote }) {
  return nameNote && h("p", { class: "name-note" }, `Tables differ on the bar. ${nameNote}.`);
}

/**
 * A product as a direct sum: of all its copies if they are few, or else of its first terms.
 * @param {Address} address
 * @param {Product} product
 * @param {number} most
 */
export function directSum(address, product, most) {
  const terms = Object.entries(product.terms).map(([key, count]) => ({
    term: irrepAt(key),
    count,
  }));
  const hasFewCopies = terms.reduce((total, { count }) => total + count, 0) <= most;
  /** @type {Child[]} */
  const shown = terms.slice(0, most).flatMap(({ term, count }) => {
    if (count === 1) return irrepLink(address, term);
    if (!hasFewCopies) return math(`${count}\u2009·\u2009`, irrepLink(address, term));
    return Array.from({ length: count }, (_, place) => irrepLink(address, term, place + 1));
  });
  if (terms.length > most) shown.push(["…", unseen(" and more")]);
  return h("span", { class: "direct-sum" }, joined(shown, " ⊕ "));
}

/**
 * A product with its factors in the order in which people write them: the one given first, or
 * else the larger, and an irrep before its conjugate.
 * @param {Product} product
 * @param {Irrep} [leading]
 * @returns {OrderedProduct}
 */
export function ordered(product, leading) {
  const factors = [irrepAt(product.first), irrepAt(product.second)];
  factors.sort((a, b) => b.dim - a.dim || a.q - b.q);
  const [first, second] = factors[1] === leading ? factors.reverse() : factors;
  return { product, first, second };
}

/**
 * Compare two irreps as the command's lists do.
 * @param {Irrep} a
 * @param {Irrep} b
 */
export function byLevel(a, b) {
  return a.level - b.level || a.q - b.q;
}

/**
 * Compare two products by their greater factors, and then by their lesser ones.
 * @param {Product[]} products
 */
function byLevels(...products) {
  const [x, y] = products.map(({ first, second }) => [first, second].map(irrepAt).sort(byLevel));
  return byLevel(x[1], y[1]) || byLevel(x[0], y[0]);
}

/**
 * The lines of `su3cat list --couplings --csv`, and then each product's terms or those of one kind.
 * @param {Product[]} products
 * @param {Irrep | undefined} term
 */
function productLines(products, term) {
  const availability = availabilityColumn(products);
  /** @type {(product: Product) => Line} */
  const termColumns = ({ terms }) => {
    if (term !== undefined) return { ...irrepColumns(term), multiplicity: terms[term.key] };
    const names = Object.entries(terms).map(
      ([key, count]) => `${count > 1 ? `${count} x ` : ""}${irrepAt(key).name}`,
    );
    return /** @type {Line} */ ({ terms: names.join(" + ") });
  };
  return products
    .map((product) => ({ product, a: irrepAt(product.first), b: irrepAt(product.second) }))
    .sort((x, y) => byLevels(x.product, y.product))
    .map(({ product, a, b }) =>
      csvLine(
        {
          ...{ ...irrepColumns(a, "1"), name1: a.name },
          ...{ ...irrepColumns(b, "2"), name2: b.name },
          dim: product.states,
        },
        { ...termColumns(product), ...availability(product) },
      ),
    );
}

/**
 * @param {Address} address
 * @param {object} list
 * @param {string} list.id
 * @param {string} list.what
 * @param {Child} list.caption
 * @param {string} list.file
 * @param {OrderedProduct[]} list.rows
 * @param {Irrep} [list.term] Its links then lead to this term's factors alone.
 * @param {number} [list.perPage]
 */
export function productList(address, { term, ...list }) {
  const choices = term && { term: term.key };
  /** @type {import("./table.js").Column<OrderedProduct>[]} */
  const columns = [
    {
      heading: "product",
      cell: ({ product, first, second }) => [
        productLink(address, first, second, product.availability === "numbers" ? choices : {}),
        availabilityMark(product),
      ],
      isText: true,
    },
    {
      heading: "states",
      cell: ({ product }) => grouped(product.states),
      sort: { id: "states", by: ({ product }) => product.states },
    },
    term === undefined
      ? {
          heading: "terms",
          cell: ({ product }) => directSum(address, product, MOST_TERMS_IN_A_LIST),
          isText: true,
        }
      : { heading: "copies", cell: ({ product }) => product.terms[term.key] },
  ];
  const products = list.rows.map(({ product }) => product);
  return pagedTable(address, { ...list, columns, lines: () => productLines(products, term) });
}
