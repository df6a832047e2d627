"""`convex-regions reproduce`: the paper's claims, checked now, as a table or a page."""

import shutil
import sys
from pathlib import Path

from convex_regions.claims import CLAIMS, Runs, examine
from convex_regions.ui.report import page, text


def reproduce(html: Path | None = None) -> int:
    """Print the table, and write the page if asked. Progress and errors go to standard error.

    Returns 0 if every claim holds, 1 if one fails, and 2 if the page cannot be written.
    """
    if html is not None:
        html = html.expanduser()
        try:
            _try_writing(html)
        except OSError as error:
            return _cannot_write(html, error)

    runs, rows = Runs(), []
    for n, claim in enumerate(CLAIMS, 1):
        _tell(f"[{n:2}/{len(CLAIMS)}] {claim.title}")
        rows.append(examine(claim, runs))
    width = shutil.get_terminal_size((100, 24)).columns
    print(text.table(rows, width, sys.stdout.encoding), flush=True)

    if html is not None:
        _tell("Drawing the figures")
        document = page.document(rows, runs)
        try:
            html.write_text(document, encoding="utf-8")
        except OSError as error:
            return _cannot_write(html, error)
        _tell(f"Wrote {html}")
    return 0 if all(row.finding.holds for row in rows) else 1


def _try_writing(path: Path) -> None:
    """Raise what writing the file would raise, and leave it as it was."""
    try:
        path.open("x").close()
    except FileExistsError:
        path.open("a").close()
    else:
        path.unlink()


def _cannot_write(path: Path, error: OSError) -> int:
    reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    if isinstance(error, IsADirectoryError):
        reason = "it is a folder. Name a file, such as claims.html"
    _tell(f"convex-regions: --html is {path}, which cannot be written: {reason}")
    return 2


def _tell(message: str) -> None:
    print(text.encodable(message, sys.stderr.encoding), file=sys.stderr, flush=True)
