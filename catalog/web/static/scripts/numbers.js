/** Exact numbers, and their floats. Their integers are text or BigInt, never a `number`. */

/**
 * The number i^phase · √(top/bottom).
 * @typedef {object} Value
 * @property {bigint} top
 * @property {bigint} bottom
 * @property {number} phase 0 to 3, for 1, i, −1 and −i.
 * @property {number} size The absolute value, as the float that the Python package gives.
 */

/** @typedef {number} Sixths A label of a state, such as an isospin, times 6. */

const SIGNIFICANT_DIGITS = 6;
const BITS_TO_ROUND_FROM = 66;

/** @param {bigint} integer */
function bitLength(integer) {
  return integer.toString(2).length;
}

/**
 * The float nearest to top/bottom, for positive integers of any size.
 * @param {bigint} top
 * @param {bigint} bottom
 */
function quotient(top, bottom) {
  const shift = Math.max(BITS_TO_ROUND_FROM + bitLength(bottom) - bitLength(top), 0);
  const scaled = top << BigInt(shift);
  // A remainder sets the last bit, so that a value just above a tie is not rounded as the tie.
  const digits = (scaled / bottom) | (scaled % bottom === 0n ? 0n : 1n);
  return Number(digits) / 2 ** shift;
}

/**
 * The whole square root, if there is one.
 * @param {bigint} integer
 */
function wholeRoot(integer) {
  let root = 1n << BigInt(Math.ceil(bitLength(integer) / 2));
  while (root * root > integer) root = (root + integer / root) / 2n;
  return root * root === integer ? root : null;
}

/**
 * @param {string} square "3/10", or "3/10=0.5477…" where the float is not the root of the quotient.
 * @param {number} phase
 * @returns {Value}
 */
export function valueOf(square, phase) {
  const [ratio, float] = square.split("=");
  const [top, bottom] = ratio.split("/").map(BigInt);
  const size = float === undefined ? Math.sqrt(quotient(top, bottom)) : Number(float);
  return { top, bottom, phase, size };
}

/** @param {Value} value */
export function isNegative(value) {
  return value.phase >= 2;
}

/** @param {Value} value */
export function isImaginary(value) {
  return value.phase % 2 === 1;
}

/**
 * The absolute value as it is written: a fraction, which is under a root unless it is rational.
 * @param {Value} value
 */
export function lowestForm({ top, bottom }) {
  const [above, below] = [wholeRoot(top), wholeRoot(bottom)];
  return above === null || below === null
    ? { top: String(top), bottom: String(bottom), underRoot: true }
    : { top: String(above), bottom: String(below), underRoot: false };
}

/**
 * A float as Python writes it, so that a program reads the same type from either file.
 * @param {number} float
 */
export function floatText(float) {
  if (Number.isInteger(float)) return float.toFixed(1);
  return Math.abs(float) < 1e-4 ? float.toExponential().replace(/-(\d)$/, "-0$1") : String(float);
}

/**
 * The columns of a CSV file for a real value: its float, and its signed square as a fraction.
 * @param {Value} value
 */
export function realColumns(value) {
  const negative = isNegative(value);
  return {
    value: floatText(negative ? -value.size : value.size),
    square_numerator: negative ? -value.top : value.top,
    square_denominator: value.bottom,
  };
}

/**
 * The same for a value that may be imaginary. The square is that of the part that is not zero.
 * @param {Value} value
 */
export function complexColumns(value) {
  const { value: part, ...square } = realColumns(value);
  return isImaginary(value)
    ? { real: "0.0", imag: part, ...square }
    : { real: part, imag: "0.0", ...square };
}

/** @param {string} rational Such as "-28/9" or "3". */
export function floatOf(rational) {
  const [top, bottom = 1n] = rational.split("/").map(BigInt);
  return top < 0n ? -quotient(-top, bottom) : quotient(top, bottom);
}

/**
 * A float to six digits. A large one gets more, since zeros before the point would pass for exact.
 * @param {number} float
 */
export function decimalText(float) {
  const wholeDigits = Math.abs(float).toFixed().length;
  return String(Number(float.toPrecision(Math.max(SIGNIFICANT_DIGITS, wholeDigits + 1))));
}

/** @param {Sixths} sixths */
export function labelText(sixths) {
  const common = [6, 3, 2].find((divisor) => sixths % divisor === 0) ?? 1;
  return common === 6 ? String(sixths / 6) : `${sixths / common}/${6 / common}`;
}

/** @param {Sixths} sixths */
export function labelFloat(sixths) {
  return sixths / 6;
}

/** @param {Sixths} sixths */
export function labelCell(sixths) {
  return floatText(labelFloat(sixths));
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en-US");
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}
