"""Read and drive the dashboard's page as a user does, for the browser tests."""

import base64

import numpy as np
from playwright.sync_api import expect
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
# What is painted on a canvas as text, which a saved image's legend is.
RECORD_TEXT = """() => {
  window.painted = [];
  const pen = CanvasRenderingContext2D.prototype;
  pen.plainText ??= pen.fillText;
  pen.fillText = function (text, ...at) { painted.push(text); this.plainText(text, ...at); };
}"""
COUNT_COLOUR = """async ([data, colour, top]) => {
  const bytes = Uint8Array.from(atob(data), c => c.charCodeAt());
  const image = await createImageBitmap(new Blob([bytes]));
  const pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
  pen.drawImage(image, 0, 0);
  const pixels = pen.getImageData(0, top, image.width, image.height - top).data;
  return pixels.filter((_, i) => i % 4 === 0 && colour.every((c, k) => pixels[i + k] === c)).length;
}"""


class Plot:
    """Reads what is drawn in the units of the axes, through their tick labels alone."""

    def __init__(self, page, name, log=False):
        self.page, self.element = page, page.locator(f".cr-{name}")
        self.seen = self.element.evaluate(READ)
        ticks = sorted(
            (np.array(axis) for axis in self.seen["axes"]), key=lambda t: -np.ptp(t[:, 1])
        )
        self.ticks = [t[:, 0].tolist() for t in ticks]
        self.warp, self.unwarp = (np.log, np.exp) if log else (np.asarray, np.asarray)
        self.fits = [
            np.polyfit(t[:, 1 + i] - 0.5, self.warp(t[:, 0]), 1) for i, t in enumerate(ticks)
        ]

    def drawn(self, kind, colour):
        found = [
            np.array(m["points"]) for m in self.seen[kind] if m["colour"] == colour and m["points"]
        ]
        return [
            self.unwarp(np.column_stack([np.polyval(f, p[:, i]) for i, f in enumerate(self.fits)]))
            for p in found
        ]

    def pixel(self, point):
        return [float((self.warp(v) - f[1]) / f[0]) for v, f in zip(point, self.fits, strict=True)]

    def drag(self, start, end):
        for place, then in ((start, self.page.mouse.down), (end, self.page.mouse.up)):
            self.page.mouse.move(*self.pixel(place), steps=6)
            then()

    def hover(self, point):
        """Point at a place, and return the values that appear, by name."""
        table = self.page.locator(".cr-readout")
        self.page.mouse.move(0, 0)
        expect(table).to_have_count(0)
        self.page.mouse.move(*self.pixel(point))
        expect(table).to_be_in_viewport(ratio=0.99)
        texts = table.locator("span, b").all_text_contents()
        return dict(zip(texts[::2], texts[1::2], strict=True))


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


def number(text):
    return float(text.split()[0].replace("−", "-"))


def saved(button):
    """Press a button that saves a PNG. Return its bytes, and the names in its legend."""
    button.page.evaluate(RECORD_TEXT)
    with button.page.expect_download() as download:
        button.click()
    return download.value.path().read_bytes(), button.page.evaluate("painted")


def pixels_of(page, png, colour, top=0):
    """Count an image's pixels of a colour such as "#0b66b3", from the row `top` down."""
    rgb = list(bytes.fromhex(colour[1:]))
    return page.evaluate(COUNT_COLOUR, [base64.b64encode(png).decode(), rgb, top])
