"""A student's server under JupyterHub: `python -m convex_regions.serving.student`.

It runs as the student, so the copy of the notebooks that it makes is theirs.
"""

import sys
from pathlib import Path

from traitlets.config import Config

from convex_regions.serving import files
from convex_regions.serving.jupyter import Server

if __name__ == "__main__":
    from jupyterhub.singleuser.extension import JupyterHubSingleUser

    home = Path.home() / "convex-regions"
    files.copy(files.LESSONS, home / "notebooks")
    files.copy(files.APP, home / "app", "*.ipynb")
    # A page ends its kernel as it closes. This finds those whose browser never got to.
    Server.fallbacks = Config(MappingKernelManager={"cull_idle_timeout": 600, "cull_interval": 60})
    JupyterHubSingleUser.serverapp_class = Server
    JupyterHubSingleUser.launch_instance([f"--ServerApp.root_dir={home}", *sys.argv[1:]])
