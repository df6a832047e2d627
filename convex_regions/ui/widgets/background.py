"""Work that takes too long for a slider to wait for it."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

Checkpoint = Callable[[float], None]
REPORT_EVERY = 0.2  # seconds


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
        loop, reported = None, time.monotonic()
        with contextlib.suppress(RuntimeError):
            loop = asyncio.get_running_loop()

        def tell(listener: Callable[[Any], object], news: object) -> None:
            def deliver() -> None:
                if self._latest is ticket:
                    listener(news)

            if loop is None:
                deliver()
            elif not loop.is_closed():
                loop.call_soon_threadsafe(deliver)

        def checkpoint(share: float = 0) -> None:
            nonlocal reported
            if self._latest is not ticket or not threading.main_thread().is_alive():
                raise CancelledError
            if progress and time.monotonic() > reported + REPORT_EVERY:
                reported = time.monotonic()
                tell(progress, share)

        def run() -> Any:
            checkpoint()
            return job(checkpoint)

        self._pool.submit(run).add_done_callback(lambda future: tell(done, future.result))
