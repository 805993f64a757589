/** What stands in place of something that the page does not have. It always offers a way on. */

import { atlas, listedIrreps } from "./data.js";
import { h, joined } from "./dom.js";
import { irrepLink } from "./lists.js";
import { dimensionOf } from "./spelling.js";

/** @import { Address } from "./address.js" */
/** @import { Availability, Irrep } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Pair } from "./spelling.js" */

/**
 * @typedef {object} View
 * @property {string} title
 * @property {Child} content
 * @property {string} [start] The id of the part that a link to this view opens at.
 */

/**
 * What can surely hold an entry's numbers.
 * @typedef {"page" | "file" | "nothing"} Room
 */

/**
 * Judge an entry that the catalog lacks. A product is judged by bounds, which err on the safe side.
 * @param {Pair[]} pairs The irrep, or the two factors.
 * @returns {Room}
 */
function roomFor(pairs) {
  const { limits } = atlas;
  if (pairs.length === 1) return dimensionOf(pairs[0]) <= limits.statesInPage ? "page" : "file";
  if (pairs.flat().reduce((sum, n) => sum + n) > atlas.maxLevel) return "nothing";
  // Each multiplet of one factor gives at most one row for each state of the other, and no table
  // has more columns than that other factor has states.
  const factors = Math.min(
    ...pairs.map(([p, q], n) => (p + 1) * (q + 1) * dimensionOf(pairs[1 - n]) ** 2),
  );
  const copies = Math.min(...pairs.flat()) + 1;
  if (factors <= limits.factorsInPage && factors * copies <= limits.factorsTimesCopiesInPage) {
    return "page";
  }
  const isStorable = pairs.every(([p, q]) => p + q <= limits.couplingLevel);
  return isStorable || factors <= limits.factors ? "file" : "nothing";
}

/**
 * Some words, and the commands that they announce.
 * @param {Availability} availability
 * @param {string[]} keys
 * @returns {string[]}
 */
function adviceFor(availability, keys) {
  const isIrrep = keys.length === 1;
  const stem = keys.map((key) => `p${key.replace(",", "q")}`).join("-");
  const selection = isIrrep ? keys[0] : `--coupling ${keys.join("x")}`;
  const makePage = `su3cat atlas ${selection} -o ${stem}.html`;
  if (availability === "card") {
    return ["Whoever has the catalog can make a page with them:", makePage];
  }

  const pairs = keys.map((key) => /** @type {Pair} */ (key.split(",").map(Number)));
  const room = availability === "too-large" ? "file" : roomFor(pairs);
  if (room === "page") {
    const words = "With su3-catalog installed, this adds them to a catalog and makes their page:";
    return [words, `su3cat build ${selection}`, makePage];
  }
  if (room === "file") {
    // A product's .h5 would hold its whole coefficients, which are far more than its factors.
    const command = isIrrep
      ? `su3cat export ${keys[0]} --generate -o ${stem}.h5`
      : `su3cat couple ${keys.join(" ")} --generate -o ${stem}.csv`;
    const words =
      "With su3-catalog installed, this writes them to a file, which may take gigabytes";
    return [isIrrep ? `${words}:` : `${words}. For one term alone, add --into IRREP:`, command];
  }
  const words = "The product is very large. With su3-catalog installed, this lists its terms:";
  return [words, `su3cat product ${keys.join(" ")}`];
}

/**
 * How to get the numbers of an irrep, or of a product.
 * @param {Availability} availability
 * @param {string[]} keys The irrep, or the two factors.
 */
export function howToGet(availability, keys) {
  const numbers = keys.length === 1 ? "weights, states and matrices" : "isoscalar factors";
  /** @type {Record<string, string>} */
  const reasons = {
    "too-large": `Its ${numbers} are too many for a page.`,
    card: `Its ${numbers} are in the catalog, but were left out to keep this file small.`,
    absent: `Its ${numbers} are not here. ${atlas.summary}`,
  };
  const [words, ...commands] = adviceFor(availability, keys);
  return h(
    "div",
    { class: "panel how-to-get" },
    h("p", {}, reasons[availability]),
    h("p", {}, words),
    h("pre", { class: "command", tabindex: 0 }, h("code", {}, commands.join("\n"))),
  );
}

/**
 * @param {Address} address
 * @param {Irrep[]} irreps
 */
export function irrepLinks(address, irreps) {
  return joined(
    irreps.map((irrep) => irrepLink(address, irrep)),
    ", ",
  );
}

/**
 * @param {Address} address
 * @param {string} title
 * @param {Child[]} why
 * @returns {View}
 */
export function missingView(address, title, ...why) {
  const smallest = listedIrreps.slice(0, 8);
  const content = h(
    "div",
    { class: "prose" },
    h("h1", {}, title),
    why,
    h("h2", {}, "Where to go from here"),
    h(
      "ul",
      {},
      h("li", {}, "Search for a name such as 8, 10bar or octet, a pair such as 2,1, or 8x8."),
      smallest.length > 0 &&
        h("li", {}, "Open a small irrep: ", irrepLinks(address, smallest), "."),
      h("li", {}, "See ", h("a", { href: address.to("") }, "all that this atlas holds"), "."),
    ),
  );
  return { title, content };
}
