// Arrays, colours and axes.

const TURN = 2 * Math.PI, WIDTH = 340, HEIGHT = 270;
const INK = "#1d2733", MUTED = "#5b6877", GRID = "#e9edf1", BLUE = "#2f6db3", RED = "#c8372d", ORANGE = "#d9822b";
const data = JSON.parse(document.getElementById("data").textContent);

const bytes = text => Uint8Array.from(atob(text || ""), c => c.charCodeAt(0));
const singles = text => Array.from(new Float32Array(bytes(text).buffer));
const doubles = text => Array.from(new Float64Array(bytes(text).buffer));
const upTo = n => Array.from({length: n}, (_, i) => i);
const column = (table, width, j) => upTo(table.length / width).map(i => table[i * width + j]);
const sorted = values => values.filter(Number.isFinite).sort((a, b) => a - b);
const quantile = (ascending, q) => ascending[Math.round(q * (ascending.length - 1))];

// oklch gives sRGB for a lightness, a chroma and a hue in degrees. Equal steps in these look equal.
function oklch(lightness, chroma, hue) {
  const a = chroma * Math.cos(hue * TURN / 360), b = chroma * Math.sin(hue * TURN / 360);
  const l = (lightness + 0.39634 * a + 0.21580 * b) ** 3, m = (lightness - 0.10556 * a - 0.06385 * b) ** 3;
  const s = (lightness - 0.08948 * a - 1.29149 * b) ** 3;
  return [4.07674 * l - 3.30771 * m + 0.23097 * s, -1.26844 * l + 2.60976 * m - 0.34132 * s, -0.00420 * l - 0.70342 * m + 1.70761 * s]
    .map(v => Math.round(255 * Math.min(Math.max(v, 0), 1) ** (1 / 2.2)));
}

// colourOf ends where it began on a loop.
function colourOf(t) {
  const u = t / TURN;
  return `rgb(${data.loop ? oklch(0.66 + 0.13 * Math.cos(t - 1.2), 0.155, 25 + 360 * u) : oklch(0.36 + 0.49 * u, 0.15, 305 - 205 * u)})`;
}

// paint fills a canvas with pixels, from a function of their number that returns red, green and blue.
function paint(canvas, width, height, colour) {
  Object.assign(canvas, {width, height});
  const image = new ImageData(width, height).data.fill(255);
  for (let i = 0; i < width * height; i++) image.set(colour(i), 4 * i);
  canvas.getContext("2d").putImageData(new ImageData(image, width), 0, 0);
  return canvas;
}

function label(v) {
  const size = Math.abs(v), short = Number(v.toPrecision(3));
  const text = size && (size < 1e-3 || size >= 1e5) ? short.toExponential().replace("+", "") : String(Number(v.toPrecision(4)));
  return text.replaceAll("-", "−");
}

// An axis has a title, a map from values to [0, 1], and ticks as pairs of a value and its label.
function linearAxis(title, low, high, finest = 0) {
  if (!(high > low)) [low, high] = Number.isFinite(low) && low ? [low - Math.abs(low), low + Math.abs(low)] : [0, 1];
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(finest, power * [1, 2, 5, 10].find(m => m * power >= rough * 0.999));
  const ticks = upTo(8).map(k => (Math.ceil(low / step) + k) * step).filter(v => v <= high);
  // Long labels would run into each other, so a power of ten goes into the title.
  const exponent = Math.floor(Math.log10(Math.max(-low, high))), unit = exponent < -2 || exponent > 4 ? 10 ** exponent : 1;
  return {title: unit === 1 ? title : `${title} (× ${label(unit)})`, at: v => (v - low) / (high - low), ticks: ticks.map(v => [v, label(v / unit)])};
}

function logAxis(title, values) {
  const logs = sorted(values.map(Math.log10)), first = logs[0] ?? 0, last = logs.at(-1) ?? 0;
  const margin = Math.max(0.08 * (last - first), 0.35 - (last - first) / 2), low = first - margin, high = last + margin;
  const stride = Math.ceil((high - low) / 6), multiples = high - low < 2.2 ? [1, 2, 5] : [1];
  const ticks = upTo(8).flatMap(k => multiples.map(m => m * 10 ** (stride * (Math.floor(low / stride) + k))));
  const at = v => (Math.log10(v) - low) / (high - low);
  return {title, at, ticks: ticks.filter(v => at(v) >= 0 && at(v) <= 1).map(v => [v, label(v)])};
}

const tAxis = {title: "t", at: t => t / TURN, ticks: ["0", "π/2", "π", "3π/2", "2π"].map((text, k) => [k * TURN / 4, text])};

// Plot draws on a figure's canvas, in units of which it has WIDTH by HEIGHT.
class Plot {
  static frame = {left: 54, top: 16, width: WIDTH - 70, height: HEIGHT - 54};

  constructor(figure, frame = Plot.frame) {
    const zoom = Math.max(2, Math.ceil(1.3 * devicePixelRatio));
    this.canvas = Object.assign(figure.querySelector("canvas"), {width: zoom * WIDTH, height: zoom * HEIGHT});
    this.pen = this.canvas.getContext("2d");
    this.pen.scale(zoom, zoom);
    Object.assign(this.pen, {font: `11px ${getComputedStyle(figure).fontFamily}`, textBaseline: "middle", lineJoin: "round"});
    Object.assign(this, frame, {right: frame.left + frame.width, bottom: frame.top + frame.height});
  }

  axes(across, up) {
    this.x = v => this.left + this.width * across.at(v);
    this.y = v => this.bottom - this.height * up.at(v);
    for (const [v, text] of across.ticks) {
      this.line([[this.x(v), this.top], [this.x(v), this.bottom]], GRID);
      this.text(text, this.x(v), this.bottom + 13);
    }
    for (const [v, text] of up.ticks) {
      this.line([[this.left, this.y(v)], [this.right, this.y(v)]], GRID);
      this.text(text, this.left - 5, this.y(v), "right");
    }
    this.line([[this.left, this.top], [this.left, this.bottom], [this.right, this.bottom]], "#aab4bf");
    this.text(across.title, this.left + this.width / 2, HEIGHT - 9, "center", INK);
    this.pen.save();
    this.pen.rotate(-TURN / 4);
    this.text(up.title, -this.top - this.height / 2, 7, "center", INK);
    this.pen.restore();
    if (across === tAxis) this.colours(this.left, this.bottom + 1, this.width);
    return this;
  }

  // clipped keeps what draw does inside the frame.
  clipped(draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(this.left, this.top, this.width, this.height);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  colours(x, y, width) {
    for (const k of upTo(64)) this.box(x + width * k / 64, y, width / 64 + 0.3, 4, colourOf(TURN * (k + 0.5) / 64));
  }

  text(text, x, y, textAlign = "center", fillStyle = MUTED) {
    Object.assign(this.pen, {textAlign, fillStyle}).fillText(text, x, y);
  }

  box(x, y, width, height, fillStyle) {
    Object.assign(this.pen, {fillStyle}).fillRect(x, y, width, height);
  }

  line(points, strokeStyle, lineWidth = 1, dash = []) {
    const pen = Object.assign(this.pen, {strokeStyle, lineWidth});
    pen.setLineDash(dash);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
    pen.setLineDash([]);
  }

  dot(x, y, radius, colour, filled = true) {
    const pen = Object.assign(this.pen, {fillStyle: colour, strokeStyle: colour, lineWidth: 1.2});
    pen.beginPath();
    pen.arc(x, y, radius, 0, TURN);
    if (filled) pen.fill(); else pen.stroke();
  }

  cross(x, y, colour) {
    for (const slope of [-2.2, 2.2]) this.line([[x - 2.2, y - slope], [x + 2.2, y + slope]], colour);
  }

  // explain shows the words for the mark that is nearest to the pointer.
  explain(marks, words) {
    this.canvas.onpointermove = event => {
      const scale = WIDTH / this.canvas.clientWidth;
      const gaps = marks.map(([x, y]) => Math.hypot(x - scale * event.offsetX, y - scale * event.offsetY));
      const least = sorted(gaps)[0];
      this.canvas.title = least < 12 ? words(gaps.indexOf(least)) : "";
    };
  }
}
