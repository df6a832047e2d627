"""Our addition to the paper: what many runs say about the settings to use."""
