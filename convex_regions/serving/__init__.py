"""Serving the dashboard and the lessons: alone, to a class, in JupyterLab and under a hub."""
