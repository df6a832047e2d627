// Hover, zoom and saving for the figures of plots.py. pointer.py says why this is one widget.
const LEAST_DRAG = 6; // pixels
const FLAT_DRAG = 16; // A drag that rises less than this zooms on time alone.
const DASHES = { solid: [], dashed: [7, 4], dotted: [2, 3], dash_dotted: [10, 5, 2, 5] };
const FONT = '12px -apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
const SAMPLE = 24; // the width of a legend's sample
const SHARPNESS = 3; // an image's pixels for one of the screen's
const BORDER = 6; // around a saved image

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Reading a figure

/** Return an axis with its name and unit, and the maps between its values and pixels. */
function axisOf(model, from, to) {
  const scale = model.get("scale");
  const log = scale.get("_model_name").startsWith("Log");
  const [warp, unwarp] = log ? [Math.log, Math.exp] : [Number, Number];
  const [low, high] = [warp(scale.get("min")), warp(scale.get("max"))];
  const [, name, unit = ""] = model.get("label").match(/^(.*?)(?: \(([^()]*)\))?$/s);
  const decimals = clamp(3 - Math.floor(Math.log10(high - low)), 3, 8);
  return {
    name,
    pixel: (value) => from + ((warp(value) - low) / (high - low)) * (to - from),
    value: (pixel) => unwarp(low + ((pixel - from) / (to - from)) * (high - low)),
    write(value) {
      const text = Math.abs(value) < 1e6 ? value.toFixed(decimals) : value.toExponential(2);
      return `${text.replace(/^-(?=[0.]*$)/, "").replace(/^-/, "−")} ${unit}`.trim();
    },
  };
}

function plotOf(element, figure) {
  const area = element.querySelector(".plotarea_events").getBoundingClientRect();
  const [x, y] = figure.get("axes");
  return {
    element,
    figure,
    area,
    timed: element.classList.contains("cr-timed"),
    x: axisOf(x, area.left, area.right),
    y: axisOf(y, area.bottom, area.top),
  };
}

const namedMarks = (figure) =>
  figure.get("marks").filter((m) => m.get("labels")[0] && m.get("visible") && m.get("x")?.length);

/** Return each named open line as {mark, x, y}. A mark with several rows gives several. */
function curvesOf(figure) {
  const rows = (values) => (typeof values[0] === "number" ? [values] : [...values]);
  return namedMarks(figure)
    .filter((mark) => mark.has("line_style") && !mark.get("close_path"))
    .flatMap((mark) => {
      const xs = rows(mark.get("x"));
      return rows(mark.get("y")).map((y, i) => ({ mark, x: xs[i] ?? xs[0], y }));
    });
}

/** Return a curve's height at a time, or NaN beyond its ends. At a jump it is the later one. */
function heightAt({ x, y }, time) {
  const i = x.findLastIndex((t) => t <= time);
  if (x[i] === time) return y[i];
  return y[i] + ((y[i + 1] - y[i]) * (time - x[i])) / (x[i + 1] - x[i]);
}

/** Return the time of the sample nearest the pointer, so that a narrow peak can be read. */
function snappedTime(plot, curves, at) {
  let [time, least] = [plot.x.value(at.x), Infinity];
  for (const { x, y } of curves) {
    x.forEach((t, i) => {
      const across = plot.x.pixel(t) - at.x;
      const distance = Math.hypot(across, (plot.y.pixel(y[i]) - at.y) / 4);
      if (Math.abs(across) <= 4 && distance < least) [time, least] = [t, distance];
    });
  }
  return time;
}

// A mark's sample, for the readout and for a saved legend

function drawSample(pen, mark) {
  pen.save();
  pen.strokeStyle = pen.fillStyle = mark.get("colors")[0];
  if (mark.has("line_style")) drawLine(pen, mark);
  else drawMarker(pen, mark);
  pen.restore();
}

function drawLine(pen, mark) {
  pen.lineWidth = mark.get("stroke_width");
  pen.setLineDash(DASHES[mark.get("line_style")]);
  pen.globalAlpha = mark.get("opacities")[0] ?? 1;
  if (!mark.get("close_path")) return pen.stroke(new Path2D(mark.get("sample") || `M0 0H${SAMPLE}`));
  pen.strokeRect(1, -5, SAMPLE - 2, 10);
  pen.fillStyle = mark.get("fill_colors")[0];
  pen.globalAlpha = mark.get("fill_opacities")[0] ?? 1;
  pen.fillRect(1, -5, SAMPLE - 2, 10);
}

function drawMarker(pen, mark) {
  const r = clamp(Math.sqrt(mark.get("default_size") / Math.PI), 2, 5);
  const shapes = {
    cross: "M-6-2h4v-4h4v4h4v4h-4v4h-4v-4h-4z",
    diamond: "M0-7l4 7l-4 7l-4-7z",
    square: "M-5-5h10v10h-10z",
  };
  const circle = `M${-r} 0a${r} ${r} 0 0 0 ${2 * r} 0a${r} ${r} 0 0 0 ${-2 * r} 0`;
  const shape = new Path2D(shapes[mark.get("marker")] ?? circle);
  pen.translate(SAMPLE / 2, 0);
  pen.lineWidth = mark.get("stroke_width");
  if (mark.get("fill")) {
    pen.fill(shape);
    pen.strokeStyle = mark.get("stroke") ?? "transparent";
  }
  pen.stroke(shape);
}

function canvasOf(width, height) {
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [SHARPNESS * width, SHARPNESS * height];
  const pen = canvas.getContext("2d");
  pen.scale(SHARPNESS, SHARPNESS);
  return [canvas, pen];
}

function swatch(mark) {
  const [canvas, pen] = canvasOf(SAMPLE, 12);
  pen.translate(0, 6);
  drawSample(pen, mark);
  return canvas;
}

// What is laid over the page. Names are appended as text, never as HTML.

function tag(name, ...children) {
  const element = document.createElement(name);
  element.append(...children);
  return element;
}

function patch(className, left, top, width, height, background = "") {
  const element = Object.assign(tag("div"), { className });
  for (const [side, pixels] of Object.entries({ left, top, width, height }))
    element.style[side] = `${pixels}px`;
  element.style.background = background;
  return element;
}

/** Add a table of [name, value, mark]. It keeps clear of the plot, if the window has room. */
function addReadout(layer, plot, at, rows, hint) {
  const cells = rows.flatMap(([name, value, mark]) => [
    tag("span", mark ? swatch(mark) : "", name),
    tag("b", value),
  ]);
  const table = layer.appendChild(tag("div", ...cells, tag("small", hint)));
  table.className = "cr-readout";
  const { width, height } = table.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const whole = plot.element.getBoundingClientRect();
  const tops = [whole.top - height, whole.bottom, at.y + 16, at.y - 16 - height];
  table.style.top = `${tops.find((top) => top >= 0 && top + height <= clientHeight) ?? 0}px`;
  table.style.left = `${clamp(at.x - width / 2, 0, clientWidth - width)}px`;
}

function showTime(layer, plot, at) {
  const curves = curvesOf(plot.figure);
  const time = snappedTime(plot, curves, at);
  const [left, { top, bottom, height }] = [plot.x.pixel(time), plot.area];
  const rows = [[plot.x.name, plot.x.write(time)]];
  layer.append(patch("cr-rule", left, top, 1, height));
  for (const curve of curves.reverse()) {
    const [value, { mark }] = [heightAt(curve, time), curve];
    const row = [mark.get("labels")[0], plot.y.write(value), mark];
    if (!Number.isFinite(value) || rows.some((r) => r[0] === row[0] && r[1] === row[1])) continue;
    rows.push(row);
    const level = plot.y.pixel(value);
    if (top <= level && level <= bottom)
      layer.append(patch("cr-spot", left, level, 8, 8, mark.get("colors")[0]));
  }
  addReadout(layer, plot, at, rows, "Drag to zoom");
}

function showCell(layer, plot, at) {
  const { x, y, rows, hint } = plot.figure.get("cells");
  if (!rows) return;
  const index = (borders, value) =>
    clamp(borders.findLastIndex((border) => border <= value), 0, borders.length - 2);
  const [i, j] = [index(x, plot.x.value(at.x)), index(y, plot.y.value(at.y))];
  const [left, top] = [plot.x.pixel(x[i]), plot.y.pixel(y[j + 1])];
  const [width, height] = [plot.x.pixel(x[i + 1]) - left, plot.y.pixel(y[j]) - top];
  layer.append(patch("cr-cell", left, top, width, height));
  const texts = rows.map(([name, cells]) => [name, cells[i][j]]);
  addReadout(layer, plot, at, texts.filter(([, text]) => text), hint);
}

/** Return the box that a drag spans, or null if it is too short to be meant. */
function selection({ plot: { area }, from }, to) {
  const ends = (a, b, low, high) => [a, clamp(b, low, high)].sort((p, q) => p - q);
  const [left, right] = ends(from.x, to.x, area.left, area.right);
  const flat = Math.abs(to.y - from.y) < FLAT_DRAG;
  const [top, bottom] = flat ? [area.top, area.bottom] : ends(from.y, to.y, area.top, area.bottom);
  return right - left < LEAST_DRAG ? null : { left, right, top, bottom, flat };
}

// Saving

/** Return where each entry of the legend goes, in rows that wrap. */
function legendOf(figure, width) {
  const [, pen] = canvasOf(1, 1);
  pen.font = FONT;
  const marks = new Map(namedMarks(figure).map((mark) => [mark.get("labels")[0], mark]));
  let [x, y] = [12, 10];
  return [...marks].map(([name, mark]) => {
    const length = SAMPLE + 6 + pen.measureText(name).width;
    if (x > 12 && x + length > width - 12) [x, y] = [12, y + 18];
    const entry = { name, mark, x, y, right: x + length };
    x += length + 14;
    return entry;
  });
}

async function imageOf(svg) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  return image;
}

/** Return a figure as it looks on the page. bqplot would leave out most of the style sheet. */
async function canvasOfView(view) {
  for (const node of view.el.querySelectorAll("text, .domain")) {
    const { display, fill, fontSize, fontFamily } = getComputedStyle(node);
    Object.assign(node.style, { display, fill, fontSize, fontFamily });
  }
  view.el.style.background = "white";
  try {
    return await view.get_rendered_canvas(SHARPNESS);
  } finally {
    view.el.style.background = "";
  }
}

async function save(figure, { filename, beside }) {
  const views = await Promise.all(Object.values(figure.views));
  const view = views.find((v) => v.el.offsetParent) ?? views[0];
  const image = await canvasOfView(view);
  const [width, height] = [image.width / SHARPNESS, image.height / SHARPNESS];
  const side = beside && (await imageOf(beside));
  const whole = width + (side ? side.width : 0);
  const legend = legendOf(figure, whole);
  const [canvas, pen] = canvasOf(
    2 * BORDER + Math.max(whole, ...legend.map((entry) => entry.right + 12)),
    2 * BORDER + height + (legend.length ? legend.at(-1).y + 8 : 0),
  );
  pen.fillStyle = "white";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.translate(BORDER, BORDER);
  pen.drawImage(image, 0, 0, width, height);
  if (side) pen.drawImage(side, width, 0);
  Object.assign(pen, { font: FONT, textBaseline: "middle", fillStyle: "#1c2733" });
  for (const { name, mark, x, y } of legend) {
    pen.save();
    pen.translate(x, height + y);
    drawSample(pen, mark);
    pen.fillText(name, SAMPLE + 6, 0);
    pen.restore();
  }
  Object.assign(tag("a"), { download: filename, href: canvas.toDataURL("image/png") }).click();
}

// Events

/** Keep the verdict's height through a drag, or one more line would move the plot under it. */
function holdStill(event) {
  const verdict = event.target.closest?.(".cr-main > .cr-stage")?.previousElementSibling;
  if (!verdict) return;
  const { height } = verdict.getBoundingClientRect();
  const held = { height: `${height}px`, minHeight: "0", overflow: "hidden" };
  const hold = verdict.animate([held], { fill: "forwards" });
  for (const name of ["pointerup", "pointercancel"])
    document.addEventListener(name, () => hold.cancel(), { capture: true, once: true });
}

function initialize({ model }) {
  const figureOf = (id) => model.widget_manager.get_model(id);
  const layer = Object.assign(document.body.appendChild(tag("div")), { className: "cr-pointer" });
  const stop = new AbortController();
  const figures = new Map();
  let drag = null;
  let hover = null;

  // A run or a map can arrive under a pointer that lies still.
  const reread = () => hover && move(hover);
  const redraws = new MutationObserver(reread);

  async function watched(id) {
    const figure = await figureOf(id);
    figure.on("change:cells", reread);
    return figure;
  }

  /** Return the plot whose axes enclose the pointer, if it is one of this kernel's. */
  async function plotAt(event) {
    const element = document.elementFromPoint(event.x, event.y)?.closest(".cr-timed, .cr-cells");
    const id = element?.className.match(/cr-id-(\w+)/)?.[1];
    if (!id || !element.querySelector(".plotarea_events")) return null;
    if (!figures.has(id)) figures.set(id, watched(id).catch(() => null));
    const figure = await figures.get(id);
    if (!figure) return null;
    const plot = plotOf(element, figure);
    const { left, right, top, bottom } = plot.area;
    return left <= event.x && event.x <= right && top <= event.y && event.y <= bottom ? plot : null;
  }

  async function move(event) {
    const box = drag && selection(drag, event);
    const plot = box ? null : await plotAt(event);
    clear();
    if (plot) {
      hover = event;
      redraws.observe(plot.element, { subtree: true, childList: true, attributeFilter: ["d"] });
      (plot.timed ? showTime : showCell)(layer, plot, event);
    }
    if (!box) return;
    const { left, right, top, bottom } = box;
    layer.append(patch("cr-selection", left, top, right - left, bottom - top));
  }

  async function press(event) {
    const plot = await plotAt(event);
    drag = plot?.timed && event.button === 0 ? { plot, from: event } : null;
    await move(event); // A finger does not hover.
  }

  function release(event) {
    const [box, plot] = [drag && selection(drag, event), drag?.plot];
    drag = null;
    if (!box) return;
    clear();
    const x = [box.left, box.right].map(plot.x.value);
    const y = box.flat ? null : [box.bottom, box.top].map(plot.y.value);
    plot.figure.send({ event: "zoom", x, y });
  }

  async function reset(event) {
    const plot = await plotAt(event);
    if (!plot?.timed) return;
    leave();
    plot.figure.send({ event: "unzoom" });
  }

  function clear() {
    hover = null;
    redraws.disconnect();
    layer.replaceChildren();
  }

  function leave() {
    drag = null;
    clear();
  }

  const listeners = {
    pointermove: move,
    pointerdown: press,
    pointerup: release,
    dblclick: reset,
    pointercancel: leave,
    scroll: leave,
    keydown: leave, // A key can open a panel, and so move the plot.
    pointerout: (event) => event.relatedTarget || drag || event.pointerType === "touch" || leave(),
  };
  for (const [name, listener] of Object.entries(listeners))
    document.addEventListener(name, listener, { capture: true, signal: stop.signal });
  document.addEventListener("pointerdown", holdStill, { capture: true, signal: stop.signal });
  model.on("msg:custom", async (request) => save(await figureOf(request.id), request));
  return () => {
    stop.abort();
    clear();
    layer.remove();
  };
}

export default { initialize, render() {} };
