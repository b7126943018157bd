// The pictures along the curve, and their slider.

// painters returns two functions that put a frame on a canvas: as it is, and as its change from the mean.
function painters(view) {
  const mean = bytes(view.mean), change = bytes(view.change), size = mean.length;
  const value = at => mean[at % size] * view.meanStep + (change[at] - 128) * view.changeStep;
  let low = Infinity, high = -Infinity;
  for (let at = 0; at < change.length; at++) [low, high] = [Math.min(low, value(at)), Math.max(high, value(at))];
  const greys = upTo(256).map(v => [v, v, v]);
  const signed = upTo(256).map(v => (v - 128) / 128).map(u => oklch(0.97 - 0.5 * Math.abs(u), 0.18 * Math.abs(u), u > 0 ? 28 : 258));
  const painter = colour => (canvas, frame) => paint(canvas, view.width, view.height, i => colour(frame * size + i));
  return [painter(at => greys[Math.round(255 * (value(at) - low) / (high - low || 1))]), painter(at => signed[change[at]])];
}

function drawAverages(figure) {
  const {motion: m, t, views, parts} = figure.id === "averages" ? data.averages : data.secondAverages, ramp = motionRamp(m);
  const slider = figure.querySelector("input"), button = figure.querySelector("button");
  const where = frame => parts ? data.parts[parts[frame]] : `${motionName(m)} = ${t[frame].toFixed(2)}`;
  const pairs = views.map(painters);
  figure.style.cssText = `--across: ${Math.max(views.length, 2)}; --all: ${2 * views.length}`;
  const panels = ["average", views.length > 1 ? "change" : "change from the mean"].flatMap((name, kind) => views.map((view, v) => {
    const panel = append(figure.querySelector(".views"), "div"), canvas = append(panel, "canvas");
    panel.append(views.length > 1 ? `${name}, along ${"zyx"[view.axis]}` : name);
    return frame => pairs[v][kind](canvas, frame);
  }));
  const show = frame => {
    const caption = data.film?.frames[frame].caption ?? "";
    slider.value = frame;
    slider.setAttribute("aria-valuetext", `${where(frame)} ${caption}`);
    figure.querySelector("output").textContent = where(frame);
    figure.querySelector(".frame").textContent = caption;
    for (const panel of panels) panel(frame);
    slider.dispatchEvent(new Event("frame"));
  };
  let timer = 0;
  const play = playing => {
    clearInterval(timer);
    timer = playing ? setInterval(() => show((slider.valueAsNumber + 1) % t.length), 3600 / t.length) : 0;
    button.textContent = playing ? "Pause" : "Play";
  };
  const choose = frame => {
    play(false);
    show(frame);
  };
  button.onclick = () => play(!timer);
  slider.max = t.length - 1;
  slider.onpointerdown = () => play(false);
  slider.oninput = () => choose(slider.valueAsNumber);
  show(0);

  const thumbnails = Math.min(t.length, 12);
  figure.style.setProperty("--thumbnails", thumbnails);
  for (const k of upTo(thumbnails)) {
    const frame = Math.round(ramp === loopRamp ? k * t.length / thumbnails : k * (t.length - 1) / (thumbnails - 1 || 1));
    const thumbnail = append(figure.querySelector(".strip"), "button", {type: "button", title: where(frame), onclick: () => choose(frame)});
    pairs[0][0](append(thumbnail, "canvas"), frame).style.color = parts ? categoryColour(parts[frame]) : ramp(t[frame] / TURN);
  }
}
