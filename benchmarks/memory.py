"""The memory of one classroom visitor's kernel, after each step of a visit in Chromium.

Run: python benchmarks/memory.py case2869pegase.m

The file is in the MATPOWER distribution. Warm Numba's cache first, as an installation does: a
kernel that has to compile takes more.
"""

import argparse
import json
import shutil
import sys
from pathlib import Path

from classroom import MOST_MB, servers, wait_until_quiet
from playwright.sync_api import expect, sync_playwright

PATIENCE = 300_000  # milliseconds


def resident(server, page, step):
    wait_until_quiet(server)
    kernel = json.loads(page.locator("#jupyter-config-data").text_content())["kernelId"]
    memory = server.kernels()[kernel].memory_full_info()
    print(f"{step:48}{memory.rss / 1e6:9.0f}{memory.uss / 1e6:11.0f}", flush=True)
    return memory.rss / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("case", type=Path, help="the file to upload")
    case = parser.parse_args().case
    if not case.is_file():
        parser.error(f"there is no file {case}")

    with servers.start("--classroom", "--preheat", "0") as server, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(PATIENCE)
        print(f"{'MB':48}{'resident':>9}{'unshared':>11}")
        page.goto(server.url)
        page.wait_for_selector(".bqplot svg")
        sizes = [resident(server, page, "On the Tune tab")]

        page.get_by_role("button", name="Tuning map").click()
        page.wait_for_selector(".cr-map:not(.cr-stale)", state="attached")
        wait_until_quiet(server)
        page.get_by_text("Network", exact=True).first.click()
        verdict = page.locator(".cr-network .cr-verdict").first
        expect(verdict).to_contain_text("14", timeout=PATIENCE)
        sizes.append(resident(server, page, "With the tuning map and the Network tab open"))

        page.locator(".cr-network input[type=file]").set_input_files(case)
        expect(verdict).to_contain_text(case.stem, timeout=PATIENCE)
        sizes.append(resident(server, page, f"After an upload of {case.stem} too"))

        page.goto(server.lesson("07_networks.ipynb"))
        page.wait_for_selector(".bqplot svg")
        sizes.append(resident(server, page, "In the lesson on networks"))
    if max(sizes) > MOST_MB:
        sys.exit(f"That is above {MOST_MB} MB.")


if __name__ == "__main__":
    main()
