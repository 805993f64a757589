/** The names of quarks and hadrons, which stand in place of quantum numbers on request. */

import { choiceGroup, chosenAmong } from "./controls.js";
import { atlas } from "./data.js";
import { h } from "./dom.js";

/** @import { Address } from "./address.js" */
/** @import { Irrep, State } from "./data.js" */
/** @import { Sixths } from "./numbers.js" */

/**
 * The names in one irrep: of each multiplet by "s,y", and of each state by "s,sigma,y".
 * @typedef {Record<string, string | undefined>} Names
 */

/**
 * The names in a product.
 * @typedef {object} ProductNames
 * @property {Names} first
 * @property {Names} second
 * @property {Record<string, Names | undefined>} terms By the irrep's key.
 * @property {string} reading Such as "a baryon with a meson".
 */

const IN_ASCII = { Λ: "Lambda", Σ: "Sigma", Ξ: "Xi", Δ: "Delta", Ω: "Omega", π: "pi", η: "eta" };
const LABELLINGS = [
  { id: "numbers", name: "Quantum numbers" },
  { id: "particles", name: "Particles" },
];

/** @param {Address} address */
export function showsParticles(address) {
  return chosenAmong(address, "labels", LABELLINGS)?.id === "particles";
}

/** @param {Address} address */
export function labellingGroup(address) {
  const current = showsParticles(address) ? "particles" : "numbers";
  return choiceGroup(address, "Labels", "labels", LABELLINGS, current);
}

/**
 * The kinds of particle that fill an irrep, each with its names.
 * @param {Irrep} irrep
 */
export function namesInIrrep({ key }) {
  return Object.entries(atlas.particles.names)
    .filter(([, irreps]) => key in irreps)
    .map(([kind, irreps]) => ({ kind, names: irreps[key] }));
}

/**
 * @param {Irrep} first
 * @param {Irrep} second
 * @returns {ProductNames | null} Null if particles do not fill both factors.
 */
export function namesInProduct(first, second) {
  const { names, kinds } = atlas.particles;
  const three = kinds[`${first.key}x${second.key}`];
  if (three === undefined) return null;
  return {
    first: names[three[0]][first.key],
    second: names[three[1]][second.key],
    terms: names[three[2]],
    reading: `a ${three[0]} with a ${three[1]}`,
  };
}

/**
 * @param {Names | undefined} names
 * @param {Sixths} s
 * @param {Sixths} y
 */
export function multipletName(names, s, y) {
  return names?.[[s, y].join()];
}

/**
 * @param {Names | undefined} names
 * @param {State["labels"]} labels
 */
export function stateName(names, labels) {
  return labels === null ? undefined : names?.[[labels.s, labels.sigma, labels.y].join()];
}

/**
 * A name as a file spells it, such as Sigma*- or Kbar0. ASCII suits every program.
 * @param {string | undefined} name
 */
export function particleText(name = "") {
  let text = name.replace(/[_^]/g, "").replace("−", "-");
  for (const [letter, word] of Object.entries(IN_ASCII)) text = text.replace(letter, word);
  return text;
}

/** @param {string} [reading] What the factors of a product are taken for. */
export function particlesNote(reading) {
  return h(
    "p",
    { id: "labels-note" },
    h("b", {}, "Particles. "),
    reading && `The product couples ${reading}. `,
    "A name stands for the state with its quantum numbers, in the signs that are chosen here. ",
    "A book may define some particles with the opposite sign.",
  );
}
