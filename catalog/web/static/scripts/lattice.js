/** A picture of points, of which one is chosen with a pointer or with the arrow keys. */

import { h, refill, svg } from "./dom.js";

/** @import { Child } from "./dom.js" */

/**
 * @typedef {object} Point
 * @property {number} x In the picture's own units, with y running down.
 * @property {number} y
 * @property {string} name
 * @property {string} href Where choosing it leads.
 * @property {Child} shapes Drawn around the origin.
 */

/**
 * @typedef {object} Lattice
 * @property {string} id
 * @property {string} name
 * @property {number} [left] The x of the left edge, if it is not 0.
 * @property {number} right The x of the right edge.
 * @property {number} height
 * @property {Child} background
 * @property {Point[]} points
 * @property {number} radius Half the side of the frame around a point.
 * @property {number} [chosen] The place of the point that is chosen.
 * @property {Child} legend
 */

/** The height of a row of equilateral triangles of side 1. */
export const ROW_HEIGHT = Math.sqrt(3) / 2;

const POINTER_REACH = 24;

/** @type {Record<string, [number, number] | undefined>} */
const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/**
 * The place of the point with the least cost, or −1 if all cost Infinity.
 * @param {Point[]} points
 * @param {(point: Point) => number} cost
 */
function cheapest(points, cost) {
  let [best, least] = [-1, Infinity];
  points.forEach((point, place) => {
    const own = cost(point);
    if (own < least) [best, least] = [place, own];
  });
  return best;
}

/**
 * The next point in the same row, or the one in the next row that is nearest to a column.
 * @param {Point[]} points
 * @param {Point} from
 * @param {[number, number]} direction
 * @param {number} column The x that moves up and down keep to, since the rows are staggered.
 */
function neighbour(points, from, [right, down], column) {
  if (down === 0) {
    return cheapest(points, ({ x, y }) => {
      const ahead = (x - from.x) * right;
      return y === from.y && ahead > 0 ? ahead : Infinity;
    });
  }
  const nearest = cheapest(points, ({ y }) => {
    const ahead = (y - from.y) * down;
    return ahead > 0 ? ahead : Infinity;
  });
  const row = points[nearest]?.y;
  return cheapest(points, ({ x, y }) => (y === row ? Math.round(Math.abs(x - column)) : Infinity));
}

/**
 * The point that a click means: the one hit, or else the nearest, since a finger is wide.
 * @param {Point[]} points
 * @param {SVGSVGElement} picture
 * @param {MouseEvent} event
 */
function pointedAt(points, picture, event) {
  const hit = /** @type {Element} */ (event.target).closest("[data-place]");
  if (hit !== null) return Number(hit.getAttribute("data-place"));
  const fromScreen = picture.getScreenCTM()?.inverse();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(fromScreen);
  return cheapest(points, ({ x, y }) => {
    const distance = Math.hypot(x - at.x, y - at.y);
    return distance <= POINTER_REACH ? distance : Infinity;
  });
}

/** @param {Point} point */
function translation({ x, y }) {
  return `translate(${x.toFixed(1)} ${y.toFixed(1)})`;
}

/**
 * A square around a point. A circle would pass for one more state in a weight diagram.
 * @param {string} look
 * @param {number} radius
 */
function frame(look, radius) {
  const square = { x: -radius, y: -radius, width: 2 * radius, height: 2 * radius, rx: radius / 4 };
  return svg("rect", { class: look, "aria-hidden": true, ...square });
}

/** @param {Lattice} lattice */
export function latticeFigure({ id, name, right, height, points, radius, chosen, ...parts }) {
  const { left = 0 } = parts;
  const options = points.map((point, place) =>
    svg(
      "g",
      {
        id: `${id}-${place}`,
        role: "option",
        "aria-label": point.name,
        "aria-selected": String(place === chosen),
        "data-place": place,
        transform: translation(point),
      },
      place === chosen && frame("highlight", radius),
      point.shapes,
    ),
  );
  // The outline lies over all points, or else close neighbours would cover it.
  const outline =
    chosen !== undefined &&
    svg("g", { transform: translation(points[chosen]) }, frame("chosen", radius));
  const pointer = frame("cursor", radius);
  const readout = h("span", { class: "readout", "aria-hidden": true });
  let cursor = chosen ?? 0;
  let column = points[cursor].x;

  /** @param {number} place */
  const moveTo = (place, keepsColumn = false) => {
    if (place < 0) return;
    cursor = place;
    if (!keepsColumn) column = points[place].x;
    pointer.setAttribute("transform", translation(points[place]));
    picture.setAttribute("aria-activedescendant", options[place].id);
    refill(readout, points[place].name);
  };
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return; // Alt and ← is Back
    const direction = ARROWS[event.key];
    if (direction !== undefined) {
      moveTo(neighbour(points, points[cursor], direction, column), direction[0] === 0);
    } else if (event.key === "Enter" || event.key === " ") {
      location.assign(points[cursor].href);
    } else {
      return;
    }
    event.preventDefault();
  };
  /** @param {MouseEvent} event */
  const onclick = (event) => {
    const place = pointedAt(points, picture, event);
    if (place >= 0) location.assign(points[place].href);
  };
  /** @param {PointerEvent} event */
  const onpointermove = (event) => moveTo(pointedAt(points, picture, event));

  const picture = svg(
    "svg",
    {
      id,
      viewBox: `${left} 0 ${right - left} ${height}`,
      role: "listbox",
      "aria-label": `${name}. Move with the arrow keys, and choose with Enter`,
      tabindex: 0,
      onkeydown,
      onclick,
      onpointermove,
    },
    svg("g", { "aria-hidden": true }, parts.background),
    options,
    outline,
    pointer,
  );
  moveTo(cursor);
  return h("figure", { class: "lattice" }, picture, readout, h("figcaption", {}, parts.legend));
}
