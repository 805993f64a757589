/** Making elements. A string always becomes text, and is never read as HTML. */

/** @typedef {Node | string | number | false | null | undefined | Children} Child */
/** @typedef {{ [place: number]: Child, length: number, [Symbol.iterator]: unknown }} Children */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => void)>} Attributes */

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/**
 * @param {Element} parent
 * @param {Child} child
 */
function append(parent, child) {
  if (Array.isArray(child)) {
    for (const item of child) append(parent, item);
  } else if (child instanceof Node) {
    parent.appendChild(child);
  } else if (typeof child === "string" || typeof child === "number") {
    parent.append(String(child));
  }
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes A function listens: `onclick` to "click". `false` is left out.
 * @param {Child} children
 */
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name.slice("on".length), value);
    } else if (value !== false && value !== undefined) {
      element.setAttribute(name, String(value));
    }
  }
  append(element, children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function refill(element, ...children) {
  element.replaceChildren();
  append(element, children);
}

/**
 * A node and its ancestors, from the inside out, up to the child of `root`.
 * @param {Element} node
 * @param {Element} root
 * @returns {Element[]}
 */
function lineage(node, root) {
  const parent = node.parentElement;
  return parent === null || parent === root ? [node] : [node, ...lineage(parent, root)];
}

/**
 * Refill an element, but leave one descendant in the document, in place of the new one with its id.
 * @param {Element} element
 * @param {Element} kept
 * @param {Child} children
 */
export function refillAround(element, kept, children) {
  const fresh = h("div", {}, children);
  const twin = fresh.querySelector(`#${kept.id}`);
  const [olds, news] = [lineage(kept, element), twin === null ? [] : lineage(twin, fresh)];
  if (olds.length !== news.length) return refill(element, [...fresh.childNodes]);
  olds.forEach((old, level) => {
    while (old.previousSibling !== null) old.previousSibling.remove();
    while (old.nextSibling !== null) old.nextSibling.remove();
    const siblings = [...(news[level].parentNode?.childNodes ?? [])];
    const place = siblings.indexOf(news[level]);
    old.before(...siblings.slice(0, place));
    old.after(...siblings.slice(place + 1));
  });
}

/** @param {string} id An element that the page always has. */
export function byId(id) {
  const element = document.getElementById(id);
  if (element === null) throw new Error(`The page has no part "${id}"`);
  return element;
}

/**
 * @param {Child[]} items
 * @param {string} separator
 * @returns {Child[]}
 */
export function joined(items, separator) {
  return items.map((item, place) => [place > 0 && separator, item]);
}

/**
 * A part of a view, under its heading.
 * @param {string} id
 * @param {Child} heading
 * @param {Child[]} children
 */
export function section(id, heading, ...children) {
  return h("section", { id }, h("h2", {}, heading), children);
}
