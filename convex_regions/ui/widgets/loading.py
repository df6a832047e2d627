"""Keep a Voila page's widgets still while it loads.

The page takes all their states first, and fetches their code after. It drops a change that comes in
between, and a mark that is made then leaves its plot blank for good.
"""

import os
from collections.abc import Callable

import anywidget

_held: list[Callable[[], object]] | None = []
"""What waits for the page, or None once it is drawn."""


def when_drawn(action: Callable[[], object]) -> None:
    """Act now, or if a Voila page is still loading, as soon as a `Beacon` is on it."""
    if _held is not None and "VOILA_KERNEL_ID" in os.environ:
        _held.append(action)
    else:
        action()


class Beacon(anywidget.AnyWidget):  # type: ignore[misc]
    """Shows nothing, and tells the kernel that the page is drawn."""

    _esm = 'export default { render({ model }) { model.send("drawn"); } };'

    def __init__(self) -> None:
        super().__init__()
        self.on_msg(_release)


def _release(*_: object) -> None:
    global _held
    waiting, _held = _held or [], None
    for action in waiting:
        action()
