/** Finding an irrep or a product from what a visitor types. Every name comes from the table of contents. */

import { atlas } from "./data.js";
import { h } from "./dom.js";
import { irrepLinks, missingView } from "./missing.js";
import { grouped } from "./numbers.js";

/** @import { Address } from "./address.js" */
/** @import { Child } from "./dom.js" */

/**
 * The key "p,q" of the irrep that a text names, or why it names none.
 * @typedef {{ key: string } | { title: string, why: Child }} Parsed
 */

const PAIR = /^(\d{1,9})(?: ?[,;] ?| )(\d{1,9})$/;
const THOUSANDS = /^[1-9]\d{0,2},0\d\d$/;
const YOUNG_ROWS = /^\[ ?(\d+) ?, ?(\d+) ?, ?0 ?\]$/;
const BRACKETS = /^(?:\((.*)\)|\[(.*,.*)\])$/;
const BAR = /^(?:anti-?|\\bar|\\overline)|(?:[-_ ]?bar|(?<=[\d'])b|\^?\*|¯)(?='*$)/g;
const BAR_ABOVE = /[\u0304\u0305]/g;
const DIMENSION = /^(\d{1,15})(?:-?plet)?$/;
// The x of "sextet" is no sign.
const TIMES = /[×⊗]|\\o?times|x(?!tet)/;

/** @param {string} text */
function normalized(text) {
  return text
    .toLowerCase()
    .replace(/[′’‘´]/g, "'")
    .replace(/[″"”]/g, "''")
    .replace(/[${}]/g, " ")
    .replace(/\s+/g, " ")
    .trim();
}

/**
 * Why no irrep in the table of contents has this name.
 * @param {Address} address
 * @param {string} name
 * @param {number} dim
 * @returns {Parsed}
 */
function unknownName(address, name, dim) {
  const states = `${grouped(dim)} states`;
  if (dim > atlas.namesEveryIrrepUpTo) {
    const why = [
      "If there is one, the command ",
      h("code", {}, `su3cat show "${name}"`),
      " of su3-catalog gives its labels p,q.",
    ];
    return { title: `This atlas has no irrep named ${name}`, why };
  }
  const title = `No irrep is named ${name}`;
  const alike = atlas.irreps.filter((irrep) => irrep.dim === dim);
  if (alike.length > 0) {
    return { title, why: [`With ${states}: `, irrepLinks(address, alike), "."] };
  }
  const smaller = atlas.irreps.filter((irrep) => irrep.dim < dim && irrep.p >= irrep.q).slice(-1);
  const larger = atlas.irreps.filter((irrep) => irrep.dim > dim).slice(0, 1);
  const nearest = irrepLinks(address, [...smaller, ...larger]);
  return { title, why: [`No irrep of SU(3) has ${states}. The nearest: `, nearest, "."] };
}

/**
 * @param {Address} address
 * @param {string} text Normalized.
 * @returns {Parsed | null} Null if it does not even have the form of a name or a pair.
 */
function parsedIrrep(address, text) {
  const inside = text.match(BRACKETS)?.slice(1).join("").trim() ?? text;
  if (THOUSANDS.test(text)) {
    const why = "Write a dimension without a comma, and a pair without zeros in front.";
    return { title: `“${text}” could be a dimension or a pair`, why };
  }
  const [p, q] = inside.match(PAIR)?.slice(1).map(Number) ?? [];
  if (p + q > atlas.maxLevel) {
    const why = `Matrices exist for p+q ≤ ${atlas.maxLevel}.`;
    return { title: `No atlas holds the irrep (${p},${q})`, why };
  }
  if (p !== undefined) return { key: `${p},${q}` };

  const rows = text.match(YOUNG_ROWS)?.slice(1).join();
  const withRows = atlas.irreps.find((irrep) => irrep.young.join() === rows);
  if (withRows !== undefined) return { key: withRows.key };

  const bars = (text.match(BAR)?.length ?? 0) + (text.match(BAR_ABOVE) ? 1 : 0);
  const marked = text.replace(BAR, "").replace(BAR_ABOVE, "");
  const core = marked.replace(/'+$/, "");
  const primes = marked.slice(core.length);
  const digits = core.trim().match(DIMENSION)?.[1];
  const dim = digits ?? atlas.irreps.find((irrep) => irrep.words.includes(core.trim()))?.dim;
  if (dim === undefined || bars > 1) return null;
  const irrep = atlas.irreps.find(({ name }) => name === `${Number(dim)}${primes}`);
  if (irrep === undefined) {
    return unknownName(address, `${dim}${primes}${bars === 1 ? "bar" : ""}`, Number(dim));
  }
  return { key: bars === 1 ? irrep.conjugate : irrep.key };
}

/**
 * The keys of the irrep or of the two factors that a text names, or else a view that says why not.
 * @param {Address} address
 * @param {string} text
 * @returns {string[] | import("./missing.js").View}
 */
export function lookUp(address, text) {
  const factors = normalized(text)
    .split(TIMES)
    .map((factor) => factor.trim());
  if (factors.join("") === "") return missingView(address, "Nothing to look for");
  if (factors.includes("")) {
    const why = h("p", {}, "A product needs an irrep on each side of its sign, as in 8x10.");
    return missingView(address, `“${text}” is no irrep or product`, why);
  }
  const keys = [];
  for (const factor of factors) {
    const parsed = parsedIrrep(address, factor);
    if (parsed === null) {
      const why = h("p", {}, "It is not a name, a pair p,q or a product of such.");
      return missingView(address, `“${text}” is no irrep or product`, why);
    }
    if ("why" in parsed) return missingView(address, parsed.title, h("p", {}, parsed.why));
    keys.push(parsed.key);
  }
  if (keys.length <= 2) return keys;
  const command = h("code", {}, `su3cat product ${keys.join(" ")}`);
  const why = h("p", {}, "For more factors, su3-catalog has the command ", command, ".");
  return missingView(address, "An atlas holds products of two irreps", why);
}

/**
 * Where a search leads: to the irrep or product, or else to the view that says why to none.
 * @param {Address} address
 * @param {string} text
 */
export function searchTarget(address, text) {
  const found = lookUp(address, text);
  if (!Array.isArray(found)) return address.to("search", text.trim());
  return address.to(found.length === 1 ? "irrep" : "product", found.join("x"));
}
