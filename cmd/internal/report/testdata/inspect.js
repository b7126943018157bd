// Looks at the report in each frame, and replaces the page by what it saw, as JSON.

const pixels = canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;

function hasColour(canvas) {
  const p = pixels(canvas);
  let coloured = 0;
  for (let i = 0; i < p.length; i += 4) coloured += p[i + 3] > 128 && Math.abs(p[i] - p[i + 2]) > 60;
  return coloured > 20;
}

function diagonal(canvas) {
  const p = pixels(canvas), {width, height} = canvas, offset = (width - height) / 2 + 20;
  let sum = 0;
  for (let y = 50; y < height - 100; y++) sum += p[4 * (y * width + y + offset) + 1];
  return sum / (height - 150);
}

function sliderMoves(page) {
  const slider = page.querySelector("input[type=range]");
  if (!slider) return false;
  const canvas = page.querySelector(".views canvas"), before = pixels(canvas);
  slider.value = 5;
  slider.dispatchEvent(new Event("input"));
  return pixels(canvas).some((v, i) => v !== before[i]);
}

function inspect(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  return {
    drawn: all("figure[id]").filter(figure => [...figure.querySelectorAll("canvas")].some(hasColour)).map(figure => figure.id),
    errors: all("[data-error]").map(figure => figure.dataset.error),
    text: all("header, main").map(part => part.textContent).join(" "),
    foreign: all("b, [src], [href]").length + frame.contentWindow.performance.getEntriesByType("resource").length,
    sliderMoves: sliderMoves(page),
    diagonal: Object.fromEntries(all("#before, #after").map(figure => [figure.id, diagonal(figure.querySelector("canvas"))])),
  };
}

onload = () => {
  document.body.textContent = JSON.stringify(Object.fromEntries([...document.querySelectorAll("iframe")].map(f => [f.name, inspect(f)])));
};
