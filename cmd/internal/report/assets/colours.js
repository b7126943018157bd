// Colours, and the ways to colour the sample's rows.

const INK = "#1d2733", MUTED = "#5b6877", GRID = "#e9edf1", PALE = "#b4bdc7", BLUE = "#2f6db3", RED = "#c8372d", ORANGE = "#d9822b";

// oklch gives sRGB for a lightness, a chroma and a hue in degrees. Equal steps in these look equal.
function oklch(lightness, chroma, hue) {
  const a = chroma * Math.cos(hue * TURN / 360), b = chroma * Math.sin(hue * TURN / 360);
  const l = (lightness + 0.39634 * a + 0.21580 * b) ** 3, m = (lightness - 0.10556 * a - 0.06385 * b) ** 3;
  const s = (lightness - 0.08948 * a - 1.29149 * b) ** 3;
  return [4.07674 * l - 3.30771 * m + 0.23097 * s, -1.26844 * l + 2.60976 * m - 0.34132 * s, -0.00420 * l - 0.70342 * m + 1.70761 * s]
    .map(v => Math.round(255 * clamp(v, 0, 1) ** (1 / 2.2)));
}

// A ramp takes a number from 0 to 1. That of a loop ends where it began.
const openRamp = u => `rgb(${oklch(0.36 + 0.49 * u, 0.15, 305 - 205 * u)})`;
const loopRamp = u => `rgb(${oklch(0.66 + 0.13 * Math.cos(TURN * u - 1.2), 0.155, 25 + 360 * u)})`;
const warmRamp = u => `rgb(${oklch(0.32 + 0.54 * u, 0.17, 285 + 165 * u)})`;
const depthRamp = u => oklch(0.25 + 0.73 * u, 0.02 + 0.11 * Math.sin(Math.PI * u ** 0.8), 275 - 70 * u);
const motionRamp = m => (m ? data.motions[m] === "loop" : data.loop) ? loopRamp : openRamp;
const colourOf = t => motionRamp(0)(t / TURN);

// Ten colours that differ in hue and lightness, and then a paler one of each.
const PALETTE = [0, 0.17].flatMap(paler => [
  [0.52, 0.15, 255], [0.72, 0.16, 60], [0.62, 0.14, 160], [0.54, 0.19, 22], [0.52, 0.17, 310],
  [0.72, 0.11, 215], [0.72, 0.15, 350], [0.46, 0.08, 65], [0.74, 0.15, 112], [0.36, 0.05, 265],
].map(([lightness, chroma, hue]) => `rgb(${oklch(lightness + paler, chroma - paler / 4, hue)})`));
const categoryColour = k => PALETTE[k] ?? PALE;

// paint fills a canvas with pixels, from a function of their number that returns red, green and blue.
function paint(canvas, width, height, colour) {
  Object.assign(canvas, {width, height});
  const image = new ImageData(width, height).data.fill(255);
  for (let i = 0; i < width * height; i++) image.set(colour(i), 4 * i);
  canvas.getContext("2d").putImageData(new ImageData(image, width), 0, 0);
  return canvas;
}

// A colouring has a name, a colour and words for each entry of the sample, and a function that draws its key.
function byValue(name, values, ramp, low, high, ends = [label(low), label(high)]) {
  return {
    name, values, key: plot => plot.rampKey(name, ramp, ...ends),
    colour: i => Number.isFinite(values[i]) ? ramp(clamp((values[i] - low) / (high - low) || 0, 0, 1)) : PALE,
    words: i => `${name} = ${Number.isFinite(values[i]) ? label(values[i]) : "unknown"}`,
  };
}

// byCategory takes each entry's place in names, or −1.
function byCategory(name, codes, names) {
  const swatches = names.slice(0, PALETTE.length).map((text, k) => [text, PALETTE[k]]);
  if (codes.some(k => !PALETTE[k])) swatches.push([names.length > PALETTE.length ? "others" : "unknown", PALE]);
  return {
    name, codes, names, key: plot => plot.swatchKey(swatches),
    colour: i => categoryColour(codes[i]), words: i => `${name}: ${names[codes[i]] ?? "unknown"}`,
  };
}

// byUser takes a few whole numbers to be labels too. Of more labels than colours, the commonest come first.
function byUser({colorTitle, labels, color}) {
  const known = sorted(color), distinct = [...new Set(known)];
  if (!labels && (distinct.length > PALETTE.length || !distinct.every(Number.isInteger))) {
    return byValue(colorTitle, color, warmRamp, quantile(known, 0.01), quantile(known, 0.99));
  }
  const rows = new Map(distinct.map(v => [v, known.lastIndexOf(v) - known.indexOf(v)]));
  if (distinct.length > PALETTE.length) distinct.sort((a, b) => rows.get(b) - rows.get(a));
  return byCategory(colorTitle, color.map(v => distinct.indexOf(v)), distinct.map(v => labels?.[v] ?? String(v)));
}

const byMotion = (values, m) => byValue(motionName(m), values, motionRamp(m), 0, TURN, ["0", "2π"]);

const colourings = sample && {
  t: byMotion(sample.t, 0),
  ...Object.fromEntries(sample.motions.map((values, k) => [`motion${k + 1}`, byMotion(values, k + 1)])),
  ...sample.part && {part: byCategory("part", sample.part, data.parts)},
  ...sample.color.length && {user: byUser(sample)},
};
