// Axes, lines and marks in an SVG element.

/**
 * @typedef {object} Axis It starts at zero.
 * @property {number} end
 * @property {number} step
 * @property {(value: number) => string} label
 */

/**
 * An axis with round steps that reaches `highest`.
 * @param {number} highest
 * @param {(value: number) => string} label
 * @param {boolean} binary Whether the steps are powers of two.
 * @returns {Axis}
 */
function roundAxis(highest, label, binary = false) {
  const least = highest / 5;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = binary
    ? 2 ** Math.ceil(Math.log2(least))
    : decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
  return { end: step * Math.ceil(highest / step - 1e-9), step, label };
}

/** @param {Axis} axis */
function ticksOf(axis) {
  return Array.from({ length: Math.floor(axis.end / axis.step + 1e-9) + 1 }, (_, n) => n * axis.step);
}

class Plot {
  /**
   * Empties `svg`, which must be laid out, and draws the axes.
   * @param {SVGSVGElement} svg
   * @param {Axis} across
   * @param {Axis} up
   */
  constructor(svg, across, up) {
    const { width, height } = svg.getBoundingClientRect();
    const longestLabel = Math.max(...ticksOf(up).map((value) => up.label(value).length));
    this.svg = svg;
    this.across = across;
    this.up = up;
    this.left = 8 + 7 * longestLabel;
    this.right = width - 6;
    this.top = 10;
    this.bottom = height - 22;
    /** @type {DOMRect[]} */
    this.names = [];

    svg.replaceChildren();
    for (const value of ticksOf(up)) {
      const y = Math.round(this.y(value)) + 0.5;
      this.add("line", { class: "grid", x1: this.left, x2: this.right, y1: y, y2: y });
      this.add("text", { x: this.left - 6, y: y + 4, "text-anchor": "end" }, value ? up.label(value) : "0");
    }
    for (const value of ticksOf(across)) {
      const x = this.x(value);
      const anchor = value === 0 ? "start" : x > this.right - 12 ? "end" : "middle";
      this.add("text", { x, y: height - 5, "text-anchor": anchor }, across.label(value));
    }
  }

  /** @param {number} value */
  x(value) {
    return this.left + ((this.right - this.left) * value) / this.across.end;
  }

  /** @param {number} value */
  y(value) {
    return this.bottom - ((this.bottom - this.top) * value) / this.up.end;
  }

  /**
   * @template {keyof SVGElementTagNameMap} Tag
   * @param {Tag} tag
   * @param {Record<string, string | number>} attributes
   */
  add(tag, attributes, text = "") {
    const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, String(value));
    shape.textContent = text;
    return this.svg.appendChild(shape);
  }

  /**
   * A point without a value leaves a gap, and one between two gaps shows as a dot.
   * @param {[number, number | null][]} points
   * @param {string} colour
   */
  line(points, colour) {
    const steps = points.map(([x, y], n) => {
      if (y === null) return "";
      const place = `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`;
      return n === 0 || points[n - 1][1] === null ? `M${place}h0` : `L${place}`;
    });
    this.add("path", { class: `line ${colour}`, d: steps.join("") });
  }

  /** @param {number} value */
  guide(value) {
    const x = this.x(value);
    this.add("line", { class: "guide", x1: x, x2: x, y1: this.top, y2: this.bottom });
  }

  /**
   * A dot in the first colour, or a diamond in the second.
   * @param {number} across
   * @param {number} up
   * @param {"first" | "second"} colour
   * @param {string} tooltip
   */
  mark(across, up, colour, tooltip) {
    const [x, y] = [this.x(across), this.y(up)];
    const shape =
      colour === "first"
        ? this.add("circle", { class: "mark first", cx: x, cy: y, r: 5 })
        : this.add("path", { class: "mark second", d: `M${x} ${y - 6.5}l6.5 6.5-6.5 6.5-6.5-6.5z` });
    shape.append(this.add("title", {}, tooltip));
  }

  /**
   * Writes above a point, unless another name is there.
   * @param {number} across
   * @param {number} up
   * @param {string} name
   */
  name(across, up, name) {
    const short = name.length > 18 ? `${name.slice(0, 17)}…` : name;
    const text = this.add("text", { class: "name", y: Math.max(this.top, this.y(up) - 11) }, short);
    const width = text.getComputedTextLength();
    const x = Math.min(Math.max(this.x(across) - width * 0.75, this.left), this.right - width);
    text.setAttribute("x", String(x));
    const box = text.getBBox();
    /** @param {DOMRect} other */
    const overlaps = (other) =>
      box.x < other.x + other.width + 4 && other.x < box.x + box.width + 4 && Math.abs(box.y - other.y) < box.height;
    if (this.names.some(overlaps)) text.remove();
    else this.names.push(box);
  }
}
