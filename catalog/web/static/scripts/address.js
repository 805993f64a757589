/** The part of the address after "#": a view, its subject, and the choices made in it. */

/** @typedef {Record<string, string | number | null>} Changes A null takes a choice away. */

/** The choices that stay when a link leads to another view. */
export const LASTING_CHOICES = ["basis", "convention", "numbers", "labels"];

/** @param {string} text */
function escaped(text) {
  return encodeURIComponent(text).replaceAll("%2C", ",").replaceAll("%2F", "/");
}

/** @param {string} text */
function unescaped(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // a stray % stands for itself
  }
}

/**
 * @param {string} view
 * @param {string} subject
 * @param {Changes} choices
 */
function written(view, subject, choices) {
  const path = [view, subject].filter(Boolean).map(escaped).join("/");
  const query = Object.entries(choices)
    .filter(([, value]) => value !== null && value !== "")
    .map(([name, value]) => `${name}=${escaped(String(value))}`)
    .join("&");
  return query ? `#/${path}?${query}` : `#/${path}`;
}

/** Such as #/irrep/2,1?basis=gt&matrix=F2. */
export class Address {
  /**
   * What was not understood, in words. The view then shows its default, and says so.
   * @type {string[]}
   */
  complaints = [];
  #choices;

  /** @param {string} hash */
  constructor(hash) {
    const [path, ...query] = hash.replace(/^#\/?/, "").split("?");
    const [view, ...subject] = path.replace(/\/$/, "").split("/");
    this.view = unescaped(view);
    this.subject = unescaped(subject.join("/"));
    this.#choices = new Map(new URLSearchParams(query.join("?")));
    /** The id of the part that the view opens at. No link carries it on. */
    this.at = this.text("at");
    this.#choices.delete("at");
  }

  /**
   * @param {string} name
   * @param {string} why
   */
  #refuse(name, why) {
    this.complaints.push(
      `“${name}=${this.#choices.get(name)}” in the address is left out: ${why}.`,
    );
    this.#choices.delete(name);
  }

  /** @param {string[]} names All the choices that the view has. */
  keepOnly(names) {
    for (const name of this.#choices.keys()) {
      if (!names.includes(name)) this.#refuse(name, "this view has no such choice");
    }
  }

  /** The id of a table whose page the address chooses, if there is one. */
  pagedTable() {
    const choice = [...this.#choices.keys()].find((name) => name.endsWith("-page"));
    return choice?.replace(/page$/, "table") ?? "";
  }

  /** @param {string} name */
  text(name) {
    return this.#choices.get(name) ?? "";
  }

  /**
   * The value of a choice, or null if the address has none of those allowed.
   * @param {string} name
   * @param {string[]} allowed
   */
  choice(name, allowed) {
    const value = this.#choices.get(name);
    if (value === undefined) return null;
    if (allowed.includes(value)) return value;
    const few = allowed.length <= 20;
    this.#refuse(name, few ? `the choices are ${allowed.join(", ")}` : "there is none such here");
    return null;
  }

  /**
   * A whole number, or null if the address has none in the range.
   * @param {string} name
   * @param {number} least
   */
  integer(name, least, most = Infinity) {
    const text = this.#choices.get(name);
    if (text === undefined) return null;
    const value = /^\d+$/.test(text) ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
    this.#refuse(name, `it must be a whole number ${range}`);
    return null;
  }

  /**
   * The address of this view with some choices changed.
   * @param {Changes} changes
   */
  with(changes) {
    return written(this.view, this.subject, { ...Object.fromEntries(this.#choices), ...changes });
  }

  /**
   * The address of another view.
   * @param {string} view
   * @param {Changes} choices
   */
  to(view, subject = "", choices = {}) {
    const lasting = LASTING_CHOICES.map((name) => [name, this.text(name)]);
    return written(view, subject, { ...Object.fromEntries(lasting), ...choices });
  }
}
