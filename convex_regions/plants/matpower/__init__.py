"""Read a MATPOWER case from a `.m` file, a `.mat` file or a PYPOWER dict."""

from convex_regions.plants.matpower.case import Case
from convex_regions.plants.matpower.files import read_bytes, read_file

__all__ = ["Case", "read_bytes", "read_file"]
