/**
 * Reading an irrep or a product from what a visitor types.
 *
 * The grammar is that of the command, which catalog/su3/irreps/names.py and parsing.py describe.
 * The tests hold both to one list of spellings.
 */

/** @typedef {[number, number]} Pair The Dynkin labels p and q. */

const LONGEST_SPELLING = 200;
const MOST_FACTORS = 2000;

/** @type {Record<string, number | undefined>} */
export const DIMENSION_OF_WORD = Object.assign(Object.create(null), {
  singlet: 1,
  triplet: 3,
  fundamental: 3,
  sextet: 6,
  octet: 8,
  adjoint: 8,
  decuplet: 10,
});

/** @type {[RegExp, string][]} */
const LOOKALIKES = [
  [/[′’‘ʹ´]/g, "'"],
  [/[″"”]/g, "''"],
  [/‴/g, "'''"],
  [/−/g, "-"],
  [/∗/g, "*"],
  [/\u0305/g, "\u0304"], // the two bars that stand over the character before them
];
// Unicode would also turn 8₁ and 3⁶ into 81 and 36, so only wide, small and bold forms are plain.
const VARIANTS = /[\uff01-\uff5e\ufe50-\ufe6b\u{1d400}-\u{1d7ff}]/gu;

const FONT = /^\\(?:mathbf|mathrm|textbf|boldsymbol|bm|bf)(?![a-z])/;
const BAR_BEFORE = /^(?:\\(?:bar|overline)(?![a-z])|anti-?)/;
const MARK = String.raw`(?:'|\\prime|\*|bar)`;
const SUFFIX = new RegExp(String.raw`(?:\^\s*\{(?:\s*${MARK})+\s*\}|\^?\s*${MARK}|(?<=[\d'])b)$`);
const PRIME = /'|\\prime/g;
const BAR_AFTER = /\*|bar|b/g;
const DIMENSION = /^((?:\d\u0304?){1,15})(?:-?plet)?$/;
const BRACES = /^\{(.*)\}$/;
const BRACKETS = /^(?:d\s*)?(?:\((.*)\)|\[(.*)\]|\{(.*)\})$/;
const NUMBER = String.raw`([-+]?[\d.][\d./e+]*)`;
const APART = String.raw`(?:\s*[,;]\s*|\s+)`;
const PAIR = new RegExp(`^${NUMBER}${APART}${NUMBER}$`);
const LETTERED_PAIR = new RegExp(String.raw`^p\s*${NUMBER}\s*,?\s*q\s*${NUMBER}$`);
const YOUNG_ROWS = new RegExp(`^${NUMBER}${APART}${NUMBER}${APART}${NUMBER}$`);
const RUN_TOGETHER = /\( ?(\d\d) ?\)|\[ ?(\d{1,3}) ?\]/;

const TIMES = String.raw`[x×⊗]|\\o?times`;
// The x of "sextet" and of "\textbf" is no sign, and one that follows ^ belongs to the power.
const SIGN = new RegExp(String.raw`(?<!\^)(?<!\^\{)(?!xt(?:et|bf))(?:${TIMES})`);
const EXPONENT = String.raw`\s*(?:${TIMES})?\s*(\d+)\s*`;
const POWER = new RegExp(String.raw`(?<=.)(?:\^${EXPONENT}|\^\{${EXPONENT}\}|([⁰¹²³⁴-⁹]+))$`);

/** A text names no irrep. The message says why, and what to write instead. */
export class SpellingError extends Error {}

/** A text has the form of a name, but no irrep has that name. */
export class UnknownNameError extends SpellingError {
  /**
   * @param {string} name
   * @param {number} dim
   */
  constructor(name, dim) {
    super(`No irrep is named ${name}`);
    this.dim = dim;
  }
}

/** @param {Pair} pair */
export function dimensionOf([p, q]) {
  return ((p + 1) * (q + 1) * (p + q + 2)) / 2;
}

/**
 * Every p ≥ q of a dimension, by rising quadratic Casimir, which is the order of their primes.
 * @param {number} dim
 */
export function pairsOfDimension(dim) {
  /** @type {Pair[]} */
  const pairs = [];
  // With x = p+1 and y = q+1, x y (x+y) = 2 dim. The larger y is, the smaller is the Casimir.
  for (let y = Math.round(Math.cbrt(dim)); y >= 1; y--) {
    const x = Math.round((Math.sqrt(y * y + (8 * dim) / y) - y) / 2);
    if (x >= y && dimensionOf([x - 1, y - 1]) === dim) pairs.push([x - 1, y - 1]);
  }
  return pairs;
}

/** @param {string} text */
function withoutDollars(text) {
  return text.replace(/^[ $]+|[ $]+$/g, "");
}

/**
 * Lower case with single spaces, and with one character for all that look like it.
 * @param {string} text
 */
export function plainText(text) {
  let plain = text.replace(VARIANTS, (character) => character.normalize("NFKC"));
  for (const [lookalikes, character] of LOOKALIKES) plain = plain.replace(lookalikes, character);
  return withoutDollars(plain.toLowerCase().replace(/\s+/g, " "));
}

/** @param {string} text */
function wholeNumber(text) {
  const [, top, bottom = "1"] = text.match(/^([^/]+)(?:\/(\d+))?$/) ?? [];
  const value = Number(top) / Number(bottom);
  if (Number.isSafeInteger(value) && value >= 0) return Math.abs(value);
  throw new SpellingError(`${text} cannot be a label. Give a whole number, 0 or more.`);
}

/**
 * Take off prefixes, suffixes and LaTeX's braces, from the outside in.
 * @param {string} text
 */
function withoutMarks(text) {
  let [core, primes, bars, inBraces] = [text, 0, 0, false];
  for (;;) {
    if (FONT.test(core)) {
      core = core.replace(FONT, "");
    } else if (BAR_BEFORE.test(core)) {
      core = core.replace(BAR_BEFORE, "");
      bars += 1;
      inBraces = false;
    } else if (SUFFIX.test(core)) {
      const suffix = core.slice(core.search(SUFFIX));
      core = core.slice(0, -suffix.length);
      primes += suffix.match(PRIME)?.length ?? 0;
      bars += suffix.match(BAR_AFTER)?.length ?? 0;
      inBraces = false;
    } else if (BRACES.test(core)) {
      core = core.slice(1, -1);
      inBraces = true;
    } else {
      return { core, primes, bars, inBraces };
    }
    core = core.trim();
  }
}

/**
 * What brackets enclose: an irrep, or three Young rows.
 * @param {string} text
 * @returns {Pair | null}
 */
function pairInBrackets(text) {
  const rows = text.match(YOUNG_ROWS)?.slice(1).map(wholeNumber);
  if (rows === undefined) return pairIn(text);
  if (rows[0] < rows[1] || rows[1] < rows[2]) {
    throw new SpellingError(`[${rows}] is no Young diagram: its rows must not grow.`);
  }
  return [rows[0] - rows[1], rows[1] - rows[2]];
}

/**
 * @param {string} text Plain.
 * @returns {Pair | null} Null if the text is outside the grammar.
 */
function pairIn(text) {
  const labels = text.match(PAIR) ?? text.match(LETTERED_PAIR);
  if (labels !== null) return [wholeNumber(labels[1]), wholeNumber(labels[2])];

  const { core, primes, inBraces, ...marks } = withoutMarks(text);
  const digits = core.match(DIMENSION)?.[1];
  const bars = marks.bars + (digits?.includes("\u0304") ? 1 : 0);
  const dim = digits ? Number(digits.replaceAll("\u0304", "")) : DIMENSION_OF_WORD[core];
  let pair;
  if (dim === undefined) {
    const inside = inBraces ? core : core.match(BRACKETS)?.slice(1).join("").trim();
    pair = inside === undefined || primes > 0 ? null : pairInBrackets(inside);
    if (pair === null) return null;
  } else {
    pair = pairsOfDimension(dim).at(primes);
    const name = `${dim}${"'".repeat(primes)}${bars > 0 ? "bar" : ""}`;
    if (pair === undefined) throw new UnknownNameError(name, dim);
  }
  if (bars > 1) throw new SpellingError("It marks the conjugate more than once.");
  return bars === 1 ? [pair[1], pair[0]] : pair;
}

/**
 * The error for digits in brackets, which gives the spelling of each of their meanings.
 * @param {string} text
 * @param {RegExpMatchArray} match
 */
function ambiguity(text, [whole, ofPair, ofRows]) {
  const digits = [...(ofPair ?? ofRows)];
  const neverGrow = digits.every((digit, n) => n === 0 || digit <= digits[n - 1]);
  const rows = [...(neverGrow ? digits : [ofRows]), "0", "0"].slice(0, 3);
  const [meaning, spelled] = ofPair ? ["a pair", `(${digits})`] : ["Young rows", `[${rows}]`];
  const bare = text.replace(`d${whole}`, whole);
  return new SpellingError(
    `It could be a dimension or ${meaning}. ` +
      `Write ${bare.replace(whole, String(Number(digits.join(""))))} for the dimension, ` +
      `or ${bare.replace(whole, spelled)}.`,
  );
}

/**
 * Read one irrep.
 * @param {string} text Plain.
 */
export function parseIrrep(text) {
  const pair = pairIn(text);
  if (pair === null) {
    throw new SpellingError("It is not a name, a pair p,q, Young rows, or a product of such.");
  }
  const digits = text.match(RUN_TOGETHER);
  if (digits !== null) throw ambiguity(text, digits);
  return pair;
}

/**
 * Split a product into the text of each factor, with powers written out. An irrep gives one text.
 * @param {string} text Plain.
 */
export function factorTexts(text) {
  if (text.length > LONGEST_SPELLING) throw new SpellingError("It is too long for a name.");
  return text.split(SIGN).flatMap((piece) => {
    const factor = withoutDollars(piece);
    if (factor === "") {
      throw new SpellingError("A product needs an irrep on each side of its sign, as in 8x10.");
    }
    const exponent = factor.match(POWER);
    if (exponent === null) return [factor];
    const base = factor.slice(0, exponent.index).trim();
    const power = Number(exponent.slice(1).join("").normalize("NFKC"));
    // 2,1^2 is also a way to write the Young rows 2,1,1.
    if (PAIR.test(base)) {
      throw new SpellingError(`For a power of a pair, write (${base})^${power}.`);
    }
    if (power < 1 || power > MOST_FACTORS) {
      throw new SpellingError(`Give a power from 1 to ${MOST_FACTORS}.`);
    }
    return Array.from({ length: power }, () => base);
  });
}
