// The figures in which each dot is a row of the sample.

const describeRow = i => [
  rowName(sample.rows[i], sample.names?.[i]) + (sample.outlier[i] ? ", an outlier" : ""), ...Object.values(colourings).map(by => by.words(i)),
].join("\n");

const dotRadius = n => clamp(56 / Math.sqrt(n), 1.6, 4.5);

// extent is the middle and the width of some values, without outliers so far away that they would hide the rest. Rows
// off a route are the ground that it crosses, so they all count.
function extent(values) {
  const all = sorted(values), inner = sorted(values.filter((_, i) => data.route || !sample.outlier[i])), core = inner.length ? inner : all;
  const reach = (core.at(-1) - core[0]) / 2, low = Math.max(all[0], core[0] - reach), high = Math.min(all.at(-1), core.at(-1) + reach);
  return {middle: low / 2 + high / 2, width: high - low};
}

const axisAround = (title, {middle, width}) => linearAxis(title, middle - 0.54 * width, middle + 0.54 * width);

// drawRows draws the sample in a fixed order that is unrelated to the input's, so that no group covers the others.
function drawRows(plot, xs, ys, by) {
  const marks = xs.map((x, i) => [plot.x(x), plot.y(ys[i])]), radius = dotRadius(marks.filter(mark => plot.contains(...mark)).length);
  const order = upTo(marks.length).sort((i, j) => sample.outlier[j] - sample.outlier[i] || i * 0.618034 % 1 - j * 0.618034 % 1);
  plot.inside(() => order.forEach(i => {
    const colour = sample.outlier[i] && !by.codes && by !== colourings.user ? PALE : by.colour(i);
    if (sample.outlier[i] && !data.route) plot.cross(...marks[i], colour === PALE ? MUTED : colour);
    else plot.dot(...marks[i], radius, colour);
  }), {"fill-opacity": 0.8});
  plot.explain(marks, describeRow, i => sample.rows[i]);
}

// drawLine has a white edge, to stand out from the dots.
function drawLine(plot, points, width, name) {
  plot.line(points, "white", 2.2 * width, {"stroke-opacity": 0.7});
  plot.line(points, INK, width, {class: name});
}

function drawCurve(plot, curve) {
  const points = curve.map(([x, y]) => [plot.x(x), plot.y(y)]);
  plot.inside(() => {
    drawLine(plot, points, data.route ? 2.4 : 1.4, "curve");
    if (!data.route || !points.length) return;
    [points[0], points.at(-1)].forEach(([x, y], k) => {
      // The label goes towards the middle, and above or below, whichever the route does not take.
      const side = x > plot.left + plot.width / 2 ? -1 : 1, rise = points.at((k ? -1 : 1) * (points.length >> 2))[1] < y ? 15 : -15;
      plot.dot(x, y, 4.5, k ? INK : "white", {stroke: INK, "stroke-width": 1.6});
      plot.note(`${k ? "end" : "start"}: row ${data.route[k]}`, x + 9 * side, y + rise, {"text-anchor": side > 0 ? "start" : "end", fill: INK});
    });
  });
}

// scatter has the same scale on both axes, so that a circle stays a circle, unless they may be in different units.
function scatter(plot, titles, xs, ys, by, curve = [], sameUnits = true) {
  const frame = {width: WIDTH - 70, height: 290}, across = extent(xs), up = extent(ys);
  const perUnit = Math.max(across.width / frame.width, up.width / frame.height);
  if (sameUnits) [across.width, up.width] = [perUnit * frame.width, perUnit * frame.height];
  plot.axes(axisAround(titles[0], across), axisAround(titles[1], up), frame);
  drawRows(plot, xs, ys, by);
  drawCurve(plot, curve);
  by.key(plot);
}

// colourMenu keeps the caption true, and the title too where that names the first colouring.
function colourMenu(panel) {
  const {figure} = panel, first = colourings[figure.dataset.colour], heading = figure.querySelector("h2"), title = heading.textContent;
  return panel.menu("Colour", Object.values(colourings).map(by => [by.name, by]), first, by => {
    figure.querySelector(".colouring").textContent = `coloured by ${by.name}`;
    if (first !== colourings.t) heading.textContent = by === first ? title : "The rows";
    panel.render();
  });
}

function drawEigenvectors(panel) {
  const table = singles(sample.eigenvectors), by = colourMenu(panel);
  panel.show(plot => scatter(plot, ["second eigenvector", "third eigenvector"], column(table, 2, 0), column(table, 2, 1), by()));
}

function drawComponents(panel, first = 0) {
  const pairs = upTo(Math.max(sample.dims, 2)).flatMap(b => upTo(b).map(a => [`${a + 1} and ${b + 1}`, [a, b]]));
  const pair = panel.axesMenu("Axes", pairs, pairs[first][1]), by = colourMenu(panel);
  const [points, curve] = [sample.components, sample.curve].map(singles);
  const both = table => pair().map(j => column(table, sample.dims, j).map(v => j < sample.dims ? v * sample.unit : 0));
  panel.show(plot => {
    const [curveX, curveY] = both(curve);
    scatter(plot, pair().map(j => `${data.axis} ${j + 1}`), ...both(points), by(), by() === colourings.part && data.along.parts && !data.route ? [] : curveX.map((x, i) => [x, curveY[i]]));
  });
}

// curveOn joins the median places of the rows in successive stretches of t. A map has no formula to apply to the curve.
function curveOn(xs, ys) {
  const byT = upTo(xs.length).filter(i => !sample.outlier[i] && Number.isFinite(xs[i] + ys[i])).sort((i, j) => sample.t[i] - sample.t[j]);
  const stretches = Math.min(Math.round(Math.sqrt(byT.length)), 30);
  const points = stretchesOf(byT, stretches).map(members => [xs, ys].map(values => median(members.map(i => values[i]))));
  return data.loop ? [...points, ...points.slice(0, 1)] : points;
}

function drawMap(panel) {
  const table = doubles(sample.map), xs = column(table, 2, 0), ys = column(table, 2, 1), curve = curveOn(xs, ys), by = colourMenu(panel);
  panel.show(plot => scatter(plot, ["map 1", "map 2"], xs, ys, by(), curve, false));
}

// explained is the share of the variance of some columns that lies between groups of entries, less what chance would
// put there: the adjusted R² of trends.go.
function explained(columns, groups) {
  const squares = members => sum(columns.map(values => {
    const middle = mean(members.map(i => values[i]));
    return sum(members.map(i => (values[i] - middle) ** 2));
  }));
  const all = groups.flat();
  return 1 - sum(groups.map(squares)) / (all.length - groups.length) / (squares(all) / (all.length - 1));
}

// trendOf relates the user's values to a position. It returns the lines to draw, and words for the caption.
function trendOf(by, ts, name, bands) {
  const known = upTo(ts.length).filter(i => !sample.outlier[i] && (by.values ? Number.isFinite(by.values[i]) : bands.includes(by.codes[i])));
  if (!known.length) return {lines: [], words: `No row on the curve has a value of ${by.name}.`};
  const groups = stretchesOf(known.sort((i, j) => ts[i] - ts[j]), Math.min(Math.floor(Math.sqrt(known.length)), 16));
  const lines = by.values ? [groups.map(members => [ts, by.values].map(values => mean(members.map(i => values[i]))))] :
    bands.map((code, k) => [-0.45, 0.45].map(rise => [median(known.filter(i => by.codes[i] === code).map(i => ts[i])), rise - k]));
  // Labels have no mean, so each counts as a column of ones and zeros.
  const share = groups.length > 1 ? explained(by.values ? [by.values] : bands.map(code => by.codes.map(k => Number(k === code))), groups) : NaN;
  const words = by.values ? `The line is the mean of ${by.name}.` : "A line marks the median of each label.";
  return {lines, words: words + (Number.isFinite(share) ?
    ` Without outliers, ${name} explains ${Math.round(100 * Math.max(share, 0))}% of the variation in ${by.name}, beyond chance.` : "")};
}

// drawAgainstT puts the user's values up the side, or gives each label a band, in order of their median t.
function drawAgainstT(panel) {
  const by = colourings.user, m = panel.axesMenu("Along", upTo(sample.motions.length + 1).map(k => [motionName(k), k]));
  const bands = Math.min(by.names?.length ?? 0, PALETTE.length), middles = upTo(bands).map(k => median(sample.t.filter((_, i) => by.codes[i] === k)));
  const byT = upTo(bands).sort((a, b) => middles[a] - middles[b]), names = byT.map(k => shorten(by.names[k], 16));
  const ys = by.values ?? by.codes.map((k, i) => k >= 0 && k < bands ? -byT.indexOf(k) + 0.7 * (i * 0.754878 % 1 - 0.5) : NaN);
  const up = by.values ? axisAround(by.name, extent(ys)) :
    {...linearAxis(by.name, 0.4 - bands, 0.6), titleAt: 9, ticks: () => ({marks: names.map((name, k) => [-k, name])})};
  const left = Math.max(58, 28 + LETTER * Math.max(0, ...names.map(name => name.length)));
  panel.show(plot => {
    const ts = [sample.t, ...sample.motions][m()], {lines, words} = trendOf(by, ts, motionName(m()), byT);
    drawRows(plot.axes(motionAxis(m()), up, {left, height: 290}), ts, ys, by);
    plot.inside(() => lines.forEach(line => drawLine(plot, line.map(([x, y]) => [plot.x(x), plot.y(y)]), 2, "mean")));
    panel.figure.querySelector("h2").textContent = `Your colours along ${m() ? motionName(m()) : "t"}`;
    panel.figure.querySelector("figcaption").textContent = `Each dot is a row. ${words}`;
  });
}
