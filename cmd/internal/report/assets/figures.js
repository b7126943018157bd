// Draws each figure by the function that it names.

const drawers = {
  landscape: drawLandscape, components: drawComponents, "other-components": panel => drawComponents(panel, 1), map: drawMap,
  "against-t": drawAgainstT, occupancy: drawOccupancy, column: drawColumn,
  eigenvectors: drawEigenvectors, variances: drawVariances, eigenvalues: drawEigenvalues, bandwidth: drawBandwidth,
  uncertainty: drawUncertainty, outliers: drawOutliers, before: panel => drawDistances(panel, false), after: panel => drawDistances(panel, true),
};

for (const figure of document.querySelectorAll("figure[id]")) {
  try {
    if (figure.dataset.draw) drawers[figure.dataset.draw](new Panel(figure));
    else drawAverages(figure);
  } catch (error) {
    figure.querySelector("figcaption").textContent = figure.dataset.error = `This figure could not be drawn: ${error}`;
  }
}
