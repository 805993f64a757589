/** Showing a long list one page at a time, and saying so on the screen and on paper. */

import { numberField } from "./controls.js";
import { h } from "./dom.js";
import { grouped } from "./numbers.js";

/** @import { Address } from "./address.js" */

/**
 * @typedef {object} PagedList
 * @property {string} id The element at whose top the list starts.
 * @property {string} choice The choice in the address that holds the page's number.
 * @property {string} what The list, in a few words.
 * @property {string} items What it counts, such as "states".
 * @property {number[]} sizes How many of them each page has.
 */

/**
 * Cut items into pages of one size. There is always a page, if only an empty one.
 * @template T
 * @param {T[]} items
 * @param {number} size
 */
export function inPages(items, size) {
  const length = Math.max(Math.ceil(items.length / size), 1);
  return Array.from({ length }, (_, n) => items.slice(n * size, (n + 1) * size));
}

/**
 * Previous, the page's number, and Next. It belongs above its list, whose height changes.
 * @param {Address} address
 * @param {PagedList} list
 * @param {number} page
 */
function pagerOf(address, { choice, what, sizes }, page) {
  const pages = sizes.length;
  /**
   * @param {string} text
   * @param {number} target
   */
  const link = (text, target) => {
    const exists = target >= 1 && target <= pages;
    const href = address.with({ [choice]: exists ? target : page });
    return h("a", { id: `${choice}-${text.toLowerCase()}`, href, "aria-disabled": !exists }, text);
  };
  const range = { id: `${choice}-number`, min: 1, max: pages, required: true };
  const field = numberField(range, page, (typed) => address.with({ [choice]: typed }));
  return h(
    "nav",
    { class: "pager", "aria-label": `Pages of ${what}` },
    link("Previous", page - 1),
    h("label", {}, "Page ", field, ` of ${grouped(pages)}`),
    link("Next", page + 1),
  );
}

/**
 * The page that the address asks for and, if there are several, what goes around it: `pager` and
 * the line `onPaper` above, and `pageEnd` below.
 * @param {Address} address
 * @param {PagedList} list
 */
export function paging(address, list) {
  const { id, choice, items, sizes } = list;
  const page = address.integer(choice, 1, sizes.length) ?? 1;
  if (sizes.length === 1) return { page };
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const which = `page ${grouped(page)} of ${grouped(sizes.length)}`;
  const share = `${grouped(sizes[page - 1])} of the ${grouped(total)} ${items}`;
  const next = address.with({ [choice]: page + 1, at: id });
  const onward = page < sizes.length && [" ", h("a", { href: next }, "Continue")];
  return {
    page,
    pager: pagerOf(address, list, page),
    onPaper: h(
      "p",
      { class: "on-paper" },
      `This printout has only ${share}: ${which} on the screen.`,
    ),
    pageEnd: h("p", { class: "page-end" }, `End of ${which}, with ${share}.`, onward),
  };
}
