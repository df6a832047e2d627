"""The results of the jobs that a screen wants: each is computed once, the slow ones in a thread."""

import functools
from collections.abc import Callable, Iterable
from typing import Generic, Protocol, TypeVar

from convex_regions.ui.widgets.background import Background, Checkpoint, running_loop

Result = TypeVar("Result", covariant=True)


class Job(Protocol[Result]):
    """A piece of work. Jobs that are equal have the same result."""

    def seconds(self) -> float:
        """Return roughly how long it takes, or infinity if that is not known."""

    def do(self, checkpoint: Checkpoint | None) -> Result: ...


class Results(Generic[Result]):
    """Does jobs on the spot for up to `patience` seconds, and the others in the background.

    There a job goes on for as long as it is wanted, whatever else changes. `arrived` is called
    after each, and `advanced` hears of the share done. Without an event loop all are done at once.
    """

    def __init__(
        self, patience: float, arrived: Callable[[], object], advanced: Callable[[float], object]
    ) -> None:
        self._patience, self._arrived, self._advanced = patience, arrived, advanced
        self._background = Background()
        self._known: dict[Job[Result], Callable[[], Result]] = {}
        self._waiting: list[Job[Result]] = []
        self._running: Job[Result] | None = None
        self._done = 0

    @property
    def busy(self) -> bool:
        return bool(self._waiting)

    def want(self, jobs: Iterable[Job[Result]]) -> dict[Job[Result], Result]:
        """Return the results that are ready, and start on the rest. Other jobs are forgotten."""
        wanted, handed_over = dict.fromkeys(jobs), set(self._waiting)
        self._known = {job: result for job, result in self._known.items() if job in wanted}
        waiting, left = [], self._patience
        for job in wanted:
            if job in self._known:
                continue
            if running_loop() and (job in handed_over or job.seconds() > left):
                waiting.append(job)
            else:
                left -= job.seconds()
                self._known[job] = _returning(job.do(None))
        if waiting != self._waiting:
            self._waiting, self._done = waiting, 0
            self._go_on()
        return {job: result() for job, result in self._known.items()}

    def pause(self) -> None:
        """Stop the work, but keep what is done, until jobs are wanted again."""
        self._waiting = []
        self._go_on()

    def _go_on(self) -> None:
        if self._running not in self._waiting:
            self._background.cancel()
            self._running = job = self._waiting[0] if self._waiting else None
            if job is not None:
                self._background.start(job.do, functools.partial(self._take, job), self._report)
        self._report(0)

    def _take(self, job: Job[Result], result: Callable[[], Result]) -> None:
        self._known[job] = result
        self._waiting.remove(job)
        self._done += 1
        self._go_on()
        self._arrived()

    def _report(self, share: float) -> None:
        total = self._done + len(self._waiting)
        self._advanced((self._done + share) / total if self._waiting else 1.0)


def _returning(result: Result) -> Callable[[], Result]:  # type: ignore[misc]
    return lambda: result
