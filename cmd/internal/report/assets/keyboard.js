// What the keys do in a plot. They move a cursor, which is kept as shares of the axes so that it survives a zoom.

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const ZOOM_KEYS = {"+": 1 / 2, "=": 1 / 2, "-": 2, "_": 2}, PAN_STEP = 1 / 4;

function leastBy(items, cost) {
  return items.reduce((best, item) => cost(item) < (best ? cost(best) : Infinity) ? item : best, undefined);
}

// nextStop is the nearest place ahead, with a preference for a straight line.
function nextStop(stops, [x, y], [dx, dy]) {
  return leastBy(stops, stop => {
    const ahead = (stop[0] - x) * dx + (stop[1] - y) * dy, aside = Math.abs((stop[0] - x) * dy + (stop[1] - y) * dx);
    return ahead > 1e-6 ? ahead + 3 * aside : Infinity;
  });
}

function listenToKeys(panel) {
  let cursor;
  // here is the cursor's place, or the middle of the frame if that is out of view.
  const here = () => {
    const {plot} = panel, place = cursor && panel.placeOf(cursor);
    return place && plot.contains(...place, 1e-6) ? place : [plot.left + plot.width / 2, plot.top + plot.height / 2];
  };
  const nearest = ([x, y]) => leastBy(panel.plot.stops(), stop => Math.hypot(stop[0] - x, stop[1] - y));
  const read = (place, picks = false) => {
    if (!place) return;
    cursor = panel.shares(place);
    panel.keep(place, picks);
  };
  panel.svg.onkeydown = event => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const {key} = event, arrow = ARROWS[key];
    if (arrow && event.shiftKey) {
      const moved = ([from, to], way) => [from, to].map(u => u + way * PAN_STEP * (to - from));
      panel.zoom({x: moved(panel.view.x, arrow[0]), y: moved(panel.view.y, -arrow[1])});
    } else if (arrow) {
      read(cursor && nextStop(panel.plot.stops(), here(), arrow) || nearest(here()));
    } else if (key in ZOOM_KEYS) {
      panel.zoomAbout(here(), ZOOM_KEYS[key]);
      if (cursor) read(nearest(here()));
    } else if (key === "0" || key === "Escape") {
      panel.zoom(WHOLE);
    } else if (key === "Enter") {
      read(nearest(here()), true);
    } else {
      return;
    }
    event.preventDefault();
  };
}
