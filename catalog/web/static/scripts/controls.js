/** What a visitor chooses with. A choice is a link, so Back undoes it and it can be quoted. */

import { atlas } from "./data.js";
import { h, refill } from "./dom.js";

/** @import { Address, Changes } from "./address.js" */
/** @import { Basis, Convention, Described } from "./data.js" */
/** @import { Child } from "./dom.js" */

/** @typedef {{ id: string, name: Child }} Option */

const SECONDS_BETWEEN_KEYS = 1;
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
 * The basis that the address names, or else the one that goes with the convention that it names.
 * @param {Address} address
 * @returns {Basis}
 */
export function chosenBasis(address) {
  return (
    chosenAmong(address, "basis", atlas.bases) ?? basisAt(chosenConvention(address).usualBasis)
  );
}

/** @param {string} id */
export function basisAt(id) {
  return /** @type {Basis} */ (atlas.bases.find((basis) => basis.id === id));
}

/**
 * The convention that the address names, or else the one that goes with the basis that it names.
 * @param {Address} address
 * @returns {Convention}
 */
export function chosenConvention(address) {
  const basis = chosenAmong(address, "basis", atlas.bases) ?? atlas.bases[0];
  const usual = atlas.conventions.find(({ id }) => id === basis.usualConvention);
  return chosenAmong(address, "convention", atlas.conventions) ?? /** @type {Convention} */ (usual);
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
 * @param {Changes} [resets] Other choices that a change of this one outdates.
 */
export function choiceGroup(address, heading, name, options, current, resets = {}) {
  const links = options.map((option) => ({
    ...option,
    href: address.with({ [name]: option.id, ...(option.id === current ? {} : resets) }),
  }));
  return linkGroup(heading, links, current);
}

/**
 * @param {Address} address
 * @param {Changes} [resets]
 */
export function basisGroup(address, resets) {
  return choiceGroup(address, "Basis", "basis", atlas.bases, chosenBasis(address).id, resets);
}

/** @param {Address} address */
export function conventionGroup(address) {
  const resets = { basis: null }; // one that was chosen earlier would spoil this convention's signs
  const current = chosenConvention(address).id;
  return choiceGroup(address, "Convention", "convention", atlas.conventions, current, resets);
}

/** @param {Address} address */
export function notationGroup(address) {
  const current = showsDecimals(address) ? "decimal" : "exact";
  return choiceGroup(address, "Numbers", "numbers", NOTATIONS, current);
}

/**
 * Make the function by which a field goes to an address. Each key that is typed changes the view,
 * but Back undoes them all at once.
 */
function navigatorOfField() {
  let lastTime = -Infinity;
  /** @param {string} href */
  return (href) => {
    const isStillTyping = performance.now() - lastTime < 1000 * SECONDS_BETWEEN_KEYS;
    lastTime = performance.now();
    if (isStillTyping) location.replace(href);
    else location.assign(href);
  };
}

/**
 * A field for a whole number, which takes effect as it is typed. So it never says anything else
 * than the view shows, and no later click can erase it.
 * @param {{ id: string, min: number, max: number, required?: boolean }} attributes
 * @param {number | null} value
 * @param {(value: number | null) => string} addressWith
 */
export function numberField(attributes, value, addressWith) {
  const { min, max, required } = attributes;
  const go = navigatorOfField();
  let inEffect = value;
  const oninput = () => {
    const typed = Math.floor(field.valueAsNumber);
    if (Number.isNaN(typed) && required) return;
    inEffect = Number.isNaN(typed) ? null : Math.min(Math.max(typed, min), max);
    go(addressWith(inEffect));
  };
  const onchange = () => (field.value = String(inEffect ?? ""));
  const field = h("input", {
    ...{ ...attributes, type: "number", autocomplete: "off", value: value ?? "" },
    ...{ oninput, onchange, onblur: onchange },
  });
  return field;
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
  const go = navigatorOfField();
  const menu = h(
    "select",
    {
      id: `menu-${name}`,
      autocomplete: "off",
      onchange: () => go(address.with({ [name]: menu.value, ...resets })),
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
 * @param {Described} chosen
 */
export function explanation(kind, { id, description }) {
  return h("p", { id: `${kind.toLowerCase()}-note` }, h("b", {}, `${kind} “${id}”. `), description);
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
