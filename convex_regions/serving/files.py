"""Where the notebooks are, and a student's own copy of them."""

import json
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]

# A wheel carries both folders inside the package. In a checkout they lie beside it.
ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
APP = ROOT / "app"
LESSONS = ROOT / "notebooks"
FIRST_LESSON = "00_start_here.ipynb"  # The primer is listed before it, but is optional.


def title(notebook: Path) -> str:
    """Return a notebook's first heading, or else its name."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        text = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    except (OSError, ValueError, KeyError, TypeError):
        text = ""  # A student's copy can be in any state.
    return next((line[2:] for line in text.splitlines() if line.startswith("# ")), notebook.stem)


def copy(
    origin: Path, folder: Path, pattern: str = "*", *, solutions: bool = True, hints: bool = False
) -> tuple[list[Path], list[Path]]:
    """Copy the files that `folder` lacks. Return those written, and those left alone.

    Without `solutions`, the notebooks lose their hints too, unless `hints` keeps them.
    """
    contents = {}
    for source in sorted(origin.rglob(pattern)):
        name = source.relative_to(origin)
        if source.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        content = source.read_bytes()
        if source.suffix == ".ipynb" and not solutions:
            from convex_regions.course.handout import without_solutions

            handout = without_solutions(json.loads(content), hints=hints)
            content = (json.dumps(handout, indent=1, ensure_ascii=False) + "\n").encode()
        contents[name] = content
    return write_new(folder, contents)


def write_new(folder: Path, contents: dict[Path, bytes]) -> tuple[list[Path], list[Path]]:
    """Write the files that `folder` lacks. Return those written, and those left alone."""
    written, kept = [], []
    for name, content in contents.items():
        target = folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(content)
            written.append(target)
        except FileExistsError:
            kept.append(target)
    return written, kept
