// One function for each figure.

const sample = data.sample && {
  ...data.sample, rows: doubles(data.sample.rows), t: singles(data.sample.t), outlier: bytes(data.sample.outlier),
};

// extent is the middle and the width of some values, without outliers so far away that they would hide the rest.
function extent(values) {
  const all = sorted(values), inner = sorted(values.filter((_, i) => !sample.outlier[i])), core = inner.length ? inner : all;
  const reach = (core.at(-1) - core[0]) / 2, low = Math.max(all[0], core[0] - reach), high = Math.min(all.at(-1), core.at(-1) + reach);
  return {middle: low / 2 + high / 2, width: high - low};
}

// scatter draws the sample, and a curve. With sameScale a circle stays a circle.
function scatter(figure, titles, xs, ys, curve, sameScale) {
  const {width, height} = Plot.frame, across = extent(xs), up = extent(ys);
  if (sameScale) {
    const perUnit = Math.max(across.width / width, up.width / height);
    [across.width, up.width] = [perUnit * width, perUnit * height];
  }
  const axis = (title, e) => linearAxis(title, e.middle - 0.54 * e.width, e.middle + 0.54 * e.width);
  const plot = new Plot(figure).axes(axis(titles[0], across), axis(titles[1], up));
  const marks = xs.map((x, i) => [plot.x(x), plot.y(ys[i])]), shown = xs.filter(Number.isFinite).length;
  const radius = Math.min(4, Math.max(1.5, 40 / Math.sqrt(shown)));
  plot.clipped(() => {
    plot.pen.globalAlpha = 0.8;
    marks.forEach(([x, y], i) => sample.outlier[i] ? plot.cross(x, y, MUTED) : plot.dot(x, y, radius, colourOf(sample.t[i])));
    plot.line(curve.map(([x, y]) => [plot.x(x), plot.y(y)]), INK, 1.3);
  });
  plot.text("t: 0", plot.right - 88, 6, "right");
  plot.colours(plot.right - 84, 4, 66);
  plot.text("2π", plot.right, 6, "right");
  plot.explain(marks, i => `row ${sample.rows[i]}${sample.names ? ` (${sample.names[i]})` : ""}, t = ${sample.t[i].toFixed(3)}`);
}

function drawEigenvectors(figure) {
  const table = singles(sample.eigenvectors);
  scatter(figure, ["second eigenvector", "third eigenvector"], column(table, 2, 0), column(table, 2, 1), [], true);
}

function drawComponents(figure, a = 0, b = 1) {
  const pair = packed => [a, b].map(j => column(singles(packed), sample.dims, j).map(v => j < sample.dims ? v * sample.unit : 0));
  const [xs, ys] = pair(sample.components), [curveX, curveY] = pair(sample.curve);
  scatter(figure, [a, b].map(j => `${data.axis} ${j + 1}`), xs, ys, curveX.map((x, i) => [x, curveY[i]]), true);
}

function drawOtherComponents(figure) {
  const pairs = upTo(sample.dims).flatMap(b => upTo(b).map(a => [a, b])).slice(1);
  const menu = figure.appendChild(document.createElement("select"));
  menu.ariaLabel = "Components to show";
  for (const [a, b] of pairs) menu.add(new Option(`${a + 1} and ${b + 1}`));
  menu.onchange = () => drawComponents(figure, ...pairs[menu.selectedIndex]);
  menu.onchange();
}

function drawVariances(figure) {
  const variances = doubles(data.variances), [edge] = doubles(data.noiseEdge);
  // Below this a variance is rounding error, and would take up most of the axis.
  const floor = variances[0] * 1e-9, shown = variances.map(v => Math.max(v, floor));
  const plot = new Plot(figure).axes(linearAxis("component", 0.3, variances.length + 0.7, 1), logAxis("variance", [...shown, edge > floor ? edge : 0]));
  if (edge > floor) {
    plot.line([[plot.left, plot.y(edge)], [plot.right, plot.y(edge)]], RED, 1, [4, 3]);
    plot.text("noise edge", plot.right, plot.y(edge) - 8, "right", RED);
  }
  const marks = shown.map((v, i) => [plot.x(i + 1), plot.y(v)]), radius = variances.length > 40 ? 2 : 3;
  marks.forEach(([x, y], i) => i < data.rank ? plot.dot(x, y, radius + 0.6, BLUE) : plot.dot(x, y, radius - 0.6, "#8f9ba8", false));
  plot.explain(marks, i => `component ${i + 1}: ${label(variances[i])}`);
}

function drawEigenvalues(figure) {
  const values = doubles(data.eigenvalues).map(v => Math.max(v, 0));
  const plot = new Plot(figure).axes(linearAxis("number", 0.4, values.length + 0.6, 1), linearAxis("eigenvalue", 0, 1.15 * sorted(values).at(-1)));
  values.forEach((v, i) => {
    const x = plot.x(i + 1), y = plot.y(v);
    plot.line([[x, plot.bottom], [x, y]], BLUE, 2);
    plot.dot(x, y, 4, BLUE);
    if (values.length <= 6 && i > 0) plot.text(label(Number(v.toPrecision(3))), x, y - 12);
  });
}

function drawBandwidth(figure) {
  const {neighbors, loop, chosen} = data.ladder, sigma = doubles(data.ladder.sigma), cost = doubles(data.ladder.cost);
  const excess = cost.map(c => c - sorted(cost)[0]), worst = Math.max(sorted(excess).at(-1), 0.01);
  const plot = new Plot(figure).axes(logAxis("bandwidth σ", sigma), linearAxis("loss of log-likelihood a row", -0.08 * worst, 1.08 * worst));
  const marks = sigma.map((s, i) => [plot.x(s), plot.y(excess[i])]);
  [["loop", true, BLUE], ["open", false, ORANGE]].forEach(([name, closed, colour], k) => {
    const own = marks.filter((_, i) => loop[i] === closed).sort((p, q) => p[0] - q[0]);
    plot.line(own, colour);
    for (const [x, y] of own) plot.dot(x, y, 3.5, colour);
    plot.dot(plot.right - 80 + 46 * k, 6, 3.5, colour);
    plot.text(name, plot.right - 73 + 46 * k, 6, "left");
  });
  marks.forEach(([x, y], i) => chosen[i] && plot.dot(x, y, 7.5, INK, false));
  plot.explain(marks, i => `σ = ${label(sigma[i])}, ${neighbors[i]} neighbours`);
}

const binEdge = bin => TURN * bin / data.along.rows.length;

function bars(figure, title, heights, least, finest, colour) {
  const plot = new Plot(figure).axes(tAxis, linearAxis(title, 0, Math.max(1.08 * Math.max(...heights), least), finest));
  heights.forEach((height, bin) => {
    const left = plot.x(binEdge(bin)), top = plot.y(height);
    plot.box(left + 0.3, top, plot.x(binEdge(bin + 1)) - left - 0.6, plot.bottom - top, colour(bin));
  });
  return plot;
}

function drawOccupancy(figure) {
  const {rows} = data.along, plot = bars(figure, "rows", rows, 1, 1, bin => colourOf(binEdge(bin + 0.5)));
  const even = plot.y(rows.reduce((a, b) => a + b) / rows.length);
  plot.line([[plot.left, even], [plot.right, even]], INK, 1, [4, 3]);
  plot.text("dashed: if spread evenly", plot.right, 6, "right");
}

function drawOutliers(figure) {
  const {rows, outliers} = data.along;
  bars(figure, "% of rows", outliers.map((n, bin) => 100 * n / (rows[bin] || 1)), 5, 0, () => RED);
}

function drawUncertainty(figure) {
  const table = singles(data.along.sd), bins = data.along.rows.length, width = table.length / bins;
  const levels = upTo(bins).map(bin => [0.1, 0.5, 0.9].map(q => quantile(sorted(table.slice(bin * width, (bin + 1) * width)), q)));
  const plot = new Plot(figure).axes(tAxis, linearAxis("standard deviation of t", 0, 1.15 * sorted(levels.flat()).at(-1)));
  levels.forEach(([low, median, high], bin) => {
    const left = plot.x(binEdge(bin)), right = plot.x(binEdge(bin + 1));
    plot.box(left, plot.y(high), right - left, plot.y(low) - plot.y(high), "#c3d7ee");
    plot.line([[left, plot.y(median)], [right, plot.y(median)]], BLUE, 2);
  });
}

function drawDistances(figure, byT) {
  const {members, dims} = sample.matrix, points = singles(sample.matrix.points), n = members.length;
  const order = upTo(n), t = i => sample.t[members[i]];
  if (byT) order.sort((i, j) => t(i) - t(j));
  const distances = order.flatMap(i => order.map(j => {
    let sum = 0;
    for (let k = 0; k < dims; k++) sum += (points[i * dims + k] - points[j * dims + k]) ** 2;
    return Math.sqrt(sum);
  }));
  const apart = sorted(distances.filter(d => d > 0)), near = n > 50 ? quantile(apart, 0.002) : 0, far = quantile(apart, 0.95);
  const shades = upTo(256).map(v => v / 255).map(u => oklch(0.25 + 0.73 * u, 0.02 + 0.11 * Math.sin(Math.PI * u ** 0.8), 275 - 70 * u));
  const shade = d => shades[Math.round(255 * Math.min(Math.max((d - near) / (far - near) || 0, 0), 1))];
  const side = HEIGHT - 12, plot = new Plot(figure, {left: (WIDTH - side) / 2, top: 2, width: side, height: side});
  plot.pen.imageSmoothingEnabled = false;
  plot.pen.drawImage(paint(document.createElement("canvas"), n, n, i => shade(distances[i])), plot.left, plot.top, side, side);
  order.forEach((i, k) => plot.box(plot.left + side * k / n, plot.bottom + 3, side / n + 0.2, 6, colourOf(t(i))));
}

const drawers = {
  eigenvectors: drawEigenvectors, components: drawComponents, "other-components": drawOtherComponents,
  variances: drawVariances, eigenvalues: drawEigenvalues, bandwidth: drawBandwidth,
  occupancy: drawOccupancy, uncertainty: drawUncertainty, outliers: drawOutliers,
  before: figure => drawDistances(figure, false), after: figure => drawDistances(figure, true), averages: drawAverages,
};

for (const figure of document.querySelectorAll("figure[id]")) {
  try {
    drawers[figure.id](figure);
  } catch (error) {
    figure.querySelector("figcaption").textContent = figure.dataset.error = `This figure could not be drawn: ${error}`;
  }
}
