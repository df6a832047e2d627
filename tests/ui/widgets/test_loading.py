"""News from the background waits until a Voila page can take it."""

import asyncio
import threading

from event_loop import on_a_loop, until

from convex_regions.ui.widgets import loading
from convex_regions.ui.widgets.background import Background


@on_a_loop
async def test_a_result_waits_for_the_page_and_later_ones_do_not(monkeypatch):
    monkeypatch.setenv("VOILA_KERNEL_ID", "1")
    monkeypatch.setattr(loading, "_held", [])
    heard, ended = [], threading.Event()
    Background().start(lambda _: ended.set(), heard.append)
    await until(ended.is_set)
    await asyncio.sleep(0.1)
    assert heard == []
    loading.Beacon()._handle_custom_msg("drawn", [])
    await until(lambda: heard)
    Background().start(lambda _: 7, heard.append)
    await until(lambda: len(heard) == 2)
    assert heard[1]() == 7
