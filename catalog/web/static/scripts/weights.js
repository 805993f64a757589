/** The weight diagram of an irrep. */

import { h, joined, svg } from "./dom.js";
import { latticeFigure, ROW_HEIGHT } from "./lattice.js";
import { counted, labelFloat, labelText } from "./numbers.js";
import { particleName, withMinus } from "./typeset.js";

/** @import { Address } from "./address.js" */
/** @import { Labels } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Sixths } from "./numbers.js" */

/**
 * @typedef {object} Weight
 * @property {string} id "I₃,Y", as the address has it.
 * @property {Sixths} sigma
 * @property {Sixths} y
 * @property {number[]} states Their numbers in the entry.
 */

/** @typedef {{ x: (sigma: Sixths) => number, y: (y: Sixths) => number, unit: number }} Scale */

const PLOT = { width: 540, height: 480, left: 58, right: 530, top: 26, bottom: 436, margin: 36 };
const LARGEST_UNIT = 190;
const MOST_TICKS = 9;
const MOST_LONG_TICKS = 6; // side by side on a phone, where they have two digits or a fraction
const TICK_GAP = 11;
const WIDEST_CHARACTER = 15; // of a tick, on a phone and in a wide font
const MOST_RINGS = 3;
const LEAST_UNIT_FOR_RINGS = 55;
const LEAST_UNIT_FOR_DIGITS = 17;
const RADIUS_FOR_NAMES = 26;
const ONE_STATE_EACH = "Each dot is one state.";

/**
 * The distinct weights of some states, by falling Y and then falling I₃.
 * @param {Labels[]} states
 */
export function weightsOf(states) {
  /** @type {Map<string, Weight>} */
  const weights = new Map();
  states.forEach(({ sigma, y }, number) => {
    const id = `${labelText(sigma)},${labelText(y)}`;
    const weight = weights.get(id) ?? { id, sigma, y, states: [] };
    weight.states.push(number);
    weights.set(id, weight);
  });
  return [...weights.values()].sort((a, b) => b.y - a.y || b.sigma - a.sigma);
}

/**
 * The weight that a view starts with: the one nearest to the middle.
 * @param {Weight[]} weights
 */
export function centralWeight(weights) {
  /** @param {Weight} weight */
  const distance = ({ sigma, y }) => Math.hypot(sigma, ROW_HEIGHT * y);
  return weights.reduce((best, weight) => (distance(weight) < distance(best) ? weight : best));
}

/** @param {number[]} values */
function distinctRising(values) {
  return [...new Set(values)].sort((a, b) => a - b);
}

/**
 * @param {Sixths[]} sigmas Rising.
 * @param {Sixths[]} ys Rising.
 * @returns {Scale}
 */
function scaleFor(sigmas, ys) {
  const [leastY, mostY] = [ys[0], ys[ys.length - 1]];
  const unit = Math.min(
    LARGEST_UNIT,
    (PLOT.right - PLOT.left - 2 * PLOT.margin) / labelFloat(sigmas[sigmas.length - 1] - sigmas[0]),
    (PLOT.bottom - PLOT.top - 2 * PLOT.margin) / labelFloat(mostY - leastY) / ROW_HEIGHT,
  );
  const middleY = (leastY + mostY) / 2;
  return {
    unit,
    x: (sigma) => (PLOT.left + PLOT.right) / 2 + unit * labelFloat(sigma),
    y: (y) => (PLOT.top + PLOT.bottom) / 2 - unit * ROW_HEIGHT * labelFloat(y - middleY),
  };
}

/**
 * A few evenly spaced values, among them the one nearest to zero.
 * @param {Sixths[]} values Rising.
 * @param {number} [most]
 */
function ticksAmong(values, most = MOST_TICKS) {
  const needed = values.length / most;
  const every = needed <= 1 ? 1 : 2 * Math.ceil(needed / 2);
  const sizes = values.map(Math.abs);
  const origin = sizes.indexOf(Math.min(...sizes));
  return values.filter((_, place) => (place - origin) % every === 0);
}

/**
 * @param {Sixths[]} sigmas
 * @param {Sixths[]} ys
 * @param {Scale} scale
 */
function weightAxes(sigmas, ys, scale) {
  const { left, right, top, bottom } = PLOT;
  /** @param {Sixths} value */
  const text = (value) => withMinus(labelText(value));
  const most = sigmas.length > 2 * MOST_TICKS ? MOST_LONG_TICKS : MOST_TICKS;
  const across = ticksAmong(sigmas, most).map((sigma) => [
    svg("path", { class: "axis", d: `M${scale.x(sigma)} ${bottom}v6` }),
    svg("text", { class: "tick", x: scale.x(sigma), y: bottom + 21 }, text(sigma)),
  ]);
  const upward = ticksAmong(ys).map((y) => [
    svg("path", { class: "axis", d: `M${left} ${scale.y(y)}h-6` }),
    svg("text", { class: "tick left", x: left - TICK_GAP, y: scale.y(y) }, text(y)),
  ]);
  const three = svg("tspan", { class: "subscript", dy: 5 }, 3);
  return [
    svg("path", { class: "origin", d: `M${scale.x(0)} ${top}V${bottom}` }),
    svg("path", { class: "origin", d: `M${left} ${scale.y(0)}H${right}` }),
    svg("path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` }),
    across,
    upward,
    svg("text", { class: "axis-name", x: right - 8, y: bottom - 18 }, "I", three),
    svg("text", { class: "axis-name", x: left, y: top - 13 }, "Y"),
  ];
}

/**
 * The rim of the diagram, and the lines between neighbours.
 * @param {Weight[]} weights
 * @param {Scale} scale
 */
function weightMesh(weights, scale) {
  /** @param {Weight} weight */
  const place = ({ sigma, y }) => `${scale.x(sigma).toFixed(1)} ${scale.y(y).toFixed(1)}`;
  const rightEnds = weights.filter((weight, n) => weights[n - 1]?.y !== weight.y);
  const leftEnds = weights.filter((weight, n) => weights[n + 1]?.y !== weight.y);
  const rim = [...rightEnds, ...leftEnds.reverse()].map(place).join(" ");
  const drawn = scale.unit >= LEAST_UNIT_FOR_DIGITS ? weights : [];
  const lines = drawn.flatMap((from, n) =>
    drawn
      .slice(n + 1)
      .filter((to) => Math.hypot(to.sigma - from.sigma, ROW_HEIGHT * (to.y - from.y)) < 7)
      .map((to) => `M${place(from)}L${place(to)}`),
  );
  return [
    svg("polygon", { class: "rim", points: rim }),
    svg("path", { class: "mesh", d: lines.join("") }),
  ];
}

/** @param {number} count A dot for one state, and a ring for each further one. */
function ringedDot(count) {
  const rings = Array.from({ length: count - 1 }, (_, n) =>
    svg("circle", { class: "ring", r: 7 + 5 * (count - 1 - n) }),
  );
  return [rings, svg("circle", { class: "dot", r: 7 })];
}

/**
 * @param {number} count
 * @param {number} most
 * @param {number} radius
 * @param {boolean} withDigits
 */
function shadedDisc(count, most, radius, withDigits) {
  const depth = most === 1 ? 1 : (count - 1) / (most - 1);
  const disc = svg("circle", { class: "disc", r: radius });
  disc.style.setProperty("--depth", `${Math.round(100 * depth)}%`);
  const digits = { class: depth > 0.55 ? "count on-dark" : "count", "font-size": 1.25 * radius };
  return [disc, withDigits && svg("text", digits, count)];
}

/**
 * @param {string[]} particles
 * @param {number} radius
 */
function namedDisc(particles, radius) {
  const box = { x: -radius, y: -radius, width: 2 * radius, height: 2 * radius };
  const names = h("div", {}, joined(particles.map(particleName), " "));
  return [
    svg("circle", { class: "ring", r: radius }),
    svg("foreignObject", { class: "particles", ...box }, names),
  ];
}

/**
 * How a weight is drawn, and what that means: with its particles, as rings, or as a shaded disc.
 * @param {Weight[]} weights
 * @param {Scale} scale
 * @param {string[]} particles The name of each state, or none.
 * @returns {{ radius: number, shapes: (states: number[]) => Child, meaning: string }}
 */
function weightStyle(weights, { unit }, particles) {
  const most = weights.reduce((largest, { states }) => Math.max(largest, states.length), 1);
  if (particles.length > 0) {
    return {
      radius: RADIUS_FOR_NAMES,
      shapes: (states) =>
        namedDisc(
          states.map((n) => particles[n]),
          RADIUS_FOR_NAMES,
        ),
      meaning: "Each name is one state.",
    };
  }
  if (most <= MOST_RINGS && unit >= LEAST_UNIT_FOR_RINGS) {
    return {
      radius: 2 + 5 * most,
      shapes: (states) => ringedDot(states.length),
      meaning: most === 1 ? ONE_STATE_EACH : "A dot is one state, and each ring one more.",
    };
  }
  const withDigits = most > 1 && unit >= LEAST_UNIT_FOR_DIGITS;
  const radius = Math.min(0.42 * unit, most > 1 ? 14 : 7);
  const several = withDigits
    ? "Each number counts the states there."
    : `The shade runs from 1 to ${most} states.`;
  return {
    radius,
    shapes: (states) => shadedDisc(states.length, most, radius, withDigits),
    meaning: most === 1 ? ONE_STATE_EACH : several,
  };
}

/**
 * @param {Address} address
 * @param {Weight[]} weights
 * @param {Weight} chosen
 * @param {string[]} particles The name of each state, or none.
 */
export function weightDiagram(address, weights, chosen, particles) {
  const sigmas = distinctRising(weights.map((weight) => weight.sigma));
  const ys = distinctRising(weights.map((weight) => weight.y));
  const scale = scaleFor(sigmas, ys);
  const { radius, shapes, meaning } = weightStyle(weights, scale, particles);

  const points = weights.map(({ id, sigma, y, states }) => ({
    x: scale.x(sigma),
    y: scale.y(y),
    name: withMinus(
      `I₃ = ${labelText(sigma)}, Y = ${labelText(y)}: ${counted(states.length, "state")}`,
    ),
    href: address.with({ weight: id, "weight-page": null }),
    shapes: shapes(states),
  }));
  const longestTick = Math.max(...ticksAmong(ys).map((y) => labelText(y).length));
  return latticeFigure({
    id: "weights",
    name: "Weight diagram",
    left: Math.min(0, PLOT.left - TICK_GAP - WIDEST_CHARACTER * longestTick),
    right: PLOT.width,
    height: PLOT.height,
    background: [weightMesh(weights, scale), weightAxes(sigmas, ys, scale)],
    points,
    radius: radius + Math.min(7, 3 + radius / 3),
    chosen: weights.indexOf(chosen),
    legend: `${meaning} Choose a weight to see its states.`,
  });
}
