/** Putting a view on the screen, so that the visitor keeps their place or starts at the right one. */

import { byId, refill, refillAround } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * How far each address was scrolled when it was left.
 * @type {Map<string, number>}
 */
const scrolledTo = new Map();
/** @type {{ hash: string, subject: string } | null} */
let onScreen = null;
/**
 * The control in the view that the visitor has just used. One without an id leads elsewhere.
 * @type {Element | null}
 */
let lastUsed = null;

export function watchControls() {
  history.scrollRestoration = "manual";
  /** @param {Event} event */
  const note = ({ target }) => {
    lastUsed = target instanceof Element ? target.closest("main :is(a, input, select, svg)") : null;
  };
  for (const type of ["click", "keydown", "input"]) addEventListener(type, note, true);
  addEventListener("blur", note); // as when the visitor turns to the browser's own address field
}

/**
 * Scroll to a place, and lengthen a view that has become too short for that.
 * @param {number} top
 */
function holdAt(top) {
  const main = byId("view");
  const shortfall = top + innerHeight - document.documentElement.scrollHeight;
  if (shortfall > 0) main.style.setProperty("--least-height", `${main.offsetHeight + shortfall}px`);
  scrollTo(0, top);
}

/**
 * After a choice, its control stays under the pointer and keeps the focus.
 * @param {Element} control
 * @param {Child} content
 */
function showInPlace(control, content) {
  const main = byId("view");
  const before = control.getBoundingClientRect().top;
  // A field must outlive the drawing, or it would forget what is being typed in it.
  if (control.matches("input, select")) refillAround(main, control, content);
  else refill(main, content);
  const successor = document.getElementById(control.id);
  successor?.focus({ preventScroll: true });
  main.style.removeProperty("--least-height");
  if (successor !== null) holdAt(scrollY + successor.getBoundingClientRect().top - before);
}

/**
 * @param {Child} content
 * @param {number | undefined} top Where this address was left, if the visitor returns to it.
 * @param {string} start The id of the part that the address is about, if any.
 */
function showAnew(content, top, start) {
  const main = byId("view");
  refill(main, content);
  main.style.removeProperty("--least-height");
  scrollTo(0, top ?? 0);
  const part = document.getElementById(start);
  part?.setAttribute("tabindex", "-1");
  if (top === undefined && part !== null && part.getBoundingClientRect().top > innerHeight / 3) {
    part.scrollIntoView();
  }
  // The keyboard then goes on from what is on the screen.
  if (onScreen !== null) (part ?? main).focus({ preventScroll: true });
}

/**
 * @param {string} hash
 * @param {string} subject What the view is of, whatever is chosen in it.
 * @param {Child} content
 * @param {string} start
 */
export function showView(hash, subject, content, start) {
  if (onScreen !== null) scrolledTo.set(onScreen.hash, scrollY);
  const isReturn = history.state !== null;
  history.replaceState("seen", "");
  if (!isReturn && subject === onScreen?.subject && lastUsed?.id && lastUsed.isConnected) {
    showInPlace(lastUsed, content);
  } else {
    showAnew(content, isReturn ? scrolledTo.get(hash) : undefined, start);
  }
  onScreen = { hash, subject };
}
