/** The matrices that textbooks print, and the ways to them: Gell-Mann's λ, and the gluon's −i f. */

import { irrepAt } from "./data.js";
import { h } from "./dom.js";
import { math, symbol } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Basis, Irrep } from "./data.js" */
/** @import { Child } from "./dom.js" */

const [TRIPLET, ANTITRIPLET, OCTET] = ["1,0", "0,1", "1,1"];

// These match a search from which all but letters and digits was taken out.
const GELL_MANN = /^(?:gell?mann?s?(?:lambdas?|λ)?|lambdas?|λ)(?:matri(?:x|ces))?([1-8])?$/;
const GLUON = /^(?:gluons?s?(?:i?f)?|structureconstants?|i?fabc|if)(?:matri(?:x|ces))?$/;

/**
 * @param {Address} address
 * @param {string} key
 */
function cartesianAddress(address, key, matrix = "F") {
  return address.to("irrep", key, { basis: "cartesian", matrix });
}

/**
 * The address of the matrices that a search names in words, if it names any.
 * @param {Address} address
 * @param {string} text In lower case.
 */
export function textbookTarget(address, text) {
  const letters = text.normalize("NFKC").replace(/[\s'_^{}\\\p{Pd}]/gu, "");
  const lambda = letters.match(GELL_MANN);
  if (lambda !== null) return cartesianAddress(address, TRIPLET, `F${lambda[1] ?? ""}`);
  return GLUON.test(letters) ? cartesianAddress(address, OCTET) : null;
}

/**
 * The links to those of the two sets that the page holds.
 * @param {Address} address
 * @param {Irrep} [irrep] The subject of the view. Only the triplets and the octet have the links.
 */
export function textbookLinks(address, irrep) {
  if (irrep !== undefined && ![TRIPLET, ANTITRIPLET, OCTET].includes(irrep.key)) return null;
  const links = [
    { key: TRIPLET, name: ["Gell-Mann’s matrices ", symbol("λ"), math("/2")] },
    { key: OCTET, name: ["The gluon’s ", math("−", symbol("i f"))] },
  ]
    .filter(({ key }) => irrepAt(key).availability === "numbers")
    .map(({ key, name }) => h("a", { href: cartesianAddress(address, key) }, name));
  const words = h("span", {}, "As in textbooks");
  return links.length > 0 && h("p", { id: "textbook", class: "chips" }, words, links);
}

/**
 * How an irrep's F in a basis stand to those of textbooks, in ASCII. Most irreps have no such line.
 * @param {Irrep} irrep
 * @param {Basis} basis
 */
export function textbookComment({ key }, basis) {
  const isCartesian = basis.id === "cartesian";
  if (key === TRIPLET && basis.id === "paper") {
    return 'This is not the order u, d, s of Gell-Mann\'s matrices, which the basis "cartesian" has.';
  }
  if (key === TRIPLET) return "So Fa = lambda_a/2, with Gell-Mann's matrices lambda.";
  if (key === ANTITRIPLET && isCartesian) {
    return "So Fa = -conj(lambda_a)/2, with Gell-Mann's lambda.";
  }
  if (key === OCTET && isCartesian) return "So (Fa)_bc = -i f_abc, where b and c count from 1.";
  return null;
}

/**
 * What a textbook calls a matrix, if it is one of theirs, such as λ₅/2.
 * @param {Irrep} irrep
 * @param {Basis} basis
 * @param {string} name
 * @returns {Child}
 */
export function textbookName({ key }, basis, [letter, a]) {
  if (letter !== "F") return null;
  if (key === TRIPLET && basis.id !== "paper") return math(symbol("λ", a), "/2");
  if (key === OCTET && basis.id === "cartesian") {
    return [math("−", symbol("i f", `${a}bc`)), ", with b = row + 1 and c = column + 1"];
  }
  return null;
}
