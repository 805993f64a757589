/** The map of the (p,q) plane, on which conjugate irreps are each other's mirror image. */

import { h, svg } from "./dom.js";
import { latticeFigure, ROW_HEIGHT } from "./lattice.js";
import { nameParts } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Irrep } from "./data.js" */

const MAP = { width: 640, margin: 58, largestUnit: 100, leastUnitForNames: 40, mostTicks: 10 };

/**
 * @param {Irrep} irrep
 * @param {number} radius
 */
function nameInDisc(irrep, radius) {
  const { digits, primes, hasBar } = nameParts(irrep.name);
  const size = Math.min(0.74 * radius, 20);
  const digitWidth = size / 2;
  const start = (-digits.length * digitWidth) / 2;
  const length = digits.length * digitWidth;
  // In a wide font, narrower spacing alone would print the digits over each other.
  const fit = { textLength: length, lengthAdjust: "spacingAndGlyphs" };
  return [
    svg("text", { class: "name", "font-size": size, ...fit }, digits),
    primes && svg("text", { class: "primes", "font-size": size, x: -start }, primes),
    hasBar && svg("path", { class: "overbar", d: `M${start} ${-0.52 * size}h${length}` }),
  ];
}

/**
 * The two edges of the plane, with their ticks.
 * @param {(p: number, q: number) => { x: number, y: number }} place
 * @param {number} level
 * @param {number} clearance How far the ticks stand from the edge.
 */
function planeAxes(place, level, clearance) {
  const every = [1, 2, 5, 10, 20, 50].find((step) => level / step <= MAP.mostTicks) ?? 100;
  const values = Array.from({ length: Math.floor(level / every) }, (_, n) => every * (n + 1));
  const origin = place(0, 0);
  return [1, -1].map((side) => {
    /** @param {number} value */
    const along = (value) => (side > 0 ? place(value, 0) : place(0, value));
    /**
     * @param {number} value
     * @param {number} distance
     */
    const beside = (value, distance) => ({
      x: along(value).x + side * distance * ROW_HEIGHT,
      y: along(value).y + distance / 2,
    });
    const end = along(level);
    const name = side > 0 ? "p" : "q";
    return [
      svg("path", { class: "axis", d: `M${origin.x} ${origin.y}L${end.x} ${end.y}` }),
      values.map((value) => svg("text", { class: "tick", ...beside(value, clearance) }, value)),
      svg("text", { class: "axis-name", ...beside(level / 2, clearance + 32) }, name),
    ];
  });
}

/**
 * @param {Address} address
 * @param {Irrep[]} irreps At least one.
 */
export function planeMap(address, irreps) {
  const level = irreps.reduce((largest, irrep) => Math.max(largest, irrep.level), 1);
  const unit = Math.min(MAP.largestUnit, (MAP.width - 2 * MAP.margin) / level);
  const withNames = unit >= MAP.leastUnitForNames;
  const radius = Math.max(Math.min(0.43 * unit, 30), 2);
  const height = Math.ceil(level * unit * ROW_HEIGHT + 2 * radius + 24);
  /**
   * @param {number} p
   * @param {number} q
   */
  const place = (p, q) => ({
    x: MAP.width / 2 + (unit * (p - q)) / 2,
    y: height - radius - 12 - unit * ROW_HEIGHT * (p + q),
  });
  const points = irreps.map((irrep) => {
    const look = [
      `irrep triality-${irrep.triality}`,
      withNames ? "named" : "",
      irrep.availability === "numbers" ? "" : "hollow",
    ];
    return {
      ...place(irrep.p, irrep.q),
      name: `(${irrep.key}) = ${irrep.name}`,
      href: address.to("irrep", irrep.key),
      shapes: [
        svg("circle", { class: look.join(" "), r: radius }),
        withNames && nameInDisc(irrep, radius),
      ],
    };
  });
  const keys = [0, 1, 2].map((n) => h("span", { class: `key triality-${n}` }, `triality ${n}`));
  const someHollow = irreps.some((irrep) => irrep.availability !== "numbers");
  return latticeFigure({
    id: "plane",
    name: "Map of the irreps (p,q)",
    right: MAP.width,
    height,
    background: planeAxes(place, level, radius + 16),
    points,
    radius: radius + 4,
    legend: [keys, someHollow && h("span", { class: "key hollow" }, "card only")],
  });
}
