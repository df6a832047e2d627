"""Read and drive the dashboard's page as a user does, for the browser tests."""

import numpy as np
from servers import wait_for

BLUE, ORANGE = "rgb(11, 102, 179)", "rgb(224, 108, 0)"
# A plot's lines and markers, and its ticks, all in the page's pixels.
READ = """plot => {
  const at = (node, x = 0, y = 0) => {
    const point = new DOMPoint(x, y).matrixTransform(node.getScreenCTM());
    return [point.x, point.y];
  };
  const all = selector => [...plot.querySelectorAll(selector)];
  const numbers = d => (d || "").split(/[MLZ]/).filter(Boolean).map(p => p.split(",").map(Number));
  return {
    axes: all("g.axis").map(axis => [...axis.querySelectorAll(".tick")].map(
      tick => [Number(tick.textContent.replace("−", "-")), ...at(tick)])),
    lines: all("path.line").map(line => ({
      colour: line.style.stroke, dash: line.style.strokeDasharray, opacity: line.style.opacity,
      points: numbers(line.getAttribute("d")).map(p => at(line, ...p))})),
    markers: all(".dot").map(dot => ({colour: dot.style.fill, points: [at(dot)]})),
  };
}"""


class Plot:
    """Reads what is drawn in the units of the axes, through their tick labels alone."""

    def __init__(self, page, name):
        self.page, self.element = page, page.locator(f".cr-{name}")
        self.seen = self.element.evaluate(READ)
        ticks = sorted(
            (np.array(axis) for axis in self.seen["axes"]), key=lambda t: -np.ptp(t[:, 1])
        )
        self.ticks = [t[:, 0].tolist() for t in ticks]
        self.fits = [np.polyfit(t[:, 1 + i] - 0.5, t[:, 0], 1) for i, t in enumerate(ticks)]

    def drawn(self, kind, colour):
        found = [
            np.array(m["points"]) for m in self.seen[kind] if m["colour"] == colour and m["points"]
        ]
        return [
            np.column_stack([np.polyval(f, p[:, i]) for i, f in enumerate(self.fits)])
            for p in found
        ]

    def drag(self, start, end):
        for place, then in ((start, self.page.mouse.down), (end, self.page.mouse.up)):
            self.page.mouse.move(
                *((v - f[1]) / f[0] for v, f in zip(place, self.fits, strict=True)), steps=6
            )
            then()


def eventually(check):
    """Repeat a check until the browser has caught up, and fail with its last complaint."""
    failures = []

    def passes():
        try:
            check()
        except (AssertionError, IndexError, ValueError, TypeError) as failure:
            failures[:] = [failure]
            return False
        return True

    try:
        wait_for(passes, "the page", timeout=60)
    except AssertionError:
        raise failures[0] from None


def box(page, key):
    return page.locator(f".cr-{key} input:visible")


def type_in(page, key, text):
    box(page, key).fill(text)
    box(page, key).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name).click()
