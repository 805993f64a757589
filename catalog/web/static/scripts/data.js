/** What Python wrote into the page: the table of contents, and each entry's numbers, decoded when shown. */

import { byId } from "./dom.js";
import { valueOf } from "./numbers.js";

/** @import { Sixths, Value } from "./numbers.js" */
/** @import { Names } from "./particles.js" */

/**
 * What the page has of an entry. One that is "absent" is known only by name, and one that is
 * "too-large" has its card, but no page could hold its numbers.
 * @typedef {"numbers" | "card" | "too-large" | "absent"} Availability
 */

/**
 * @typedef {object} Irrep
 * @property {string} key "p,q"
 * @property {number} p
 * @property {number} q
 * @property {string} name Such as "15'bar".
 * @property {string | null} nameNote What other tables mean by that name, if they differ.
 * @property {number[]} young The rows of its Young diagram.
 * @property {number} dim
 * @property {number} level
 * @property {number} triality
 * @property {string} casimir2
 * @property {string} casimir3
 * @property {string} dynkinIndex
 * @property {string} conjugate A key.
 * @property {string} fingerprint Empty if it is absent.
 * @property {Availability} availability
 */

/**
 * @typedef {object} Product
 * @property {string} key "p1,q1xp2,q2", in the order in which it is stored.
 * @property {string} first
 * @property {string} second
 * @property {Record<string, number>} terms The multiplicity of each irrep, in order.
 * @property {number} states
 * @property {number} factors
 * @property {Availability} availability
 */

/** @typedef {{ id: string, name: string, phrase: string, description: string }} Described */
/** @typedef {Described & { usualConvention: string }} Basis */
/** @typedef {Described & { ownBasis: string, usualBasis: string }} Convention */

/**
 * The most that one page, and one product in a file, can hold.
 * @typedef {object} Limits
 * @property {number} statesInPage
 * @property {number} factorsInPage
 * @property {number} factorsTimesCopiesInPage With the copies of the term that has the most.
 * @property {number} factors
 * @property {number} couplingLevel Any product of two irreps up to this p+q is within `factors`.
 */

/**
 * @typedef {object} Particles
 * @property {Record<string, Record<string, Names>>} names By kind, such as "meson", and by irrep.
 * @property {Record<string, string[] | undefined>} kinds Those of a product's factors and terms.
 */

/**
 * @typedef {object} TableOfContents
 * @property {string} version
 * @property {string} source
 * @property {string} summary
 * @property {boolean} isSelection
 * @property {string} fingerprint
 * @property {Record<string, Record<string, string>>} citations By basis and convention.
 * @property {{ name: string, text: string }[]} notices
 * @property {Basis[]} bases
 * @property {Convention[]} conventions
 * @property {Record<string, string[]>} generators The names of the matrices in each set.
 * @property {Particles} particles
 * @property {number} namesEveryIrrepUpTo A dimension.
 * @property {number} maxLevel The largest p+q that has matrices.
 * @property {Limits} limits
 * @property {number} mostStatesForSums
 * @property {Irrep[]} irreps By rising dimension.
 * @property {Product[]} products
 */

/** @typedef {number} ArrayId The place of an array of integers in its entry. */
/** @typedef {{ squares: ArrayId, phases: ArrayId }} StoredValues */

/**
 * The states of an irrep. `rows` gives the row of each in a basis, or null if none has its labels.
 * @typedef {Record<"s" | "sigma" | "y" | "u3", ArrayId> & { rows: Record<string, ArrayId | null> }} StoredStates
 */

/** @typedef {StoredValues & Record<"bras" | "kets", ArrayId>} StoredEntries */

/**
 * @typedef {object} IrrepData
 * @property {[number, number][]} angularMomenta Each L, and how often it occurs.
 * @property {Record<"s" | "y", ArrayId>} multiplets
 * @property {StoredStates} states This and what follows are there only if the numbers are held.
 * @property {Record<string, Record<string, StoredEntries[]>>} matrices By basis and name.
 * @property {Record<string, StoredEntries | undefined>} combinations For a basis without labels,
 *   the overlap of each state of "gt" with each of its rows.
 */

/** @typedef {StoredValues & Record<"copies" | "coupled" | "first" | "second", ArrayId>} StoredSums */

/**
 * One order of the factors in one convention.
 * @typedef {object} StoredCoupling
 * @property {StoredValues & Record<"s1" | "y1" | "s2" | "y2", ArrayId>} factors
 * @property {Record<string, StoredSums>} [sums] By basis.
 */

/**
 * @typedef {object} ProductData
 * @property {[string, number][]} copies The irrep's key and ρ of each.
 * @property {Record<"s" | "y" | "sizes" | "copies", ArrayId>} blocks
 * @property {Record<string, Record<string, StoredCoupling>>} couplings By order and convention.
 * @property {Record<string, StoredStates>} states Those of the factors and terms, for the sums.
 */

const MOST_KEPT = 8;

/**
 * @param {string} id An element whose text is JSON, deflated and in base 64.
 * @returns {Promise<any>}
 */
function inflated(id) {
  const text = atob(byId(id).textContent ?? "");
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

/** @type {TableOfContents} */
export const atlas = await inflated("table-of-contents");

const irrepsByKey = new Map(atlas.irreps.map((irrep) => [irrep.key, irrep]));
const productsByKey = new Map(atlas.products.map((product) => [product.key, product]));

/** The irreps that the catalog has, without those that the page only knows by name. */
export const listedIrreps = atlas.irreps.filter((irrep) => irrep.availability !== "absent");

/** @param {string} key */
export function findIrrep(key) {
  return irrepsByKey.get(key);
}

/** @param {string} key One that the data itself gives. */
export function irrepAt(key) {
  return /** @type {Irrep} */ (irrepsByKey.get(key));
}

/**
 * The stored product of two irreps, which are given in either order.
 * @param {string} first
 * @param {string} second
 */
export function findProduct(first, second) {
  return productsByKey.get(`${first}x${second}`) ?? productsByKey.get(`${second}x${first}`);
}

/**
 * One entry's data, and the arrays and exact values that it refers to.
 * @template Data
 */
export class Entry {
  #differences;
  #squares;
  /** @type {Map<ArrayId, number[]>} */
  #arrays = new Map();

  /** @param {{ data: Data, arrays: number[][], squares: string[] }} stored */
  constructor({ data, arrays, squares }) {
    this.data = data;
    this.#differences = arrays;
    this.#squares = squares;
  }

  /** @param {ArrayId} id */
  array(id) {
    let array = this.#arrays.get(id);
    if (array === undefined) {
      let total = 0;
      array = this.#differences[id].map((difference) => (total += difference));
      this.#arrays.set(id, array);
    }
    return array;
  }

  /**
   * @param {StoredValues} stored
   * @param {number} place
   * @returns {Value}
   */
  value({ squares, phases }, place) {
    return valueOf(this.#squares[this.array(squares)[place]], this.array(phases)[place]);
  }
}

/** The entries follow this script in the file, so that the home view does not wait for them. */
const fileIsRead = new Promise((resolve) => {
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", resolve);
  else resolve(undefined);
});

/** @type {Map<string, Entry<any>>} */
const recentEntries = new Map();

/** @param {string} key That of an irrep or a product. */
export async function loadEntry(key) {
  await fileIsRead;
  const entry = recentEntries.get(key) ?? new Entry(await inflated(`entry-${key}`));
  recentEntries.delete(key);
  recentEntries.set(key, entry);
  for (const oldest of [...recentEntries.keys()].slice(0, -MOST_KEPT)) recentEntries.delete(oldest);
  return entry;
}

/** @typedef {Record<"s" | "sigma" | "y" | "u3", Sixths>} Labels */

/**
 * A row of a basis. `labels` is null if it has no definite weight. A `particle` is shown for them.
 * @typedef {{ row: number, labels: Labels | null, particle?: string }} State
 */

/**
 * The labels of an irrep's states, by the numbers that stored entries use for them.
 * @param {Entry<unknown>} entry
 * @param {StoredStates} stored
 * @returns {Labels[]}
 */
export function labelsOf(entry, stored) {
  const [sigma, y, u3] = [stored.sigma, stored.y, stored.u3].map((id) => entry.array(id));
  return entry.array(stored.s).map((s, n) => ({ s, sigma: sigma[n], y: y[n], u3: u3[n] }));
}

/**
 * The states of a basis, by the same numbers.
 * @param {Entry<unknown>} entry
 * @param {StoredStates} stored
 * @param {Basis} basis
 * @returns {State[]}
 */
export function statesOf(entry, stored, basis) {
  const rows = stored.rows[basis.id];
  return labelsOf(entry, stored).map((labels, n) =>
    rows === null ? { row: n, labels: null } : { row: entry.array(rows)[n], labels },
  );
}

/**
 * The states of the Gelfand–Tsetlin basis, whose rows are the numbers that the entry uses.
 * @param {Entry<IrrepData>} entry
 * @returns {State[]}
 */
export function labelledStates(entry) {
  return labelsOf(entry, entry.data.states).map((labels, row) => ({ row, labels }));
}

/**
 * A function that gives the parts of a row without labels: states of "gt", with their coefficients.
 * @param {Entry<IrrepData>} entry
 * @param {StoredEntries} stored
 * @returns {(state: State) => { part: State, value: Value }[]}
 */
export function combinationsOf(entry, stored) {
  const labelled = labelledStates(entry);
  /** @type {number[][]} */
  const places = labelled.map(() => []);
  entry.array(stored.kets).forEach((row, place) => places[row].push(place));
  return ({ row }) =>
    places[row].map((place) => ({
      part: labelled[entry.array(stored.bras)[place]],
      value: entry.value(stored, place),
    }));
}

/** @param {State[]} states */
export function inRowOrder(states) {
  return [...states].sort((a, b) => a.row - b.row);
}
