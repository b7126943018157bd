// The figures that run along t, or over two motions.

const BINS = data.along.rows.length, binEdge = bin => TURN * bin / BINS;
const stretch = (name, bin, bins) => `${name} ${(TURN * bin / bins).toFixed(2)} to ${(TURN * (bin + 1) / bins).toFixed(2)}`;

// markWells numbers each well and names its central row, at the place that a function gives for its positions along the
// motions. A label that would run into another is left to the caption.
function markWells(plot, place) {
  const marks = data.wells.map(well => [well, place(singles(well.at))]).filter(([, at]) => plot.contains(...at)), labelled = [];
  for (const [{row}, [x, y]] of marks) {
    const text = `row ${row}`, half = LETTER * text.length / 2 + 3;
    const middle = clamp(x, plot.left + half, plot.right - half), level = y + (y < plot.top + 26 ? 18 : -18);
    if (labelled.some(([u, v]) => Math.abs(u - middle) < 2 * half && Math.abs(v - level) < 14)) continue;
    labelled.push([middle, level]);
    plot.note(text, middle - half + 3, level, {"text-anchor": "start", fill: INK});
  }
  for (const [{part, row}, at] of marks) {
    plot.dot(...at, 8, "white", {stroke: INK, "fill-opacity": 0.9});
    plot.text(part, ...at, {fill: INK, class: "well"});
    plot.explainSpot(at, 8, `${data.parts[part]}\nits centre is row ${row}`, row);
  }
}

// drawLandscape shows the free energy F = ln(most rows in a cell / rows in this cell), in kT.
function drawLandscape(panel) {
  const {cells, maps} = data.landscape;
  const chosen = panel.axesMenu("Motions", maps.map(map => [`${map.motions[0]} and ${map.motions[1]}`, map]));
  const ramp = u => `rgb(${depthRamp(0.92 * u)})`, edge = k => TURN * k / cells;
  panel.show(plot => {
    const {motions: [a, b], rows, central} = chosen(), most = Math.max(...rows), energy = rows.map(n => Math.log(most / n));
    // The colours span the cells that hold nearly all rows, so that the thin rim does not flatten the wells. They span
    // at least 2 kT, so that chance does not look like wells.
    const enough = 0.95 * sum(rows), holds = level => sum(rows.filter((_, at) => energy[at] <= level)) >= enough;
    const highest = upTo(40).map(k => 2 + k / 2).find(holds);
    plot.axes(motionAxis(a), motionAxis(b), {height: 290}).inside(() => energy.forEach((f, at) => {
      const i = at % cells, j = Math.floor(at / cells);
      if (rows[at]) plot.cell(edge(i), edge(i + 1), edge(j), edge(j + 1), ramp(Math.min(f / highest, 1)));
    }), {"shape-rendering": "crispEdges"});
    plot.rampKey("free energy", ramp, "0", `${highest} kT or more`);
    plot.explainGrid(cells, cells, (i, j) => {
      const at = j * cells + i, level = rows[at] ? `, ${energy[at].toFixed(1)} kT, around row ${central[at]}` : "";
      return `${counted(rows[at], "row")}${level}\n${stretch(motionName(a), i, cells)}\n${stretch(motionName(b), j, cells)}`;
    }, (i, j) => rows[j * cells + i] ? central[j * cells + i] : undefined);
    markWells(plot, at => [plot.x(at[a]), plot.y(at[b])]);
  });
}

// A frame's stretch is in two pieces if it passes through 0.
const piecesOf = ({from, to}) => from <= to ? [[from, to]] : [[from, TURN], [0, to]];

// markFrames draws a bar over each frame's stretch, at two heights in turn, and numbers those that have room.
function markFrames(plot, shown) {
  let free = -Infinity;
  data.film.frames.forEach((frame, k) => {
    const pieces = piecesOf(frame).map(piece => piece.map(t => clamp(plot.x(t), plot.left, plot.right))).filter(([from, to]) => to > from);
    for (const [from, to] of pieces) {
      plot.add("rect", {x: from, y: plot.top + 16 + 5 * (k % 2), width: to - from, height: 4, fill: k === shown ? BLUE : PALE, class: "bin"});
    }
    const middle = mean(pieces[0] ?? []);
    if (!(Math.abs(middle - free) > 16)) return;
    plot.text(frame.bin, free = middle, plot.top + 8, {fill: k === shown ? BLUE : MUTED});
  });
}

// drawOccupancy stacks the parts, or else puts the outliers on top. Most rows are far from a route, and would dwarf it.
// Under a film it counts the exported rows, and follows the frame that is showing.
function drawOccupancy(panel) {
  const {film} = data, counts = film?.occupancy ?? data.along, route = data.route && !film, {motion, outliers} = counts, bins = outliers.length;
  const near = counts.rows.map((n, bin) => n - outliers[bin]), parts = !data.route && counts.parts, edge = bin => TURN * bin / bins;
  const rows = route ? near : counts.rows, layers = parts || (route ? [near] : [near, outliers]);
  const fill = (k, bin) => parts ? categoryColour(k) : k ? PALE : motionRamp(motion)((bin + 0.5) / bins);
  // The band is two standard deviations of a Poisson count.
  const even = sum(rows) / bins, chance = 2 * Math.sqrt(even), highest = (film ? 1.18 : 1.1) * Math.max(...rows, even + chance, 1);
  const slider = film && document.querySelector("#averages input");
  panel.show(plot => {
    plot.axes(motionAxis(motion), linearAxis(route ? "rows near the route" : "rows", 0, highest, 1), {height: 290}).inside(() => {
      for (const [from, to] of film ? piecesOf(film.frames[slider.value]) : []) plot.cell(from, to, 0, highest, "#d5e4f5", {class: "shown"});
      if (!film) plot.cell(0, TURN, even - chance, even + chance, "#dde2e8");
      for (const bin of upTo(bins)) {
        let below = 0;
        layers.forEach((layer, k) => plot.cell(edge(bin + 0.04), edge(bin + 0.96), below, below += layer[bin], fill(k, bin)));
      }
      if (!film) plot.level(even, INK);
    });
    if (film) markFrames(plot, slider.valueAsNumber);
    if (parts) plot.swatchKey(parts.map((_, k) => [k < PALETTE.length ? data.parts[k] : "others", categoryColour(k)]).filter((_, k) => sum(parts[k])));
    else if (!route && sum(outliers)) plot.swatchKey([["outliers", PALE]]);
    plot.explainGrid(bins, 1, bin => `${counted(rows[bin], "row")}\n${stretch(motionName(motion), bin, bins)}`);
    markWells(plot, at => [plot.x(at[motion]), plot.bottom - 12]);
  });
  slider?.addEventListener("frame", () => panel.render());
}

function drawOutliers(panel) {
  const {rows, outliers} = data.along, shares = outliers.map((n, bin) => 100 * n / (rows[bin] || 1));
  panel.show(plot => {
    plot.axes(motionAxis(), linearAxis("% of rows", 0, Math.max(1.08 * Math.max(...shares), 1)))
      .inside(() => shares.forEach((share, bin) => plot.cell(binEdge(bin + 0.04), binEdge(bin + 0.96), 0, share, RED)));
    plot.explainGrid(BINS, 1, bin => `${outliers[bin]} of ${counted(rows[bin], "row")}\n${stretch("t", bin, BINS)}`);
  });
}

function drawUncertainty(panel) {
  const table = singles(data.along.sd), width = table.length / BINS;
  const levels = upTo(BINS).map(bin => [0.1, 0.5, 0.9].map(q => quantile(sorted(table.slice(bin * width, (bin + 1) * width)), q)));
  const up = linearAxis("standard deviation of t", 0, 1.15 * sorted(levels.flat()).at(-1));
  panel.show(plot => {
    plot.axes(motionAxis(), up).inside(() => levels.forEach(([low, middle, high], bin) => {
      plot.cell(binEdge(bin), binEdge(bin + 1), low, high, "#c3d7ee");
      plot.line([bin, bin + 1].map(k => [plot.x(binEdge(k)), plot.y(middle)]), BLUE, 2);
    }));
    plot.explainGrid(BINS, 1, bin => `${levels[bin][1] === undefined ? "no rows" : `median ${label(levels[bin][1])}`}\n${stretch("t", bin, BINS)}`);
  });
}

// drawColumn shows one column of the input, with its mean in stretches of t that hold equally many rows.
function drawColumn(panel) {
  const {names, stretches, columns} = data.trends, {name, values: packed} = columns[panel.figure.dataset.column];
  const rows = doubles(data.trends.rows), t = singles(data.trends.t), values = doubles(packed), ascending = sorted(values);
  const up = axisAround(name, {middle: ascending[0] / 2 + ascending.at(-1) / 2, width: ascending.at(-1) - ascending[0]});
  const [meanT, meanValues] = [t, values].map(all => stretchesOf(all, stretches).map(mean));
  panel.show(plot => {
    plot.axes(motionAxis(), up, {height: 140});
    const marks = t.map((position, i) => [plot.x(position), plot.y(values[i])]);
    plot.inside(() => {
      marks.forEach((mark, i) => plot.dot(...mark, dotRadius(2 * t.length), colourOf(t[i])));
      plot.line(meanT.map((position, k) => [plot.x(position), plot.y(meanValues[k])]), INK, 1.6);
    }, {"fill-opacity": 0.75});
    plot.explain(marks, i => `${rowName(rows[i], names?.[i])}\nt = ${label(t[i])}\n${name} = ${label(values[i])}`, i => rows[i]);
  });
}
