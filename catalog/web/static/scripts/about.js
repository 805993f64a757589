/** The view that explains the labels and says where the numbers come from. */

import {
  basisGroup,
  chosenBasis,
  chosenConvention,
  conventionGroup,
  copyButtons,
  toolbar,
} from "./controls.js";
import { atlas } from "./data.js";
import { byId, h, refill } from "./dom.js";

/** @import { Address } from "./address.js" */
/** @import { Described } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { View } from "./missing.js" */

/** @param {Described[]} choices Bases or conventions. */
function definitions(choices) {
  return choices.map(({ id, name, description }) => [
    h("dt", {}, name, " ", h("code", {}, id)),
    h("dd", {}, description),
  ]);
}

/**
 * The BibTeX, which names the signs that the visitor has chosen.
 * @param {Address} address
 */
function citation(address) {
  const bibtex = atlas.citations[chosenBasis(address).id][chosenConvention(address).id];
  const { buttons, copied } = copyButtons({ "Copy as BibTeX": () => bibtex });
  return [
    toolbar(atlas.products.length > 0 && conventionGroup(address), basisGroup(address), buttons),
    copied,
    h("pre", { id: "citation" }, bibtex),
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
 * @param {Address} address
 * @returns {View}
 */
export function aboutView(address) {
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
    citation: citation(address),
    notices: notices(),
  };
  for (const element of content.querySelectorAll("[data-slot]")) {
    refill(element, slots[element.getAttribute("data-slot") ?? ""]);
  }
  return { title: "About", content };
}
