// Draws the runs that grid.py packed, as SVG at the size at which it is shown.

/** Return a packed run's samples, in seconds and per unit. */
function unpack(run, study) {
  const sums = (steps, unit) => {
    let sum = 0;
    return steps.map((step) => (sum += step) * unit);
  };
  const [p, v2, current] = [run.p, run.v2, run.current].map((steps) => sums(steps, study.unit));
  return { t: sums(run.t, study.dt), p, v2, current };
}

/** Return the range of some values, with a margin. */
function span(values, margin = 0.08) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return [low - margin * (high - low), high + margin * (high - low)];
}

/** Return at most about `count` round values within a range, each with its label. */
function ticks([low, high], count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const found = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + 1e-9; n++) {
    found.push([n * step, (n * step).toFixed(digits).replace("-", "−")]);
  }
  return found;
}

/** One pair of axes. Its methods return marks, and `draw` puts those on the page. */
class Axes {
  constructor(svg, title, [xLabel, xRange], [yLabel, yRange]) {
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, top, bottom] = [54, width - 12, 26, height - 38];
    const scale = ([low, high], from, to) => (value) =>
      (from + ((value - low) / (high - low)) * (to - from)).toFixed(1);
    [this.svg, this.x, this.y] = [svg, scale(xRange, left, right), scale(yRange, bottom, top)];
    this.box = `x="${left}" y="${top}" width="${right - left}" height="${bottom - top}"`;
    const [across, up] = [(left + right) / 2, (top + bottom) / 2];
    this.frame = [
      ...ticks(xRange, Math.max(3, (right - left) / 45)).map(
        ([value, label]) => `<path class="grid" d="M${this.x(value)} ${top}V${bottom}"/>
          <text class="tick" x="${this.x(value)}" y="${bottom + 15}">${label}</text>`,
      ),
      ...ticks(yRange, Math.max(4, (bottom - top) / 30)).map(
        ([value, label]) => `<path class="grid" d="M${left} ${this.y(value)}H${right}"/>
          <text class="tick y" x="${left - 5}" y="${this.y(value)}" dy="4">${label}</text>`,
      ),
      `<rect class="frame" ${this.box}/><text class="title" x="${across}" y="16">${title}</text>
        <text x="${across}" y="${height - 6}">${xLabel}</text>
        <text transform="translate(12 ${up}) rotate(-90)">${yLabel}</text>`,
    ].join("");
    svg.setAttribute("role", "img");
    svg.setAttribute("aria-label", `${title}: ${yLabel} against ${xLabel}, for OC and droop`);
  }

  line(kind, xs, ys, close = "") {
    const points = xs.map((x, n) => `${this.x(x)} ${this.y(ys[n])}`);
    return `<path class="${kind}" d="M${points.join("L")}${close}"/>`;
  }

  dots(kind, xs, ys) {
    const points = xs.map((x, n) => `M${this.x(x)} ${this.y(ys[n])}h0`);
    return `<path class="${kind}" d="${points.join("")}"/>`;
  }

  symbol(kind, [x, y]) {
    const shape = {
      start: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
      setpoint: "M-7 0H7M0-7V7",
      optimum: "M0-7L5 0L0 7L-5 0Z",
    }[kind];
    return `<path class="${kind}" transform="translate(${this.x(x)} ${this.y(y)})" d="${shape}"/>`;
  }

  draw(...marks) {
    const clip = `clip-${this.svg.dataset.plot}`;
    this.svg.innerHTML = `${this.frame}<clipPath id="${clip}"><rect ${this.box}/></clipPath>
      <g clip-path="url(#${clip})">${marks.flat().join("")}</g>`;
  }
}

/** Fills each `<svg data-plot>` within an element, and again when its size changes. */
class Plots {
  constructor(element) {
    this.element = element;
    new ResizeObserver(() => this.shown && this.show(...this.shown)).observe(element);
  }

  /** Draw droop, and OC at the i-th α and the j-th ρ. */
  show(study, i, j) {
    this.shown = [study, i, j];
    const [oc, droop] = [unpack(study.oc[i][j], study), unpack(study.droop, study)];
    // The close-ups are fitted to a run at the usual α, so they hold still while α moves.
    const usual = unpack(study.oc[study.usual[0]][j], study);
    const [before, after] = study.setpoints;
    const edges = study.edges.map((edge) => [0, 1].map((k) => edge.map((point) => point[k])));
    const reach = [0, 1].map((k) => span([...edges.flatMap((edge) => edge[k]), after[k]]));
    const event = usual.t.findIndex((t) => t > study.event - study.dt / 2);
    const near = [usual.p, usual.v2].map((values) => span(values.slice(event), 0.25));
    const whole = [0, study.duration];

    const plane = (svg, title, [p, v2], steps) => {
      const axes = new Axes(svg, title, ["P (pu)", p], ["V² (pu)", v2]);
      axes.draw(
        edges.map((edge, n) => axes.line(n ? "region after" : "region", ...edge, "Z")),
        axes.line("droop", droop.p, droop.v2),
        axes.line("oc", oc.p, oc.v2),
        steps ? axes.dots("steps", oc.p, oc.v2) : "",
        axes.symbol("start", [oc.p[0], oc.v2[0]]),
        axes.symbol("setpoint", after),
        axes.symbol("optimum", study.optima[j]),
      );
    };
    const history = (svg, title, time, y, name, [kind, first, last]) => {
      const axes = new Axes(svg, title, ["Time (s)", time], y);
      axes.draw(
        axes.line(kind, [0, study.event, study.event, study.duration], [first, first, last, last]),
        axes.line("droop", droop.t, droop[name]),
        axes.line("oc", oc.t, oc[name]),
      );
    };
    const [p, v2] = [0, 1].map((k) => ["target", before[k], after[k]]);
    const limit = ["limit", study.limit, study.limit];
    const early = ["P (pu)", span([...usual.p, after[0]], 0.2)];
    const size = ["|I| (pu)", [0, 1.1 * study.limit]];
    const plots = {
      region: (svg) => plane(svg, "Feasible region", reach, false),
      path: (svg) => plane(svg, "Close-up: OC’s path", near, true),
      early: (svg) => history(svg, "Close-up: P", [0, study.closeUp], early, "p", p),
      p: (svg) => history(svg, "P and its setpoint", whole, ["P (pu)", reach[0]], "p", p),
      v2: (svg) => history(svg, "V² and its setpoint", whole, ["V² (pu)", reach[1]], "v2", v2),
      current: (svg) => history(svg, "|I| and its limit", whole, size, "current", limit),
    };
    this.element.classList.toggle("cr-sag", edges.length > 1);
    for (const svg of this.element.querySelectorAll("[data-plot]")) plots[svg.dataset.plot](svg);
  }
}
