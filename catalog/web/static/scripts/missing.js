/** What stands in place of something that the page does not have. It always offers a way on. */

import { listedIrreps } from "./data.js";
import { h, joined } from "./dom.js";
import { irrepLink } from "./lists.js";

/** @import { Address } from "./address.js" */
/** @import { Availability, Irrep } from "./data.js" */
/** @import { Child } from "./dom.js" */

/** @typedef {{ title: string, content: Child }} View */

/**
 * @param {string[]} lines
 */
function commands(...lines) {
  return h("pre", { class: "command", tabindex: 0 }, h("code", {}, lines.join("\n")));
}

/**
 * How to get the numbers of an irrep, or of a product.
 * @param {Availability} availability
 * @param {string[]} keys The irrep, or the two factors.
 */
export function howToGet(availability, keys) {
  const isIrrep = keys.length === 1;
  const subject = keys.join("x");
  const stem = keys.map((key) => `p${key.replace(",", "q")}`).join("-");
  const makePage = `su3cat atlas ${isIrrep ? "" : "--coupling "}${subject} -o ${stem}.html`;
  const numbers = isIrrep ? "weights, states and matrices" : "isoscalar factors";
  /** @param {Child[]} children */
  const box = (...children) => h("div", { class: "panel how-to-get" }, children);
  if (availability === "too-large") {
    return box(
      h("p", {}, `Its ${numbers} are too many for a page. This writes them to a file:`),
      commands(`su3cat ${isIrrep ? "export" : "couple"} ${keys.join(" ")} -o ${stem}.npz`),
    );
  }
  if (availability === "card") {
    return box(
      h("p", {}, `Its ${numbers} are in the catalog, but were left out to keep this file small.`),
      h("p", {}, "Whoever has the catalog can make a page with them:"),
      commands(makePage),
    );
  }
  return box(
    h("p", {}, `This atlas does not hold its ${numbers}.`),
    h("p", {}, "With su3-catalog installed, this adds them to a catalog and makes their page:"),
    commands(`su3cat build ${isIrrep ? "--irrep" : "--coupling"} ${subject}`, makePage),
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
