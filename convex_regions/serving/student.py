"""A student's server under JupyterHub: `python -m convex_regions.serving.student`.

It runs as the student, so the copy of the notebooks that it makes is theirs.
"""

import sys
from pathlib import Path

from convex_regions.serving import files

if __name__ == "__main__":
    home = Path.home() / "convex-regions"
    files.copy(files.LESSONS, home / "notebooks")
    files.copy(files.APP, home / "app", "*.ipynb")
    sys.argv[1:1] = [
        f"--config={files.SERVER_CONFIG}",
        f"--ServerApp.root_dir={home}",
        # A page ends its kernel as it closes. This finds those whose browser never got to.
        "--MappingKernelManager.cull_idle_timeout=600",
        "--MappingKernelManager.cull_interval=60",
    ]

    from jupyterhub.singleuser import main

    main()
