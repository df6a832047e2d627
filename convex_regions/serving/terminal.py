"""The terminal that a server was started in: Ctrl-C from it, and word of trouble to it."""

import asyncio
import contextlib
import errno
import logging
import signal
import sys
import time
from collections.abc import Callable

from nbclient.exceptions import DeadKernelError

QUIET = 30
"""Seconds before the same trouble is told again."""

_CAUSES = {
    errno.EMFILE: "the server is out of file handles. Raise `ulimit -n`, or lower --max-kernels",
    errno.ENFILE: "the machine is out of file handles",
    errno.ENOSPC: "the disk is full. Make room in the temporary folder",
    errno.ENOMEM: "the machine is out of memory. Lower --max-kernels",
}
_told: dict[str, float] = {}
_hushed = False


def on_ctrl_c(loop: asyncio.AbstractEventLoop, stop: Callable[[], object]) -> None:
    """Have the loop call `stop` at the first Ctrl-C, request to end, or hang-up."""
    asked: list[int] = []

    def handle(number: int, _: object) -> None:
        if not asked:  # A second Ctrl-C must not cut the clearing-up short.
            asked.append(number)
            loop.call_soon_threadsafe(stop)

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        # Under nohup a hang-up is ignored, and stays so.
        if (number := getattr(signal, name, None)) and (
            name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
        ):
            signal.signal(number, handle)


def tell(what: str, error: BaseException) -> None:
    """Say in one line what went wrong, and why."""
    cause = _CAUSES.get(getattr(error, "errno", 0)) or str(error) or type(error).__name__
    if isinstance(error, OSError) and error.errno not in _CAUSES:
        cause = error.strerror or cause  # Without the file's name, which differs for each kernel.
    line, now = f"{what}: {cause}.", time.monotonic()
    if not _hushed and now - _told.get(line, -QUIET) >= QUIET:
        _told[line] = now
        with contextlib.suppress(OSError):  # The terminal may be a file on the disk that is full.
            print(time.strftime("%H:%M:%S"), line, file=sys.stderr, flush=True)


def hush() -> None:
    """Tell of nothing more."""
    global _hushed
    _hushed = True
    logging.disable()


def take_over(logger: logging.Logger) -> None:
    """Keep only a library's errors, and shorten those that come of want or of a dead kernel."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        if error and getattr(error, "errno", None) in _CAUSES:
            tell("A request failed", error)
            return False
        # The visitor's page tells of a kernel that dies under it.
        return not isinstance(error, DeadKernelError) and "new kernel client" not in str(record.msg)

    logger.setLevel(logging.ERROR)
    logger.addFilter(is_news)
