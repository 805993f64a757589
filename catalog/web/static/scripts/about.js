/** The view that explains the labels and says where the numbers come from. */

import { copyButtons } from "./controls.js";
import { atlas } from "./data.js";
import { byId, h, refill } from "./dom.js";

/** @import { Basis } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { View } from "./missing.js" */

/** @param {Basis[]} choices Bases or conventions. */
function definitions(choices) {
  return choices.map(({ id, name, description }) => [
    h("dt", {}, name, " ", h("code", {}, id)),
    h("dd", {}, description),
  ]);
}

function citation() {
  const { buttons, copied } = copyButtons({ "Copy as BibTeX": () => atlas.citation });
  return [
    h("pre", { id: "citation" }, atlas.citation),
    h("div", { class: "actions" }, buttons),
    copied,
  ];
}

function notices() {
  if (atlas.notices.length === 0) return h("p", {}, "The catalog has no licence file or notes.");
  return atlas.notices.map(({ name, text }) => [
    h("h3", {}, name),
    h("pre", { class: "notice" }, text),
  ]);
}

/**
 * The text of about.html, with its slots filled from the table of contents.
 * @returns {View}
 */
export function aboutView() {
  const template = /** @type {HTMLTemplateElement} */ (byId("about-text"));
  const content = /** @type {DocumentFragment} */ (template.content.cloneNode(true));
  /** @type {Record<string, Child>} */
  const slots = {
    bases: definitions(atlas.bases),
    conventions: definitions(atlas.conventions),
    summary: atlas.summary,
    version: atlas.version,
    whose: atlas.isSelection ? "this selection" : "the catalog",
    fingerprint: atlas.fingerprint,
    citation: citation(),
    notices: notices(),
  };
  for (const element of content.querySelectorAll("[data-slot]")) {
    refill(element, slots[element.getAttribute("data-slot") ?? ""]);
  }
  return { title: "About", content };
}
