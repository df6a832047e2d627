"""JupyterLab on a student's copy of the lessons."""

import sys
import warnings
from pathlib import Path

from jupyterlab.labapp import LabApp

from convex_regions.serving import files
from convex_regions.serving.server import bind


def open_lab(folder: Path, *, port: int | None, browser: bool) -> None:
    """Run JupyterLab in this process, on loopback, until Ctrl-C."""
    arguments = [
        f"--config={files.SERVER_CONFIG}",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{files.FIRST_LESSON}",
        f"--ServerApp.open_browser={browser}",
        "--ServerApp.ip=127.0.0.1",
        "--ServerApp.allow_root=True",  # Containers often have no other user.
        "--ServerApp.answer_yes=True",  # One Ctrl-C is enough.
    ]
    if port is not None:
        for socket in bind("127.0.0.1", port):  # For the same plain words if it is taken.
            port = socket.getsockname()[1]
            socket.close()
        arguments += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    # Importing Voila turns these on. They are about Jupyter's insides, and would alarm a student.
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="traitlets")
    sys.stdout.flush()
    LabApp.launch_instance(arguments)  # type: ignore[no-untyped-call]
