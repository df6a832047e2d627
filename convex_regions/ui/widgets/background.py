"""Work that takes too long for a slider to wait for it."""

import asyncio
import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

from convex_regions.ui.widgets.loading import when_drawn

Checkpoint = Callable[[float], None]
REPORT_EVERY = 0.2  # seconds
SENDING = 0.04  # seconds in which the kernel's other threads send a repaint on its way
_held_until = 0.0


@contextlib.contextmanager
def foreground() -> Iterator[None]:
    """Hold every job at its next checkpoint while a block repaints.

    Beside a busy thread, each NumPy call and each message would wait 5 ms for Python's lock.
    """
    global _held_until
    outermost, _held_until = _held_until < math.inf, math.inf
    try:
        yield
    finally:
        if outermost:
            _held_until = time.monotonic() + SENDING


def running_loop() -> asyncio.AbstractEventLoop | None:
    """Return the caller's event loop. A kernel has one, and a plain script does not."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Background:
    """Runs one job at a time in a thread. A new job ends the one before it."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._latest = object()

    def cancel(self) -> None:
        """End the job at its next checkpoint, and drop its result."""
        self._latest = object()

    def start(
        self,
        job: Callable[[Checkpoint], Any],
        done: Callable[[Callable[[], Any]], object],
        progress: Callable[[float], object] | None = None,
    ) -> None:
        """Run `job`, then call `done` with a function that returns its result or raises its error.

        `progress` hears now and then of the share that the job gave its checkpoint. Both run on
        the caller's event loop, if it has one, and so never beside a callback.
        """
        self._latest = ticket = object()
        loop, reported = running_loop(), time.monotonic()

        def tell(listener: Callable[[Any], object], news: object) -> None:
            def deliver() -> None:
                if self._latest is ticket:
                    listener(news)

            if loop is None:
                deliver()
            elif not loop.is_closed():
                loop.call_soon_threadsafe(when_drawn, deliver)

        def checkpoint(share: float = 0) -> None:
            nonlocal reported
            while time.monotonic() < _held_until:
                time.sleep(SENDING / 4)
            if self._latest is not ticket or not threading.main_thread().is_alive():
                raise CancelledError
            if progress and time.monotonic() > reported + REPORT_EVERY:
                reported = time.monotonic()
                tell(progress, share)

        def run() -> Any:
            checkpoint()
            return job(checkpoint)

        self._pool.submit(run).add_done_callback(lambda future: tell(done, future.result))
