// The arrays that are packed into the page.

const TURN = 2 * Math.PI;
const data = JSON.parse(document.getElementById("data").textContent);

const bytes = text => Uint8Array.from(atob(text || ""), c => c.charCodeAt(0));
const singles = text => Array.from(new Float32Array(bytes(text).buffer));
const doubles = text => Array.from(new Float64Array(bytes(text).buffer));
const upTo = n => Array.from({length: n}, (_, i) => i);
const column = (table, width, j) => upTo(table.length / width).map(i => table[i * width + j]);
const sorted = values => values.filter(Number.isFinite).sort((a, b) => a - b);
const quantile = (ascending, q) => ascending[Math.round(q * (ascending.length - 1))];
const mean = values => sum(values) / values.length;
const median = values => quantile(sorted(values), 0.5);
const sum = values => values.reduce((a, b) => a + b, 0);
const clamp = (v, low, high) => Math.min(Math.max(v, low), high);

// stretchesOf cuts a list into runs of equal length.
const stretchesOf = (list, n) => upTo(n).map(k => list.slice(k * list.length / n, (k + 1) * list.length / n));
const append = (parent, name, properties) => Object.assign(parent.appendChild(document.createElement(name)), properties);

const sample = data.sample && {
  ...data.sample, rows: doubles(data.sample.rows), t: singles(data.sample.t), outlier: bytes(data.sample.outlier),
  motions: (data.sample.motions ?? []).map(singles), color: doubles(data.sample.color),
};

// label writes a number in at most four digits.
function label(v) {
  const size = Math.abs(v), short = Number(v.toPrecision(3));
  const text = size && (size < 1e-3 || size >= 1e5) ? short.toExponential().replace("+", "") : String(Number(v.toPrecision(4)));
  return text.replaceAll("-", "−");
}

const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const rowName = (row, name) => name ? `row ${row} (${name})` : `row ${row}`;
const motionName = m => m ? `motion ${m}` : data.motions.length ? "t (motion 0)" : "t";
