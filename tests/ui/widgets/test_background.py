"""Work in the background, and how it reports back."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

from convex_regions.ui.widgets import background


def test_progress_comes_on_the_event_loop_in_order_and_before_the_result(monkeypatch):
    monkeypatch.setattr(background, "REPORT_EVERY", -1)
    heard = []

    def hear(news):
        heard.append((news, threading.current_thread()))

    async def use():
        done = asyncio.Future()
        background.Background().start(lambda tell: tell(0.5) or "end", done.set_result, hear)
        hear((await done)())
        return threading.current_thread()

    with ThreadPoolExecutor() as pool:  # Playwright may hold the main thread's event loop.
        thread = pool.submit(asyncio.run, use()).result()
    assert heard == [(0, thread), (0.5, thread), ("end", thread)]
