"""Point at a plot in Chromium by its tick labels alone, and read what it shows and saves."""

import base64

import numpy as np
from playwright.sync_api import expect

TICKS = """plot => [...plot.querySelectorAll("g.axis")].map(axis =>
  [...axis.querySelectorAll(".tick")].map(tick => {
    const {e, f} = tick.getScreenCTM();
    return [Number(tick.textContent.replace("−", "-")), e - 0.5, f - 0.5];
  }))"""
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


def ticks(plot):
    """Return the ticks of x and of y, each as rows of a value and its pixel."""
    x, y = sorted(map(np.array, plot.evaluate(TICKS)), key=lambda axis: -np.ptp(axis[:, 1]))
    return x[:, [0, 1]], y[:, [0, 2]]


def pixel(plot, x, y, warp=np.asarray):
    """Return where a point is on the page. For logarithmic axes `warp` is np.log."""
    fits = (np.polyfit(warp(axis[:, 0]), axis[:, 1], 1) for axis in ticks(plot))
    return [float(np.polyval(fit, warp(value))) for fit, value in zip(fits, (x, y), strict=True)]


def drag(plot, start, end):
    start, end = pixel(plot, *start), pixel(plot, *end)
    plot.page.mouse.move(*start)
    plot.page.mouse.down()
    plot.page.mouse.move(*end, steps=3)
    plot.page.mouse.up()


def readout(plot, x, y, warp=np.asarray):
    """Hover over a point, and return the values shown, by name."""
    table = plot.page.locator(".cr-readout")
    plot.page.mouse.move(0, 0)
    expect(table).to_have_count(0)
    plot.page.mouse.move(*pixel(plot, x, y, warp))
    expect(table).to_be_in_viewport(ratio=0.99)
    texts = table.locator("span, b").all_text_contents()
    return dict(zip(texts[::2], texts[1::2], strict=True))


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
