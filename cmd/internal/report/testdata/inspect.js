// Uses the report in a frame as a reader would, and returns what it saw.

const pixels = canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;

// isDrawn wants marks within the frame of a plot, or pictures.
function isDrawn(figure) {
  const canvases = [...figure.querySelectorAll("canvas")], frame = figure.querySelector("clipPath rect")?.getBBox();
  if (canvases.length) return canvases.some(canvas => new Set(pixels(canvas)).size > 5);
  const overlaps = box => box.x <= 420 && box.x + box.width >= 0 && box.y <= 300 && box.y + box.height >= 0;
  return Boolean(frame) && [...figure.querySelectorAll(".data > *")].some(mark => overlaps(mark.getBBox()));
}

// diagonal is the mean lightness just off the diagonal of a distance matrix.
function diagonal(figure) {
  const image = figure.querySelector("image"), canvas = Object.assign(document.createElement("canvas"), {width: 240, height: 240});
  canvas.getContext("2d").drawImage(image, 0, 0, 240, 240);
  const p = pixels(canvas);
  let sum = 0;
  for (let y = 0; y < 230; y++) sum += p[4 * (y * 240 + y + 5) + 1];
  return sum / 230;
}

function sliderMoves(page) {
  const slider = page.querySelector("input[type=range]");
  if (!slider) return false;
  const canvas = page.querySelector(".views canvas"), before = pixels(canvas);
  slider.value = Math.min(5, slider.max);
  slider.dispatchEvent(new Event("input"));
  return pixels(canvas).some((v, i) => v !== before[i]);
}

function point(svg, type, x, y) {
  const {left, top, width} = svg.getBoundingClientRect();
  svg.dispatchEvent(new PointerEvent(type, {pointerId: 1, clientX: left + x * width / 420, clientY: top + y * width / 420}));
}

// use points at a plot's last mark, saves the plot, zooms in both ways and out again, and tries every menu.
function use(figure, window) {
  const svg = figure.querySelector("svg"), seen = {}, marks = () => svg.querySelector(".data").innerHTML, whole = marks();
  const press = name => [...figure.querySelectorAll("button")].find(button => button.textContent === name).click();
  const last = [...svg.querySelector(".data").querySelectorAll("circle, rect")].at(-1), box = last?.getBBox();
  if (last) point(svg, "pointermove", box.x + box.width / 2, box.y + box.height / 2);
  const tip = window.document.getElementById("tip");
  Object.assign(seen, {tip: tip.hidden ? "" : tip.textContent, x: box?.x + box?.width / 2});
  seen.fills = new Set([...svg.querySelectorAll(".data circle")].map(dot => dot.getAttribute("fill"))).size;
  seen.curve = svg.querySelector(".curve")?.points.length ?? 0;

  window.HTMLAnchorElement.prototype.click = function () { seen.file = this.download; };
  window.Blob = class extends Blob { constructor(parts) { super(parts); seen.saved = parts.join(""); } };
  press("SVG");
  const saved = new DOMParser().parseFromString(seen.saved, "image/svg+xml");
  seen.saved = saved.querySelector("parsererror") ? [] : [...saved.querySelectorAll("text")].map(text => text.textContent);

  point(svg, "pointerdown", 150, 40);
  point(svg, "pointerup", 300, 120);
  const dragged = marks();
  press("Reset");
  const restored = marks(), {left, top} = svg.getBoundingClientRect();
  const wheel = ctrlKey => svg.dispatchEvent(new WheelEvent("wheel", {deltaY: -100, ctrlKey, clientX: left + 200, clientY: top + 100}));
  wheel(false);
  const scrolled = marks();
  wheel(true);
  seen.zooms = dragged !== whole && restored === whole && scrolled === whole && marks() !== whole;
  press("Reset");

  seen.deadMenus = [...figure.querySelectorAll("select")].filter(menu => {
    const before = svg.innerHTML;
    menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
    menu.dispatchEvent(new Event("change"));
    return svg.innerHTML === before;
  }).length;
  return seen;
}

function inspect(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const shown = () => all("figure[id]").filter(figure => figure.checkVisibility() && isDrawn(figure)).map(figure => figure.id);
  const answer = shown();
  page.querySelector("summary").click();
  return {
    answer, drawn: shown(), figures: all("figure[id]").length,
    errors: all("[data-error]").map(figure => figure.dataset.error),
    text: all("header, main, details").map(part => part.textContent).join(" "),
    foreign: all("b, [src], [href]").length + frame.contentWindow.performance.getEntriesByType("resource").length,
    repeatedFrames: all(".strip").some(strip => new Set([...strip.children].map(thumbnail => thumbnail.title)).size < strip.children.length),
    sliderMoves: sliderMoves(page),
    wrapped: all(".heading:has(h2)").filter(heading => heading.offsetHeight > 35).map(heading => heading.parentNode.id),
    diagonal: Object.fromEntries(all("#before, #after").map(figure => [figure.id, diagonal(figure)])),
    used: Object.fromEntries(all("figure[data-draw]:not([data-error])").filter(figure => frame.dataset.use.split(" ").includes(figure.id))
      .map(figure => [figure.id, use(figure, frame.contentWindow)])),
  };
}
