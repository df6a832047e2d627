"""Plants: they turn a current reference into measurements."""
