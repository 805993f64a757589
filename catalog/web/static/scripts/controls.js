/** What a visitor chooses with. A choice is a link, so Back undoes it and it can be quoted. */

import { atlas } from "./data.js";
import { h, refill } from "./dom.js";
import { grouped } from "./numbers.js";

/** @import { Address, Changes } from "./address.js" */
/** @import { Basis, Convention } from "./data.js" */
/** @import { Child } from "./dom.js" */

/** @typedef {{ id: string, name: Child }} Option */

const NOTATIONS = [
  { id: "exact", name: "Exact" },
  { id: "decimal", name: "Decimal" },
];

/**
 * The option that the address names, if it names one.
 * @template {{ id: string }} T
 * @param {Address} address
 * @param {string} name
 * @param {T[]} options
 */
export function chosenAmong(address, name, options) {
  const id = address.choice(
    name,
    options.map((option) => option.id),
  );
  return options.find((option) => option.id === id);
}

/**
 * @param {Address} address
 * @returns {Basis}
 */
export function chosenBasis(address, fallback = atlas.bases[0].id) {
  return chosenAmong(address, "basis", atlas.bases) ?? basisAt(fallback);
}

/** @param {string} id */
export function basisAt(id) {
  return /** @type {Basis} */ (atlas.bases.find((basis) => basis.id === id));
}

/**
 * @param {Address} address
 * @returns {Convention}
 */
export function chosenConvention(address) {
  return chosenAmong(address, "convention", atlas.conventions) ?? atlas.conventions[0];
}

/** @param {Address} address */
export function showsDecimals(address) {
  return chosenAmong(address, "numbers", NOTATIONS)?.id === "decimal";
}

/**
 * A row of links, of which one may be current. Their ids let the focus survive a new drawing.
 * @param {string} heading
 * @param {(Option & { href: string })[]} options
 * @param {string} current
 */
export function linkGroup(heading, options, current) {
  const stem = heading.toLowerCase().replace(/\W+/g, "-");
  const links = options.map(({ id, name, href }) =>
    h("a", { id: `${stem}-${id}`, href, "aria-current": id === current }, name),
  );
  return h(
    "div",
    { class: "control", role: "group", "aria-label": heading },
    h("span", { class: "heading", "aria-hidden": true }, heading),
    h("span", { class: "segments" }, links),
  );
}

/**
 * @param {Address} address
 * @param {string} heading
 * @param {string} name The choice in the address.
 * @param {Option[]} options
 * @param {string} current
 * @param {Changes} [resets] Other choices that this one outdates.
 */
export function choiceGroup(address, heading, name, options, current, resets = {}) {
  const links = options.map((option) => ({
    ...option,
    href: address.with({ [name]: option.id, ...resets }),
  }));
  return linkGroup(heading, links, current);
}

/** @param {Address} address */
export function notationGroup(address) {
  const current = showsDecimals(address) ? "decimal" : "exact";
  return choiceGroup(address, "Numbers", "numbers", NOTATIONS, current);
}

/**
 * A menu, for a choice with many options. Its first option is to choose none.
 * @param {Address} address
 * @param {string} heading
 * @param {string} name
 * @param {{ id: string, name: string }[]} options
 * @param {Changes} resets
 */
export function choiceMenu(address, heading, name, options, resets) {
  const menu = h(
    "select",
    {
      id: `menu-${name}`,
      onchange: () => location.assign(address.with({ [name]: menu.value, ...resets })),
    },
    [{ id: "", name: "All" }, ...options].map((option) =>
      h("option", { value: option.id, selected: option.id === address.text(name) }, option.name),
    ),
  );
  return h("label", { class: "control" }, h("span", { class: "heading" }, heading), menu);
}

/** @param {Child[]} controls */
export function toolbar(...controls) {
  return h("div", { class: "toolbar" }, controls);
}

/**
 * What a visitor must know of the chosen basis or convention, and its name in saved files.
 * @param {"Basis" | "Convention"} kind
 * @param {Basis} chosen
 */
export function explanation(kind, { id, description }) {
  return h("p", { id: `${kind.toLowerCase()}-note` }, h("b", {}, `${kind} “${id}”. `), description);
}

/**
 * The page that the address asks for, and the links to the others.
 * @param {Address} address
 * @param {string} name The choice in the address.
 * @param {number} pages
 * @param {string} what The paged table, in words.
 */
export function paging(address, name, pages, what) {
  const page = address.integer(name, 1, Math.max(pages, 1)) ?? 1;
  /**
   * @param {string} text
   * @param {number} target
   */
  const link = (text, target) => {
    const exists = target >= 1 && target <= pages;
    const href = address.with({ [name]: exists ? target : page });
    return h("a", { id: `${name}-${text.toLowerCase()}`, href, "aria-disabled": !exists }, text);
  };
  const field = h("input", {
    id: `${name}-number`,
    type: "number",
    required: true,
    min: 1,
    max: pages,
    value: page,
  });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    location.assign(address.with({ [name]: field.valueAsNumber }));
  };
  const pager = h(
    "nav",
    { class: "pager", "aria-label": `Pages of ${what}` },
    link("Previous", page - 1),
    h("form", { onsubmit }, h("label", {}, "Page ", field, ` of ${grouped(pages)}`)),
    link("Next", page + 1),
  );
  return { page, pager: pages > 1 && pager };
}

/**
 * Buttons that copy a text. It is also shown, since a browser may refuse its clipboard.
 * @param {Record<string, () => string>} texts By the label of each button.
 */
export function copyButtons(texts) {
  const status = h("p", { role: "status" });
  const shown = h("div");
  /** @param {string} text */
  const copy = async (text) => {
    const field = h(
      "textarea",
      { readonly: true, rows: 8, "aria-label": "The text to copy" },
      text,
    );
    refill(shown, field);
    try {
      await navigator.clipboard.writeText(text);
      refill(status, "Copied to the clipboard:");
    } catch {
      field.select();
      refill(status, "This browser keeps its clipboard closed. Copy the text from here:");
    }
  };
  const buttons = Object.entries(texts).map(([name, text]) =>
    h("button", { type: "button", onclick: () => copy(text()) }, name),
  );
  return { buttons, copied: h("div", { class: "copied" }, status, shown) };
}
