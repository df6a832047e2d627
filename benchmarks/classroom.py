"""A class arrives at `convex-regions --classroom` at 30 a minute, moves sliders, and stays.

Run: python benchmarks/classroom.py [--visitors 30] [--window SECONDS] [--preheat N]

Each visitor has a real kernel, fetches every file that Chromium fetched on one real visit, and
speaks the widgets' protocol. None draws: thirty browsers beside the server would measure the
browsers. So "first plot" ends when the visitor holds the data of every plot, and "slider" when it
holds all that a move of α changed. The server is started here, on loopback.
"""

import argparse
import random
import shutil
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import servers
from visitor import Visitor

MOVES = 20
PAUSE = 0.5  # Seconds between a visitor's moves, on average.
POLL = 3  # Seconds between a page's polls.
LONE_VISITS = 5
MOST_MB = 300
MOST_SLOWDOWN = 4  # Of the slider's 95th percentile, against a lone visitor's median.


@dataclass
class Visit:
    visitor: Visitor
    first_plot: float
    answers: list[float]
    first_settings: tuple[float, float]
    last_stop: int
    own_rho: float


def files_of_a_real_visit(server):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        urls = []
        page.on("request", lambda request: urls.append(urlsplit(request.url)))
        page.goto(server.url, timeout=120_000)
        page.wait_for_selector(".bqplot svg", timeout=120_000)
        page.goto("about:blank")
    return sorted({url.path for url in urls if url.path.endswith((".js", ".css", ".woff2"))})


def rho(visitor):
    return float(visitor.widgets[visitor.find("cr-rho", "Text")]["value"])


def visit(server, files, number, delay=0.0):
    time.sleep(delay)
    start = time.perf_counter()
    visitor = Visitor(server).load()
    assert all(visitor.fetch(path, **{"Accept-Encoding": "gzip"})[0] == 200 for path in files)
    visitor.connect().read_widgets()
    first_plot = time.perf_counter() - start
    assert any(state["_model_name"] == "LinesModel" for state in visitor.widgets.values())

    first_settings, slider = (visitor.alpha(), rho(visitor)), visitor.find("cr-alpha", "Slider")
    chance, stops = random.Random(number), visitor.widgets[slider]["max"]
    last_stop = number % stops
    others = [s for s in range(stops) if s not in (last_stop, visitor.widgets[slider]["value"])]
    answers = []
    for stop in [*chance.sample(others, MOVES - 1), last_stop]:
        time.sleep(chance.uniform(0, 2 * PAUSE))
        start, before = time.perf_counter(), visitor.received
        visitor.set(slider, value=stop)
        answers.append(time.perf_counter() - start)
        assert visitor.received - before > 4000, "a move of α sent no new curve"
    own_rho = (101 + number) / 100_000  # A setting that is this visitor's alone.
    visitor.set(visitor.find("cr-rho", "Text"), value=str(own_rho))
    return Visit(visitor, first_plot, answers, first_settings, last_stop, own_rho)


def wait_until_quiet(server):
    """Wait until preheating is over, which shows as two seconds without work."""

    def work():
        return sum(sum(p.cpu_times()[:2]) for p in server.descendants() if servers.is_running(p))

    def quiet():
        before = work()
        time.sleep(2)
        return abs(work() - before) < 0.05 + 0.01 * len(server.kernels())

    servers.wait_for(quiet, "preheating to end", timeout=900)


def attend(server, files, number, delay, done, count):
    """Visit, and then stay until the last of the class is done."""
    try:
        result = visit(server, files, number, delay)
    finally:
        done.append(number)
    while len(done) < count:
        time.sleep(POLL)
        result.visitor.poll()
    return result


def check_and_leave(v, first_settings):
    widgets = v.visitor.read_widgets().widgets
    assert widgets[v.visitor.find("cr-alpha", "Slider")]["value"] == v.last_stop
    assert rho(v.visitor) == v.own_rho
    assert v.first_settings == first_settings
    v.visitor.leave()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=30, choices=range(1, 201), metavar="1..200")
    parser.add_argument("--window", type=float, metavar="SECONDS", help="default: 2 a visitor")
    parser.add_argument("--preheat", type=int, help="default: a kernel for each visitor")
    options = parser.parse_args()
    count = options.visitors
    preheat = count if options.preheat is None else options.preheat
    window = 2 * count if options.window is None else options.window

    with servers.start("--classroom", "--preheat", preheat, "--max-kernels", count + 1) as server:
        process = psutil.Process(server.process.pid)
        wait_until_quiet(server)
        files = files_of_a_real_visit(server)
        lone = []
        for number in range(LONE_VISITS):
            wait_until_quiet(server)
            lone.append(visit(server, files, number))
            lone[-1].visitor.leave()
        wait_until_quiet(server)

        chance, done = random.Random(0), []
        server_before, work_before = process.memory_info().rss, sum(process.cpu_times()[:2])
        with ThreadPoolExecutor(count) as pool:
            arrivals = [
                pool.submit(attend, server, files, number, chance.uniform(0, window), done, count)
                for number in range(count)
            ]
            crowd = [arrival.result() for arrival in arrivals]
            work = (sum(process.cpu_times()[:2]) - work_before) / count
            share = (process.memory_info().rss - server_before) / count
            kernels = server.kernels()
            theirs = {kernels[v.visitor.kernel_id] for v in crowd}
            assert len(theirs) == count
            memory = [kernel.memory_full_info() for kernel in theirs]
            list(pool.map(check_and_leave, crowd, [lone[0].first_settings] * count))
        servers.wait_for(lambda: not any(map(servers.is_running, theirs)), "their kernels to end")
        assert server.output().endswith("Press Ctrl-C to stop.\n"), server.output()

        spare = server.descendants()
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert not any(map(servers.is_running, spare)), "a kernel outlived the server"

    print(f"{count} visitors in {window:g} s, {preheat} preheated, {psutil.cpu_count()} cores.")
    print("All got their plots and kept their own settings, and no kernel is left.")
    print(f"{'':12}{'alone':>10}{'median':>20}{'95th percentile':>20}")
    slowdown = {}
    for name, field in [("first plot", "first_plot"), ("slider", "answers")]:
        alone = np.median([getattr(v, field) for v in lone])
        times = np.percentile([getattr(v, field) for v in crowd], [50, 95])
        cells = "".join(f"{1000 * t:>9.0f} ms {t / alone:6.2f}×" for t in times)
        print(f"{name:12}{1000 * alone:>7.0f} ms{cells}")
        slowdown[name] = times[1] / alone
    resident, own = (
        (max(getattr(m, kind) for m in memory) + share) / 1e6 for kind in ("rss", "uss")
    )
    print(f"The largest visitor costs {resident:.0f} MB, or {own:.0f} MB without shared libraries.")
    print(f"The server's own process works {work:.2f} s for each visitor.")
    if resident > MOST_MB or slowdown["slider"] > MOST_SLOWDOWN:
        sys.exit(f"The targets are {MOST_MB} MB, and {MOST_SLOWDOWN}× for the slider.")


if __name__ == "__main__":
    main()
