"""Controllers: they turn measurements into the next current reference."""
