"""The wheel, and the other files that say how to install the package."""

import os
import re
import stat
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
import servers
from packaging.requirements import Requirement
from packaging.version import Version
from visitor import Visitor

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize("name", ["environment.yml", "binder/environment.yml"])
def test_a_conda_environment_lists_the_dependencies_of_pyproject(name):
    listed = re.findall(r"- ([\w-]+>=[\d.,<]+)$", (ROOT / name).read_text(), re.MULTILINE)
    # conda-forge writes jupyter-server with an underscore.
    packages = {item.replace("_", "-") for item in listed if not item.startswith("python>")}
    assert packages == set(PROJECT["dependencies"])


def test_the_libraries_whose_internals_we_use_are_capped_below_their_next_breaking_version():
    wanted = {r.name: r.specifier for r in map(Requirement, PROJECT["dependencies"])}
    for name in ("voila", "bqplot"):
        installed = Version(version(name))
        assert installed in wanted[name]
        assert f"0.{installed.minor + 2}" not in wanted[name]


def test_the_hub_extra_asks_for_nothing_on_windows():
    markers = [Requirement(line).marker for line in PROJECT["optional-dependencies"]["hub"]]
    for platform, installed in [("linux", True), ("darwin", True), ("win32", False)]:
        assert {marker.evaluate({"sys_platform": platform}) for marker in markers} == {installed}


def test_binder_pins_a_python_that_the_package_allows():
    pinned = re.search(r"- python=3\.(\d+)$", (ROOT / "binder/environment.yml").read_text(), re.M)
    assert int(pinned[1]) >= int(PROJECT["requires-python"].removeprefix(">=3."))


def test_the_citation_is_of_this_version():
    assert f"\nversion: {PROJECT['version']}\n" in (ROOT / "CITATION.cff").read_text()


def test_a_wheel_serves_from_a_read_only_folder_with_spaces_in_its_path(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    before = sorted(site.rglob("*"))
    limited = servers.make_read_only(site)
    env = {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}

    serve = [*limited, *servers.COMMAND, "--port", "0", "--no-browser", "--preheat", "0"]
    with servers.Server(serve, env=env) as server:
        visitor = Visitor(server).open("/?alpha=2")
        assert visitor.alpha() == 2
        assert Path(server.kernels()[visitor.kernel_id].cwd()).is_relative_to(site)
        landing = visitor.fetch("/voila/tree")[1]
    for notebook in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("app/*.ipynb")]:
        assert notebook.name in landing

    def run(*arguments):
        command = [*limited, sys.executable, "-m", *arguments]
        subprocess.run(command, env={**os.environ, **env}, cwd=tmp_path, check=True)

    run("convex_regions.serving.warm")
    run("convex_regions", "lab", "my lessons", "--copy-only")
    assert (tmp_path / "my lessons/00_start_here.ipynb").stat().st_mode & stat.S_IWUSR
    assert sorted(site.rglob("*")) == before
