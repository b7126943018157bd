// Axes, and drawing as SVG.

const WIDTH = 420, FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif", LETTER = 6.8;

// An axis has a title and a range. Values go through its warp first, and ticks(low, high) gives a title's suffix and
// pairs of a value and its label, for the part of the range that is in view.
function linearAxis(title, low, high, finest = 0) {
  if (!(high > low)) [low, high] = Number.isFinite(low) && low ? [low - Math.abs(low), low + Math.abs(low)] : [0, 1];
  return {title, low, high, warp: v => v, ticks: (from, to) => linearTicks(from, to, finest)};
}

function linearTicks(low, high, finest = 0) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(finest, power * [1, 2, 5, 10].find(m => m * power >= rough * 0.999));
  const values = upTo(8).map(k => (Math.ceil(low / step) + k) * step).filter(v => v <= high);
  // Long labels would run into each other, so a large offset and a power of ten go into the title.
  const offset = Math.max(-low, high) > 1e4 * step ? values[0] ?? 0 : 0;
  const exponent = Math.floor(Math.log10(Math.max(offset - low, high - offset))), unit = exponent < -2 || exponent > 4 ? 10 ** exponent : 1;
  const decimals = clamp(Math.ceil(-Math.log10(step / unit) - 1e-9) || 0, 0, 8), text = v => String(Number(v.toFixed(decimals))).replace("-", "−");
  const suffix = (offset ? ` ${offset > 0 ? "−" : "+"} ${Number(Math.abs(offset).toPrecision(15))}` : "") + (unit === 1 ? "" : ` (× ${label(unit)})`);
  return {suffix, marks: values.map(v => [v, text((v - offset) / unit)])};
}

function logAxis(title, values) {
  const logs = sorted(values.map(Math.log10)), first = logs[0] ?? 0, last = logs.at(-1) ?? 0;
  const margin = Math.max(0.08 * (last - first), 0.35 - (last - first) / 2);
  const ticks = (low, high) => {
    if (high - low < 0.69) return linearTicks(10 ** low, 10 ** high);
    const stride = Math.ceil((high - low) / 6), multiples = high - low < 2.2 ? [1, 2, 5] : [1];
    const round = upTo(8).flatMap(k => multiples.map(m => m * 10 ** (stride * (Math.floor(low / stride) + k))));
    return {marks: round.map(v => [v, label(v)])};
  };
  return {title, low: first - margin, high: last + margin, warp: Math.log10, ticks};
}

function motionAxis(m = 0) {
  const quarters = ["0", "π/2", "π", "3π/2", "2π"].map((text, k) => [k * TURN / 4, text]);
  return {...linearAxis(motionName(m), 0, TURN), ticks: (low, high) => high - low > 4 ? {marks: quarters} : linearTicks(low, high)};
}

const escapeText = text => String(text).replace(/[<>&"]/g, c => `&#${c.charCodeAt(0)};`);
const shorten = (text, letters) => [...text].length > letters ? [...text].slice(0, letters - 1).join("") + "…" : text;

// element writes SVG, and leaves out what has no finite place.
function element(name, attributes, content = "") {
  let text = `<${name}`;
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "number" && !Number.isFinite(value)) return "";
    text += ` ${key}="${typeof value === "number" ? Math.round(100 * value) / 100 : value}"`;
  }
  return `${text}>${content}</${name}>`;
}

// Plot gathers one drawing. Its view is the part of each axis that is shown, as shares of the whole range.
class Plot {
  constructor(id, view) {
    Object.assign(this, {id, view, shapes: [], stops: () => [], pointedAt: () => false});
  }

  // axes lays out the frame, and draws everything around it.
  axes(across, up, {left = 58, width = WIDTH - left - 12, height = 270} = {}) {
    const top = 10, right = left + width, bottom = top + height;
    Object.assign(this, {left, top, right, bottom, width, height, end: bottom + 42});
    const zoomed = (axis, shares) => {
      const [low, high] = shares.map(u => axis.low + u * (axis.high - axis.low)), at = v => (axis.warp(v) - low) / (high - low);
      const {suffix = "", marks} = axis.ticks(low, high);
      return {at, title: shorten(axis.title, 44) + suffix, marks: marks.filter(([v]) => at(v) > -1e-9 && at(v) < 1 + 1e-9)};
    };
    const h = zoomed(across, this.view.x), v = zoomed(up, this.view.y);
    this.x = value => left + width * h.at(value);
    this.y = value => bottom - height * v.at(value);
    for (const [value, text] of h.marks) {
      this.line([[this.x(value), top], [this.x(value), bottom]], GRID);
      this.text(text, this.x(value), bottom + 13);
    }
    for (const [value, text] of v.marks) {
      this.line([[left, this.y(value)], [right, this.y(value)]], GRID);
      this.text(text, left - 5, this.y(value), {"text-anchor": "end"});
    }
    this.line([[left, top], [left, bottom], [right, bottom]], PALE);
    this.text(h.title, left + width / 2, bottom + 30, {fill: INK});
    this.text(v.title, -top - height / 2, up.titleAt ?? left - 51, {fill: INK, transform: "rotate(-90)"});
    return this;
  }

  // inside keeps what draw does within the frame.
  inside(draw, attributes = {}) {
    const outer = this.shapes;
    this.shapes = [];
    draw();
    outer.push(element("g", {class: "data", "clip-path": `url(#${this.id}-frame)`, ...attributes}, this.shapes.join("")));
    this.shapes = outer;
  }

  contains(x, y, margin = 0) {
    return x >= this.left - margin && x <= this.right + margin && y >= this.top - margin && y <= this.bottom + margin;
  }

  add(name, attributes, content) {
    this.shapes.push(element(name, attributes, content));
  }

  text(text, x, y, attributes = {}) {
    this.add("text", {x, y: y + 4, "text-anchor": "middle", fill: MUTED, ...attributes}, escapeText(text));
  }

  box(x, y, width, height, fill, attributes = {}) {
    this.add("rect", {x, y, width, height, fill, ...attributes});
  }

  // cell fills the rectangle between two pairs of values.
  cell(x0, x1, y0, y1, fill, attributes) {
    if (y1 > y0) this.box(this.x(x0), this.y(y1), this.x(x1) - this.x(x0), this.y(y0) - this.y(y1), fill, attributes);
  }

  line(points, stroke, width = 1, attributes = {}) {
    const path = points.filter(([x, y]) => Number.isFinite(x + y)).map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`);
    if (path.length < 2) return;
    this.add("polyline", {points: path.join(" "), fill: "none", stroke, "stroke-width": width, "stroke-linejoin": "round", ...attributes});
  }

  // level draws a dashed line across the frame, with its meaning if that is given.
  level(value, colour, text) {
    this.line([[this.left, this.y(value)], [this.right, this.y(value)]], colour, 1, {"stroke-dasharray": "4 3"});
    if (text) this.note(text, this.right - 2, this.y(value) - 9, {"text-anchor": "end", fill: colour});
  }

  // note is text that stays legible over marks.
  note(text, x, y, attributes) {
    const width = LETTER * text.length + 6, left = x - {start: 3, end: width - 3}[attributes["text-anchor"]];
    this.add("rect", {x: left, y: y - 7, width, height: 14, rx: 3, fill: "white", "fill-opacity": 0.8});
    this.text(text, x, y, attributes);
  }

  dot(cx, cy, r, fill, attributes = {}) {
    if (this.contains(cx, cy, r)) this.add("circle", {cx, cy, r, fill, ...attributes});
  }

  cross(x, y, stroke) {
    if (this.contains(x, y, 3)) this.add("path", {d: `M${(x - 2).toFixed(1)} ${(y - 2).toFixed(1)}l4 4m0-4l-4 4`, stroke});
  }

  // The keys go below whatever has been drawn.
  rampKey(name, ramp, low, high) {
    const y = this.end + 8, x = this.left + this.width / 2, steps = 48, width = 110;
    this.text(`${shorten(name, 22)}:  ${low}`, x - 25, y, {"text-anchor": "end"});
    for (const k of upTo(steps)) this.box(x - 20 + width * k / steps, y - 4, width / steps + 0.4, 8, ramp((k + 0.5) / steps));
    this.text(high, x - 15 + width, y, {"text-anchor": "start"});
    this.end += 18;
  }

  swatchKey(swatches) {
    let x = Infinity;
    for (const [name, colour] of swatches) {
      const text = shorten(name, 28), width = 24 + LETTER * text.length;
      if (x + width > WIDTH + 10) [x, this.end] = [this.left, this.end + 17];
      this.box(x, this.end - 14, 10, 10, colour);
      this.text(text, x + 14, this.end - 9, {"text-anchor": "start"});
      x += width;
    }
  }

  // explain gives words, and perhaps a row, for the mark that is nearest to a place. The keys stop at each mark in view.
  explain(marks, words, row) {
    this.stops = () => marks.filter(mark => this.contains(...mark));
    this.pointedAt = (x, y) => {
      const gaps = marks.map(mark => this.contains(...mark) ? Math.hypot(mark[0] - x, mark[1] - y) : NaN), least = sorted(gaps)[0], i = gaps.indexOf(least);
      return least < 10 && {words: words(i), at: marks[i], row: row?.(i)};
    };
  }

  // explainGrid does the same for the cells of a grid that spans both axes.
  explainGrid(columns, rows, words, row) {
    const index = (u, [from, to], n) => clamp(Math.floor(n * (from + u * (to - from))), 0, n - 1);
    const middles = ([from, to], n) => upTo(n).map(k => [k, k + 1].map(edge => clamp((edge / n - from) / (to - from), 0, 1)))
      .filter(([low, high]) => high > low).map(mean);
    this.stops = () => middles(this.view.x, columns).flatMap(u => middles(this.view.y, rows).map(v => [this.left + u * this.width, this.bottom - v * this.height]));
    this.pointedAt = (x, y) => {
      const cell = [index((x - this.left) / this.width, this.view.x, columns), index((this.bottom - y) / this.height, this.view.y, rows)];
      return this.contains(x, y) && {words: words(...cell), row: row?.(...cell)};
    };
  }

  // explainSpot puts one mark in front of what has been explained so far.
  explainSpot(at, radius, words, row) {
    const {stops, pointedAt} = this;
    this.stops = () => [...stops(), at];
    this.pointedAt = (x, y) => Math.hypot(at[0] - x, at[1] - y) <= radius ? {words, at, row, radius} : pointedAt(x, y);
  }

  markup() {
    const frame = element("rect", {x: this.left, y: this.top, width: this.width, height: this.height});
    return element("clipPath", {id: `${this.id}-frame`}, frame) + element("rect", {width: WIDTH, height: this.end, fill: "white"}) + this.shapes.join("");
  }
}
