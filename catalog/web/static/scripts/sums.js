/** Each coupled state of a small product, as a sum of products of the factors' states. */

import { basisAt, toolbar } from "./controls.js";
import { csvButton, csvLine, fileName, fileStem, irrepColumns, labelColumns } from "./csv.js";
import { statesOf } from "./data.js";
import { h } from "./dom.js";
import { complexColumns, counted, grouped, labelFloat, realColumns } from "./numbers.js";
import { inPages, paging } from "./paging.js";
import { particleText, stateName } from "./particles.js";
import { irrepName, ket, ketLegend, ketOf, math, productName, sumOfKets } from "./typeset.js";

/** @import { Basis, Irrep, State, StoredSums } from "./data.js" */
/** @import { Copy, ShownProduct } from "./isoscalars.js" */
/** @import { Value } from "./numbers.js" */
/** @import { Names } from "./particles.js" */

/**
 * A state with its place in the basis "gt". One without labels has its own row there.
 * @typedef {State & { place: number }} PlacedState
 */
/** @typedef {{ first: PlacedState, second: PlacedState, value: Value }} Summand */
/** @typedef {{ copy: Copy, state: PlacedState, summands: Summand[] }} CoupledState */

const STATES_PER_PAGE = 32;

/**
 * The states of the chosen terms, copy after copy and in the order of the basis.
 * @param {ShownProduct} shown
 * @param {StoredSums} stored
 * @param {Basis} basis
 * @returns {CoupledState[]}
 */
function coupledStates({ entry, first, second, copies, isChosen, names }, stored, basis) {
  /**
   * @param {Irrep} irrep
   * @param {Names | undefined} own
   * @returns {PlacedState[]}
   */
  const statesIn = (irrep, own) =>
    statesOf(entry, entry.data.states[irrep.key], basis).map((state, place) => ({
      ...state,
      place,
      particle: stateName(own, state.labels),
    }));
  const [ofFirst, ofSecond] = [statesIn(first, names?.first), statesIn(second, names?.second)];
  /** @type {CoupledState[][]} */
  const byCopy = copies.map((copy) =>
    statesIn(copy.irrep, names?.terms[copy.irrep.key]).map((state) => ({
      copy,
      state,
      summands: [],
    })),
  );
  const [coupled, state1, state2] = [stored.coupled, stored.first, stored.second].map((id) =>
    entry.array(id),
  );
  entry.array(stored.copies).forEach((copy, place) => {
    byCopy[copy][coupled[place]].summands.push({
      first: ofFirst[state1[place]],
      second: ofSecond[state2[place]],
      value: entry.value(stored, place),
    });
  });
  const states = byCopy
    .flatMap((ofCopy) => ofCopy.sort((a, b) => a.state.row - b.state.row))
    .filter(({ copy }) => isChosen(copy));
  for (const { summands } of states) {
    summands.sort((a, b) => a.first.row - b.first.row || a.second.row - b.second.row);
  }
  return states;
}

/**
 * @param {State} state
 * @param {string} suffix
 * @param {boolean} withLabels
 */
function stateColumns(state, suffix, withLabels = state.labels !== null) {
  const labels = labelColumns(
    state,
    withLabels ? ["s", "sigma", "y"] : [],
    (name) => name + suffix,
  );
  return { ...labels, [`row${suffix}`]: state.row };
}

/**
 * The place of the first state of a state's multiplet. Those without labels count as one.
 * @param {PlacedState} state
 */
function multipletPlace({ labels, place }) {
  return labels === null ? 0 : place - labelFloat(labels.s - labels.sigma);
}

/**
 * Sort states as files have them in every basis: as in "gt", and each sum first by its multiplets.
 * @param {CoupledState[]} states
 * @param {Copy[]} copies
 */
function inFileOrder(states, copies) {
  /** @type {(a: Summand, b: Summand) => number} */
  const byMultiplets = (a, b) =>
    multipletPlace(a.first) - multipletPlace(b.first) ||
    multipletPlace(a.second) - multipletPlace(b.second) ||
    a.first.place - b.first.place ||
    a.second.place - b.second.place;
  return states
    .map((coupled) => ({ ...coupled, summands: [...coupled.summands].sort(byMultiplets) }))
    .sort(
      (a, b) => copies.indexOf(a.copy) - copies.indexOf(b.copy) || a.state.place - b.state.place,
    );
}

/**
 * The lines of `su3cat couple --states --exact -o states.csv`, and the particles if they are shown.
 * @param {ShownProduct} shown
 * @param {Basis} basis
 * @param {CoupledState[]} states
 */
function coefficientLines(shown, basis, states) {
  const [{ first: ofFirst, second: ofSecond }] = states[0].summands;
  const totals = states.map(({ state }) => state);
  const isComplex = [ofFirst, ofSecond, ...totals].some(({ labels }) => labels === null);
  const someTotalHasLabels = totals.some(({ labels }) => labels !== null);
  return inFileOrder(states, shown.copies).flatMap(({ copy, state, summands }) =>
    summands.map(({ first, second, value }) => {
      const line = {
        ...irrepColumns(shown.first, "1"),
        ...stateColumns(first, "1"),
        ...irrepColumns(shown.second, "2"),
        ...stateColumns(second, "2"),
        ...irrepColumns(copy.irrep),
        rho: copy.rho,
        ...stateColumns(state, "", someTotalHasLabels),
        ...(isComplex ? complexColumns(value) : realColumns(value)),
        convention: shown.convention.id,
        basis: basis.id,
      };
      const particles = shown.names && {
        particle1: particleText(first.particle),
        particle2: particleText(second.particle),
        particle: particleText(state.particle),
      };
      return csvLine(line, particles ?? {});
    }),
  );
}

/**
 * @param {CoupledState} coupled
 * @param {boolean} asDecimal
 */
function stateAsSum({ copy, state, summands }, asDecimal) {
  const terms = summands.map(({ first, second, value }) => ({
    value,
    kets: [ket(first), " ", ket(second)],
  }));
  const left = math(ket(state, irrepName(copy.irrep, copy.subscript)), " =");
  return h("li", {}, left, " ", h("span", {}, sumOfKets(terms, asDecimal)));
}

/**
 * @param {ShownProduct} shown
 * @param {StoredSums} stored
 * @param {Basis} basis
 */
export function stateSums(shown, stored, basis) {
  const { address, first, second, convention, term } = shown;
  const states = coupledStates(shown, stored, basis);
  const pages = inPages(states, STATES_PER_PAGE);
  const { page, pager, onPaper, pageEnd } = paging(address, {
    id: "coefficients",
    choice: "page",
    what: "the states",
    items: "states",
    sizes: pages.map((onPage) => onPage.length),
  });
  const file = fileName(`${shown.stem}-states-${convention.id}-${basis.id}`, {
    term: term && fileStem(term),
    labels: shown.names && "particles",
  });
  const save = csvButton("the coefficients", file, () => coefficientLines(shown, basis, states));
  const all = counted(shown.product.states, "state");
  const count = term === null ? all : `${grouped(states.length)} of the ${all}`;
  const someUnlabelled = Object.values(shown.entry.data.states).some(
    ({ rows }) => rows[basis.id] === null,
  );
  const own = basisAt(convention.ownBasis);
  const mayDiffer = basis !== own && [
    " A coefficient is the isoscalar factor times the SU(2) coefficient only in ",
    h("a", { id: "to-own-basis", href: address.with({ basis: own.id }) }, own.phrase),
    someUnlabelled ? "." : ". Here its sign may differ.",
  ];
  const lines = pages[page - 1].map((state) => stateAsSum(state, shown.asDecimal));
  return [
    h(
      "p",
      { class: "caption", id: "sums-caption" },
      [`${count} of `, productName(first, second)],
      ` in ${convention.phrase} and ${basis.phrase}`,
      [term && [": only those of the term ", irrepName(term)], ". A ket is "],
      [shown.names && "a particle, or else ", ketOf(ketLegend())],
      someUnlabelled && ", or the number of a row that has no definite weight, from 0",
      ["; of each pair, the first is a state of ", irrepName(first), " and the second of "],
      [irrepName(second), ".", mayDiffer],
    ),
    toolbar(shown.termMenu, save),
    onPaper,
    pager,
    h("ul", { id: "sums", class: "equations" }, lines),
    pageEnd,
  ];
}
