"""What the dashboard, the lessons and the report build on: forms, controls, plots, theme."""
