"""Run a test of background work on an event loop, as a kernel would."""

import asyncio
import functools
from concurrent.futures import ThreadPoolExecutor


def on_a_loop(test):
    """Turn an async test into a plain one. Playwright may hold the main thread's loop."""

    @functools.wraps(test)
    def run(*arguments, **fixtures):
        with ThreadPoolExecutor() as pool:
            pool.submit(asyncio.run, test(*arguments, **fixtures)).result()

    return run


async def until(condition):
    """Return the condition's first true value."""
    async with asyncio.timeout(180):
        while not (value := condition()):
            await asyncio.sleep(0.02)
    return value
