// What a reader can do with a figure: choose, point, zoom and save.

const DEEPEST_ZOOM = 1e-3, SVG = "http://www.w3.org/2000/svg";
const WHOLE = Object.freeze({x: [0, 1], y: [0, 1]});
const tip = append(document.body, "div", {id: "tip", hidden: true});
const ring = ([cx, cy], radius = 3.5) => element("circle", {cx, cy, r: radius + 2, fill: "none", stroke: INK, "stroke-width": 1.5});

// The last two rows that were picked, in any plot, are the ends of a route.
let ends = [];

// Panel shows a figure, and draws it afresh whenever its view or a menu changes.
class Panel {
  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector("svg");
    this.picked = figure.querySelector(".picked");
    this.svg.setAttribute("font-family", FONT);
    this.svg.setAttribute("font-size", 12);
    this.view = {...WHOLE};
  }

  // menu returns a function that gives the chosen value. Choices are pairs of a name and a value.
  menu(name, choices, first, changed) {
    if (choices.length < 2) return () => first;
    const select = append(append(this.figure.querySelector(".menus"), "label", {textContent: name}), "select");
    for (const [text, value] of choices) select.add(new Option(shorten(text, 32), text, false, value === first));
    select.onchange = () => changed(choices[select.selectedIndex][1]);
    return () => choices[select.selectedIndex][1];
  }

  // axesMenu starts each choice from the whole view, since a zoom means nothing on other axes.
  axesMenu(name, choices, first = choices[0][1]) {
    return this.menu(name, choices, first, () => this.zoom(WHOLE));
  }

  show(draw) {
    const button = (textContent, title, onclick) => append(this.figure.querySelector(".tools"), "button", {type: "button", textContent, title, onclick});
    const reset = () => this.zoom(WHOLE);
    this.reset = button("Reset", "Show the whole plot", () => {
      if (this.reset.matches(":focus-visible")) this.svg.focus(); // the button is about to vanish
      reset();
    });
    button("SVG", "Save this plot as SVG", () => this.save());
    listenToKeys(this);
    this.svg.ondblclick = reset;
    this.svg.onpointerdown = event => this.press(event);
    this.svg.onpointermove = event => this.move(event);
    this.svg.onpointerup = event => this.release(event);
    this.svg.onpointerleave = this.svg.onpointercancel = () => this.mark("");
    this.svg.addEventListener("wheel", event => this.wheel(event), {passive: false});
    this.draw = draw;
    this.render();
  }

  render() {
    this.plot = new Plot(this.figure.id, this.view);
    this.draw(this.plot);
    this.svg.setAttribute("viewBox", `0 0 ${WIDTH} ${this.plot.end}`);
    this.svg.innerHTML = this.plot.markup();
    this.overlay = this.svg.appendChild(document.createElementNS(SVG, "g"));
    this.reset.hidden = [this.view.x, this.view.y].every(([from, to]) => to - from >= 1);
  }

  mark(markup) {
    this.overlay.innerHTML = markup;
    tip.hidden = true;
  }

  place(event) {
    const {left, top, width} = this.svg.getBoundingClientRect();
    return [(event.clientX - left) * WIDTH / width, (event.clientY - top) * WIDTH / width];
  }

  // shares says how far along the whole range of each axis a place in the frame is.
  shares([x, y]) {
    const {left, bottom, width, height} = this.plot, along = (u, [from, to]) => from + clamp(u, 0, 1) * (to - from);
    return {x: along((x - left) / width, this.view.x), y: along((bottom - y) / height, this.view.y)};
  }

  placeOf({x, y}) {
    const {left, bottom, width, height} = this.plot, within = (u, [from, to]) => (u - from) / (to - from);
    return [left + width * within(x, this.view.x), bottom - height * within(y, this.view.y)];
  }

  // keep writes what is at a place under the plot, where it can be copied. A row that is picked also joins the ends.
  keep(place, picks) {
    const found = this.plot.pointedAt(...place);
    if (!found) return;
    this.mark(ring(found.at ?? place, found.radius));
    this.picked.textContent = found.words.replaceAll("\n", " · ");
    if (!picks || found.row === undefined) return;
    ends = [...ends.filter(row => row !== found.row).slice(-1), found.row];
    append(this.picked, "code", {textContent: ends.map((row, k) => `${k ? "--end" : "--start"} ${row}`).join(" ")});
    if (ends.length < 2) this.picked.append("Pick another row to end a route there.");
  }

  zoomAbout(place, factor) {
    const centre = this.shares(place), scaled = axis => this.view[axis].map(u => centre[axis] + factor * (u - centre[axis]));
    this.zoom({x: scaled("x"), y: scaled("y")});
  }

  zoom(view) {
    for (const axis of ["x", "y"]) {
      const [from, to] = sorted(view[axis]), width = clamp(to - from, DEEPEST_ZOOM, 1), start = clamp(from, 0, 1 - width);
      this.view[axis] = [start, start + width];
    }
    tip.hidden = true;
    this.render();
  }

  press(event) {
    if (event.button !== 0 || event.pointerType === "touch") return;
    this.corner = this.place(event);
    this.svg.setPointerCapture(event.pointerId);
  }

  move(event) {
    const [x, y] = this.place(event);
    if (this.corner) {
      const [x0, y0] = this.corner;
      return this.mark(element("path", {d: `M${x0} ${y0}H${x}V${y}H${x0}z`, fill: BLUE, "fill-opacity": 0.15, stroke: BLUE}));
    }
    const found = this.plot.pointedAt(x, y);
    this.mark(found.at ? ring(found.at, found.radius) : "");
    if (!found) return;
    Object.assign(tip, {hidden: false, textContent: found.words});
    tip.style.left = `${clamp(event.clientX + 12, 0, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 10, 0)}px`;
  }

  release(event) {
    const corner = this.corner, opposite = this.place(event);
    this.corner = null;
    const still = corner?.map((v, k) => Math.abs(v - opposite[k]) < 5) ?? [];
    if (event.pointerType === "touch" || corner && still.every(Boolean)) return this.keep(opposite, true);
    if (!corner || still.some(Boolean)) return this.move(event);
    const a = this.shares(corner), b = this.shares(opposite);
    this.zoom({x: [a.x, b.x], y: [a.y, b.y]});
  }

  // wheel leaves the page to scroll, unless Ctrl is held (as a pinch reports) or the plot has been clicked.
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== this.svg) return;
    event.preventDefault();
    this.zoomAbout(this.place(event), Math.exp(clamp(event.deltaY / 100, -0.3, 0.3)));
  }

  save() {
    this.mark("");
    const copy = this.svg.cloneNode(true);
    copy.setAttribute("width", WIDTH);
    copy.setAttribute("height", this.plot.end);
    const href = URL.createObjectURL(new Blob([new XMLSerializer().serializeToString(copy)], {type: "image/svg+xml"}));
    Object.assign(document.createElement("a"), {href, download: `seriate-${this.figure.id}.svg`}).click();
    setTimeout(() => URL.revokeObjectURL(href), 60e3);
  }
}
