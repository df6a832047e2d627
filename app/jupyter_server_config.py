"""Settings for a Jupyter server that runs Voila as an extension, as Binder's does."""

from convex_regions.serving.settings import configure

configure(get_config())  # noqa: F821
