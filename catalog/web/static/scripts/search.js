/** Where a search leads, and what the page says if it leads nowhere. */

import { atlas, listedIrreps } from "./data.js";
import { h } from "./dom.js";
import { irrepLinks, missingView } from "./missing.js";
import { grouped } from "./numbers.js";
import {
  factorTexts,
  pairsOfDimension,
  parseIrrep,
  plainText,
  SpellingError,
  UnknownNameError,
} from "./spelling.js";
import { textbookTarget } from "./textbook.js";

/** @import { Address } from "./address.js" */
/** @import { Child } from "./dom.js" */
/** @import { View } from "./missing.js" */
/** @import { Pair } from "./spelling.js" */

const WITH_THOUSANDS = /^[1-9]\d{0,2}(?:,\d{3})+$/;
const KEYS = /^(?:0|[1-9]\d*),(?:0|[1-9]\d*)(?:x(?:0|[1-9]\d*),(?:0|[1-9]\d*))?$/;

/**
 * Read a text such as 1,331, which is how the page prints both a dimension and a pair.
 * It means the one of the two that exists or, if both do, the one that this atlas lists.
 * @param {string} text
 * @returns {Pair}
 */
function dimensionOrPair(text) {
  const digits = text.replaceAll(",", "");
  const [p, q, ...more] = text.split(",").map(Number);
  const mayBeAPair = more.length === 0 && text === `${p},${q}` && p + q <= atlas.maxLevel;
  if (!mayBeAPair) return parseIrrep(digits);
  const dim = Number(digits);
  const listsDimension = listedIrreps.some((irrep) => irrep.dim === dim);
  const listsPair = listedIrreps.some((irrep) => irrep.key === text);
  if (listsDimension && !listsPair) return parseIrrep(digits);
  const isOnlyAPair = pairsOfDimension(dim).length === 0;
  if (isOnlyAPair || (listsPair && !listsDimension)) return [p, q];
  throw new SpellingError(
    `It could be a dimension or a pair. Write ${digits} for the dimension, or (${p},${q}).`,
  );
}

/**
 * The irreps that may have been meant by a name that none has.
 * @param {Address} address
 * @param {number} dim
 * @returns {Child}
 */
function nearestTo(address, dim) {
  const states = `${grouped(dim)} states`;
  const pairs = pairsOfDimension(dim);
  if (dim > atlas.namesEveryIrrepUpTo) {
    if (pairs.length === 0) return `No irrep of SU(3) has ${states}.`;
    return `With ${states}: ${pairs.map((pair) => `(${pair})`).join(", ")}, and any conjugates.`;
  }
  const alike = atlas.irreps.filter((irrep) => irrep.dim === dim);
  if (alike.length > 0) return [`With ${states}: `, irrepLinks(address, alike), "."];
  const smaller = atlas.irreps.filter((irrep) => irrep.dim < dim && irrep.p >= irrep.q).slice(-1);
  const larger = atlas.irreps.filter((irrep) => irrep.dim > dim).slice(0, 1);
  const nearest = irrepLinks(address, [...smaller, ...larger]);
  return [`No irrep of SU(3) has ${states}. The nearest: `, nearest, "."];
}

/**
 * @param {string} text
 * @param {boolean} isTyped Otherwise it comes from an address, where p,q is always a pair.
 */
function pairsIn(text, isTyped) {
  const hasOnlyKeys = !isTyped && KEYS.test(text);
  return factorTexts(plainText(text)).map((factor) =>
    WITH_THOUSANDS.test(factor) && !hasOnlyKeys ? dimensionOrPair(factor) : parseIrrep(factor),
  );
}

/**
 * The keys of the irrep or of the two factors that a text names, or else a view that says why not.
 * @param {Address} address
 * @param {string} text
 * @param {boolean} isTyped
 * @returns {string[] | View}
 */
export function lookUp(address, text, isTyped) {
  /**
   * @param {string} title
   * @param {Child[]} why
   */
  const refusal = (title, ...why) => missingView(address, title, h("p", {}, why));
  if (plainText(text) === "") return missingView(address, "Nothing to look for");
  let pairs;
  try {
    pairs = pairsIn(text, isTyped);
  } catch (error) {
    if (error instanceof UnknownNameError) {
      return refusal(error.message, nearestTo(address, error.dim));
    }
    if (!(error instanceof SpellingError)) throw error;
    return refusal(`“${text}” is no irrep or product`, error.message);
  }
  const tooLarge = pairs.find(([p, q]) => p + q > atlas.maxLevel);
  if (tooLarge !== undefined) {
    const why = `Matrices exist for p+q ≤ ${atlas.maxLevel}.`;
    return refusal(`No atlas holds the irrep (${tooLarge})`, why);
  }
  const keys = pairs.map((pair) => pair.join());
  if (keys.length <= 2) return keys;
  const command = h("code", {}, `su3cat product ${keys.join(" ")}`);
  const why = ["For more factors, su3-catalog has the command ", command, "."];
  return refusal("An atlas holds products of two irreps", why);
}

/**
 * Where a search leads: to what it names, or else to the view that says why to nothing.
 * @param {Address} address
 * @param {string} text
 */
export function searchTarget(address, text) {
  const matrices = textbookTarget(address, plainText(text));
  if (matrices !== null) return matrices;
  const found = lookUp(address, text, true);
  if (!Array.isArray(found)) return address.to("search", text.trim());
  return address.to(found.length === 1 ? "irrep" : "product", found.join("x"));
}
