// What a reader can do with a figure: choose, point, zoom and save.

const DEEPEST_ZOOM = 1e-3, SVG = "http://www.w3.org/2000/svg";
const tip = Object.assign(document.body.appendChild(document.createElement("div")), {id: "tip", hidden: true});

// Panel shows a figure, and draws it afresh whenever its view or a menu changes.
class Panel {
  constructor(figure) {
    this.figure = figure;
    this.tools = figure.querySelector(".tools");
    this.svg = figure.querySelector("svg");
    this.svg.setAttribute("font-family", FONT);
    this.svg.setAttribute("font-size", 12);
    this.view = {x: [0, 1], y: [0, 1]};
  }

  // menu returns a function that gives the chosen value. Choices are pairs of a name and a value.
  menu(name, choices, first = choices[0][1]) {
    if (choices.length < 2) return () => first;
    const select = Object.assign(this.tools.appendChild(document.createElement("select")), {title: name, ariaLabel: name});
    for (const [text, value] of choices) select.add(new Option(shorten(text, 18), text, false, value === first));
    select.onchange = () => this.render();
    return () => choices[select.selectedIndex][1];
  }

  show(draw) {
    const button = (textContent, title, onclick) =>
      Object.assign(this.tools.appendChild(document.createElement("button")), {type: "button", textContent, title, onclick});
    const reset = () => this.zoom({x: [0, 1], y: [0, 1]});
    this.reset = button("Reset", "Show the whole plot", reset);
    button("SVG", "Save this plot as SVG", () => this.save());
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
    const found = this.plot.pointedAt?.(x, y);
    this.mark(found?.at ? element("circle", {cx: found.at[0], cy: found.at[1], r: 5.5, fill: "none", stroke: INK, "stroke-width": 1.5}) : "");
    if (!found) return;
    Object.assign(tip, {hidden: false, textContent: found.words});
    tip.style.left = `${clamp(event.clientX + 12, 0, document.documentElement.clientWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 10, 0)}px`;
  }

  release(event) {
    const corner = this.corner, opposite = this.place(event);
    this.corner = null;
    if (!corner || corner.some((v, k) => Math.abs(v - opposite[k]) < 5)) return this.move(event);
    const a = this.shares(corner), b = this.shares(opposite);
    this.zoom({x: [a.x, b.x], y: [a.y, b.y]});
  }

  // wheel leaves the page to scroll, unless Ctrl is held (as a pinch reports) or the plot has been clicked.
  wheel(event) {
    if (!event.ctrlKey && !event.metaKey && document.activeElement !== this.svg) return;
    event.preventDefault();
    const centre = this.shares(this.place(event)), factor = Math.exp(clamp(event.deltaY / 100, -0.3, 0.3));
    const scaled = axis => this.view[axis].map(u => centre[axis] + factor * (u - centre[axis]));
    this.zoom({x: scaled("x"), y: scaled("y")});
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
