"""Settings for a Jupyter server that runs Voila as an extension: Binder, the hub and JupyterLab."""

from convex_regions.serving.settings import configure

configure(get_config())  # noqa: F821
