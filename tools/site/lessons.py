"""A notebook, with its stored outputs, as a page of Markdown."""

import base64
import json
import re
import struct
from html import escape
from pathlib import Path
from typing import Any


def page(notebook: Path, note: str, folder: Path) -> str:
    """Return a lesson's page, with `note` under its title. Its stills are written to `folder`."""
    parts = []
    for number, cell in enumerate(_cells(notebook)):
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            parts.append(source)
        elif cell["cell_type"] == "code":
            parts.append(fenced("ipython3", source))
            # An exercise's stored output only says that it has no answer yet.
            outputs = [] if "exercise" in cell["metadata"].get("tags", ()) else cell["outputs"]
            for place, output in enumerate(outputs):
                parts.append(
                    _output(output, folder / f"stills/{notebook.stem}-{number}-{place}.png")
                )
    title, _, rest = "\n\n".join(parts).partition("\n")
    return f"{title}\n\n{note}\n{rest}\n"


def summaries(notebooks: list[Path]) -> dict[str, str]:
    """Return a line for each file's name: its question in the course's table, or its first aim."""
    texts = {p.name: "\n".join("".join(cell["source"]) for cell in _cells(p)) for p in notebooks}
    lines = {}
    for name, text in texts.items():
        aim = re.search(r"^- (\w)([^$*`\n]*)[;.]$", text, re.MULTILINE)
        lines[name] = f"{aim[1].upper()}{aim[2]}." if aim else ""
    row = re.compile(r"^\| \[[^]]*\]\((\w+\.ipynb)\) \| ([^|$]*\?) \|", re.MULTILINE)
    return lines | dict(row.findall("\n".join(texts.values())))


def fenced(kind: str, text: str) -> str:
    """Return a fenced block, whose fence is longer than any within it."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{kind}\n{text.rstrip()}\n{fence}\n"


def _cells(notebook: Path) -> list[dict[str, Any]]:
    return list(json.loads(notebook.read_bytes())["cells"])


def _output(output: dict[str, Any], still: Path) -> str:
    data = output.get("data", {})
    words = "".join(output.get("text") or data.get("text/plain", ""))
    if "image/png" in data:
        alt = output["metadata"].get("image/png", {}).get("alt", words)
        html = _still(base64.b64decode("".join(data["image/png"])), alt, still)
    elif "text/html" in data:
        html = f'<div class="cr-output">{"".join(data["text/html"])}</div>'
    else:
        html = f'<pre class="cr-output">{escape(words.rstrip())}</pre>'
    return fenced("{raw} html", html)


def _still(png: bytes, alt: str, path: Path) -> str:
    """Write a picture, and return it as a link to itself, as a phone shows it small."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png)
    width, height = struct.unpack(">II", png[16:24])
    address = f"stills/{path.name}"
    return (
        f'<a class="cr-still" href="{address}">'
        f'<img src="{address}" alt="{escape(alt)}" width="{width}" height="{height}"></a>'
    )
