/** A table that comes in pages, may sort, and can be saved. */

import { csvButton } from "./csv.js";
import { h } from "./dom.js";
import { inPages, paging } from "./paging.js";
import { unseen } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Line } from "./csv.js" */
/** @import { Child } from "./dom.js" */

/**
 * @template Row
 * @typedef {object} Column
 * @property {Child} heading
 * @property {(row: Row) => Child} cell
 * @property {boolean} [isText] Text stands to the left, and numbers to the right.
 * @property {{ id: string, by: (row: Row) => number }} [sort]
 */

/**
 * @template Row
 * @typedef {object} Table
 * @property {string} id Its choices in the address are `id-page` and `id-sort`.
 * @property {string} what What it lists, in a few words.
 * @property {Child} caption
 * @property {Column<Row>[]} columns
 * @property {Row[]} rows
 * @property {string} file
 * @property {() => Iterable<Line>} lines Those of the file, whose order no sorting changes.
 * @property {(row: Row) => boolean} [isMarked]
 * @property {number} [perPage]
 */

const ROWS_PER_PAGE = 15;
// The pixels on the screen that fit between the margins of A4, where the type is smaller.
const PAPER_WIDTH = 800;

/**
 * Tell the style sheet where each column of row labels stands, so that it can stay there.
 * @param {HTMLElement} frame
 */
function pinRowLabels(frame) {
  frame.classList.toggle("is-scrolled", frame.scrollLeft > 0);
  let left = 0;
  frame.querySelectorAll("tbody tr:first-child > th").forEach((label, place) => {
    frame.style.setProperty(`--label-${place + 1}`, `${left}px`);
    left += label.getBoundingClientRect().width;
  });
}

/**
 * A frame in which a table that is too wide can be scrolled, by the keyboard too.
 * @param {string} what
 * @param {HTMLTableElement} table
 */
export function scrolling(what, table) {
  const frame = h(
    "div",
    { class: "scrolling", role: "group", "aria-label": what, tabindex: 0 },
    table,
  );
  frame.addEventListener("scroll", () => pinRowLabels(frame));
  return frame;
}

/** Paper cannot scroll, so tell the style sheet how far each wide table must shrink. */
export function fitTablesToPaper() {
  for (const table of document.querySelectorAll("table")) {
    table.style.setProperty("--to-fit-paper", String(Math.min(1, PAPER_WIDTH / table.scrollWidth)));
  }
}

/**
 * The rows in the order that the address asks for: "dim" rises, and "-dim" falls.
 * @template Row
 * @param {Address} address
 * @param {Table<Row>} table
 */
function sortedRows(address, { id, columns, rows }) {
  const sorts = columns.flatMap((column) => column.sort ?? []);
  const orders = sorts.flatMap((sort) => [sort.id, `-${sort.id}`]);
  const order = address.choice(`${id}-sort`, orders) ?? "";
  const by = sorts.find((sort) => sort.id === order.replace("-", ""))?.by;
  if (by === undefined) return rows;
  const direction = order.startsWith("-") ? -1 : 1;
  return rows
    .map((row) => ({ row, key: direction * by(row) }))
    .sort((a, b) => a.key - b.key)
    .map(({ row }) => row);
}

/**
 * @template Row
 * @param {Address} address
 * @param {string} id
 * @param {Column<Row>} column
 */
function columnHeading(address, id, { heading, isText, sort }) {
  const attributes = { scope: "col", class: isText && "text" };
  if (sort === undefined) return h("th", attributes, heading);
  const order = address.text(`${id}-sort`);
  const rises = order === sort.id;
  const direction = rises ? "ascending" : order === `-${sort.id}` && "descending";
  const href = address.with({
    [`${id}-sort`]: rises ? `-${sort.id}` : sort.id,
    [`${id}-page`]: null,
  });
  const link = h("a", { id: `${id}-sort-${sort.id}`, href }, unseen("Sort by "), heading);
  return h("th", { ...attributes, "aria-sort": direction }, link);
}

/**
 * @template Row
 * @param {Address} address
 * @param {Table<Row>} table
 */
export function pagedTable(address, table) {
  const { id, what, columns, perPage = ROWS_PER_PAGE } = table;
  const pages = inPages(sortedRows(address, table), perPage);
  const { page, pager, onPaper, pageEnd } = paging(address, {
    id: `${id}-table`,
    choice: `${id}-page`,
    what,
    items: "lines",
    sizes: pages.map((rows) => rows.length),
  });
  const headings = columns.map((column) => columnHeading(address, id, column));
  const lines = pages[page - 1].map((row) =>
    h(
      "tr",
      { class: table.isMarked?.(row) && "marked" },
      columns.map(({ cell, isText }) => h("td", { class: isText && "text" }, cell(row))),
    ),
  );
  const element = h(
    "table",
    { class: "list", "aria-labelledby": `${id}-caption` },
    h("thead", {}, h("tr", {}, headings)),
    h("tbody", {}, lines),
  );
  const save = csvButton(what, table.file, table.lines);
  return h(
    "div",
    { id: `${id}-table`, class: "table" },
    h("p", { id: `${id}-caption`, class: "caption" }, table.caption),
    lines.length > 0 && [
      onPaper,
      pager,
      scrolling(what, element),
      pageEnd,
      h("div", { class: "actions" }, save),
    ],
  );
}
