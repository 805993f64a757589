/** The states of an irrep: all the rows of a basis, and those of one weight. */

import { csvLine, fileName, fileStem, irrepColumns, LABEL_NAMES, labelColumns } from "./csv.js";
import { combinationsOf, inRowOrder, labelledStates } from "./data.js";
import { h, section } from "./dom.js";
import { complexColumns, counted, labelText } from "./numbers.js";
import { particleText, stateName } from "./particles.js";
import { pagedTable } from "./table.js";
import {
  equation,
  ket,
  ketLegend,
  ketOf,
  label,
  particleName,
  sumOfKets,
  symbol,
} from "./typeset.js";

/** @import { Basis, Entry, IrrepData, Labels, State, StoredEntries } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { ShownIrrep } from "./matrices.js" */
/** @import { Column } from "./table.js" */
/** @import { Weight } from "./weights.js" */

/** @type {Column<State>} */
const ROW_COLUMN = { heading: "row", cell: ({ row }) => row };

/**
 * The numbers of the rows that have a weight or, in a basis without labels, a part with it.
 * @param {Weight} weight
 * @param {Entry<IrrepData>} entry
 * @param {Basis} basis
 */
export function rowsWith(weight, entry, basis) {
  const combinations = entry.data.combinations[basis.id];
  if (combinations === undefined) return weight.states;
  const states = entry.array(combinations.bras);
  const wanted = new Set(weight.states);
  return entry.array(combinations.kets).filter((_, place) => wanted.has(states[place]));
}

/**
 * @param {Child} heading
 * @param {keyof Labels} name
 * @returns {Column<State>}
 */
function labelColumn(heading, name) {
  return { heading, cell: ({ labels }) => labels && label(labels[name]) };
}

/**
 * @param {ShownIrrep} shown
 * @returns {Column<State>[]}
 */
function particleColumns({ families }) {
  return families.map(({ kind, names }) => ({
    heading: kind,
    cell: ({ labels }) => {
      const name = stateName(names, labels);
      return name && particleName(name);
    },
    isText: true,
  }));
}

/**
 * The lines of `su3cat states --csv`, and the particles if they are shown.
 * @param {ShownIrrep} shown
 * @param {State[]} states
 * @param {string} basis
 */
function stateLines({ irrep, families }, states, basis) {
  return states.map((state) => {
    const labels = labelColumns(state, LABEL_NAMES);
    const particles = families.map(({ kind, names }) => [
      kind,
      particleText(stateName(names, state.labels)),
    ]);
    const columns = { ...irrepColumns(irrep), ...labels, row: state.row, basis };
    return csvLine(columns, Object.fromEntries(particles));
  });
}

/** @param {ShownIrrep} shown */
export function weightPanel(shown) {
  const { address, irrep, entry, basis, weight, marked } = shown;
  const hasRows = shown.states[0].labels !== null;
  const own = hasRows ? basis.id : "gt";
  const states = hasRows ? shown.states : labelledStates(entry);
  const rows = inRowOrder([...marked]).map((state) => state.row);
  const where = hasRows
    ? `Rows are those of ${basis.phrase}.`
    : `In ${basis.phrase}, this weight is in the row${rows.length > 1 ? "s" : ""} ${rows.join(", ")}.`;
  const ofWeight = inRowOrder(weight.states.map((number) => states[number]));
  const table = pagedTable(address, {
    id: "weight",
    what: "the states of this weight",
    caption: `This weight has ${counted(weight.states.length, "state")}. ${where}`,
    columns: [
      ...(hasRows ? [ROW_COLUMN] : []),
      { heading: ketOf(ketLegend()), cell: (state) => ket(state), isText: true },
      ...(shown.families.length > 0
        ? particleColumns(shown)
        : [labelColumn(symbol("U", "3"), "u3")]),
    ],
    rows: ofWeight,
    perPage: 8,
    file: fileName(`${fileStem(irrep)}-states-${own}`, {
      sigma: labelText(weight.sigma),
      y: labelText(weight.y),
      labels: shown.families.length > 0 && "particles",
    }),
    lines: () => stateLines(shown, ofWeight, own),
  });
  const heading = [equation(symbol("I", "3"), weight.sigma), ", ", equation(symbol("Y"), weight.y)];
  return h("section", { id: "weight", class: "panel" }, h("h2", {}, heading), table);
}

/** @param {ShownIrrep} shown */
function statesWithLabels(shown) {
  const { address, irrep, basis, states } = shown;
  return pagedTable(address, {
    id: "states",
    what: "the states",
    caption: `The rows and columns of every matrix in ${basis.phrase}, counted from 0.`,
    columns: [
      ROW_COLUMN,
      labelColumn(["isospin ", symbol("I")], "s"),
      labelColumn(symbol("I", "3"), "sigma"),
      labelColumn(["hypercharge ", symbol("Y")], "y"),
      labelColumn(symbol("U", "3"), "u3"),
      ...particleColumns(shown),
    ],
    rows: inRowOrder(states),
    isMarked: (state) => shown.marked.has(state),
    file: fileName(`${fileStem(irrep)}-states-${basis.id}`, {
      labels: shown.families.length > 0 && "particles",
    }),
    lines: () => stateLines(shown, inRowOrder(states), basis.id),
  });
}

/**
 * Rows that have no labels, each as a sum of the states that do.
 * @param {ShownIrrep} shown
 * @param {StoredEntries} stored
 */
function statesAsCombinations(shown, stored) {
  const { address, irrep, entry, basis, states, asDecimal } = shown;
  const parts = combinationsOf(entry, stored);
  /** @param {State} state */
  const sum = (state) =>
    sumOfKets(
      parts(state).map(({ part, value }) => ({ value, kets: ket(part) })),
      asDecimal,
    );
  return pagedTable(address, {
    id: "states",
    what: "the states",
    caption: [
      `The rows and columns of every matrix in ${basis.phrase}, counted from 0. Each is a sum of `,
      ["the states ", ketOf(ketLegend()), " of the Gelfand–Tsetlin basis."],
    ],
    columns: [ROW_COLUMN, { heading: "state", cell: sum, isText: true }],
    rows: states,
    isMarked: (state) => shown.marked.has(state),
    file: `${fileStem(irrep)}-states-${basis.id}`,
    lines: () =>
      states.flatMap((state) =>
        parts(state).map(({ part, value }) =>
          csvLine({
            ...irrepColumns(irrep),
            row: state.row,
            basis: basis.id,
            gt_row: part.row,
            ...labelColumns(part, LABEL_NAMES, (name) => `gt_${name}`),
            ...complexColumns(value),
          }),
        ),
      ),
  });
}

/** @param {ShownIrrep} shown */
export function statesSection(shown) {
  const stored = shown.entry.data.combinations[shown.basis.id];
  const table = stored ? statesAsCombinations(shown, stored) : statesWithLabels(shown);
  return section("states", "States", table);
}
