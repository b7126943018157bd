// The figures that run along t, or over two motions.

const BINS = data.along.rows.length, binEdge = bin => TURN * bin / BINS;
const stretch = (name, bin, bins) => `${name} ${(TURN * bin / bins).toFixed(2)} to ${(TURN * (bin + 1) / bins).toFixed(2)}`;

// markWells numbers each well, at the place that a function gives for its positions along the motions.
function markWells(plot, place) {
  for (const {part, at} of data.wells) {
    const [x, y] = place(singles(at));
    plot.dot(x, y, 8, "white", {stroke: INK, "fill-opacity": 0.9});
    if (plot.contains(x, y, 8)) plot.text(part, x, y, {fill: INK, class: "well"});
  }
}

// drawLandscape shows the free energy F = ln(most rows in a cell / rows in this cell), in kT.
function drawLandscape(panel) {
  const {cells, maps} = data.landscape;
  const chosen = panel.menu("Motions to show", maps.map(map => [`${map.motions[0]} and ${map.motions[1]}`, map]));
  const ramp = u => `rgb(${depthRamp(0.92 * u)})`, edge = k => TURN * k / cells;
  panel.show(plot => {
    const {motions: [a, b], rows} = chosen(), most = Math.max(...rows), energy = rows.map(n => Math.log(most / n));
    // The colours span the cells that hold nearly all rows, so that the thin rim does not flatten the wells. They span
    // at least 2 kT, so that chance does not look like wells.
    const enough = 0.95 * sum(rows), holds = level => sum(rows.filter((_, at) => energy[at] <= level)) >= enough;
    const highest = upTo(40).map(k => 2 + k / 2).find(holds);
    plot.axes(motionAxis(a), motionAxis(b), {height: 290}).inside(() => energy.forEach((f, at) => {
      const i = at % cells, j = Math.floor(at / cells);
      if (rows[at]) plot.cell(edge(i), edge(i + 1), edge(j), edge(j + 1), ramp(Math.min(f / highest, 1)));
    }), {"shape-rendering": "crispEdges"});
    markWells(plot, at => [plot.x(at[a]), plot.y(at[b])]);
    plot.rampKey("free energy", ramp, "0", `${highest} kT or more`);
    plot.explainGrid(cells, cells, (i, j) => {
      const at = j * cells + i, level = rows[at] ? `, ${energy[at].toFixed(1)} kT` : "";
      return `${counted(rows[at], "row")}${level}\n${stretch(motionName(a), i, cells)}\n${stretch(motionName(b), j, cells)}`;
    });
  });
}

// drawOccupancy stacks the parts, or else puts the outliers on top. Most rows are far from a route, and would dwarf it.
function drawOccupancy(panel) {
  const {outliers} = data.along, near = data.along.rows.map((n, bin) => n - outliers[bin]), parts = !data.route && data.along.parts;
  const rows = data.route ? near : data.along.rows, layers = parts || (data.route ? [near] : [near, outliers]);
  const fill = (k, bin) => parts ? categoryColour(k) : k ? PALE : colourOf(binEdge(bin + 0.5));
  // The band is two standard deviations of a Poisson count.
  const even = sum(rows) / BINS, chance = 2 * Math.sqrt(even), highest = 1.1 * Math.max(...rows, even + chance, 1);
  panel.show(plot => {
    plot.axes(motionAxis(), linearAxis(data.route ? "rows near the route" : "rows", 0, highest, 1), {height: 290}).inside(() => {
      plot.cell(0, TURN, even - chance, even + chance, "#dde2e8");
      for (const bin of upTo(BINS)) {
        let below = 0;
        layers.forEach((layer, k) => plot.cell(binEdge(bin + 0.04), binEdge(bin + 0.96), below, below += layer[bin], fill(k, bin)));
      }
      plot.level(even, INK);
    });
    markWells(plot, ([t]) => [plot.x(t), plot.bottom - 12]);
    if (parts) plot.swatchKey(parts.map((_, k) => [k < PALETTE.length ? data.parts[k] : "others", categoryColour(k)]));
    else if (!data.route && sum(outliers)) plot.swatchKey([["outliers", PALE]]);
    plot.explainGrid(BINS, 1, bin => `${counted(rows[bin], "row")}\n${stretch("t", bin, BINS)}`);
  });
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
  panel.show(plot => plot.axes(motionAxis(), up).inside(() => levels.forEach(([low, middle, high], bin) => {
    plot.cell(binEdge(bin), binEdge(bin + 1), low, high, "#c3d7ee");
    plot.line([bin, bin + 1].map(k => [plot.x(binEdge(k)), plot.y(middle)]), BLUE, 2);
  })));
}

// drawColumn shows one column of the input, with its mean in stretches of t that hold equally many rows.
function drawColumn(panel) {
  const {names, stretches, columns} = data.trends, {name, values: packed} = columns[panel.figure.dataset.column];
  const rows = doubles(data.trends.rows), t = singles(data.trends.t), values = doubles(packed), ascending = sorted(values);
  const up = axisAround(name, {middle: ascending[0] / 2 + ascending.at(-1) / 2, width: ascending.at(-1) - ascending[0]});
  const mean = (all, k) => (part => sum(part) / part.length)(all.slice(k * t.length / stretches, (k + 1) * t.length / stretches));
  panel.show(plot => {
    plot.axes(motionAxis(), up, {height: 140});
    const marks = t.map((position, i) => [plot.x(position), plot.y(values[i])]);
    plot.inside(() => {
      marks.forEach((mark, i) => plot.dot(...mark, dotRadius(2 * t.length), colourOf(t[i])));
      plot.line(upTo(stretches).map(k => [plot.x(mean(t, k)), plot.y(mean(values, k))]), INK, 1.6);
    }, {"fill-opacity": 0.75});
    plot.explain(marks, i => `${rowName(rows[i], names?.[i])}\nt = ${label(t[i])}\n${name} = ${label(values[i])}`);
  });
}
