"""Work that takes too long for a slider to wait for it."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

Checkpoint = Callable[[float], None]


class Background:
    """Runs one job at a time in a thread. A new job ends the one before it."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._latest = object()

    def cancel(self) -> None:
        """End the job at its next checkpoint, and drop its result."""
        self._latest = object()

    def start(
        self, job: Callable[[Checkpoint], Any], done: Callable[[Callable[[], Any]], object]
    ) -> None:
        """Run `job`, then call `done` with a function that returns its result or raises its error.

        `done` runs on the caller's event loop, if it has one, and so never beside a callback.
        """
        self._latest = ticket = object()
        loop = None
        with contextlib.suppress(RuntimeError):
            loop = asyncio.get_running_loop()

        def checkpoint(_: float = 0) -> None:
            if self._latest is not ticket or not threading.main_thread().is_alive():
                raise CancelledError

        def run() -> Any:
            checkpoint()
            return job(checkpoint)

        def deliver() -> None:
            if self._latest is ticket:
                done(future.result)

        future = self._pool.submit(run)
        future.add_done_callback(
            lambda _: loop.call_soon_threadsafe(deliver) if loop else deliver()
        )
