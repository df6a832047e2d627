"""JupyterLab on a student's copy of the lessons."""

import sys
import warnings
from pathlib import Path

from jupyterlab.labapp import LabApp
from traitlets.config import Config

from convex_regions.serving import files
from convex_regions.serving.jupyter import Server
from convex_regions.serving.server import bind


def open_lab(folder: Path, *, port: int | None, browser: bool) -> None:
    """Run JupyterLab in this process, on loopback, until Ctrl-C."""
    files.copy(files.APP, folder / "app", "*.ipynb")  # The page that Copy link leads to.
    arguments = [
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{files.FIRST_LESSON}",
        "--ServerApp.ip=127.0.0.1",
        *([] if browser else ["--ServerApp.open_browser=False"]),
    ]
    # Containers often have no other user.
    Server.fallbacks = Config(ServerApp={"allow_root": True})
    if port is not None:
        for socket in bind("127.0.0.1", port):  # For the same plain words if it is taken.
            port = socket.getsockname()[1]
            socket.close()
        arguments += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    # Importing Voila turns these on. They are about Jupyter's insides, and would alarm a student.
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="traitlets")
    sys.stdout.flush()
    LabApp.serverapp_class = Server
    LabApp.launch_instance(arguments)  # type: ignore[no-untyped-call]
