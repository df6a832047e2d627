"""The readers of case files: bytes in, tables out."""
