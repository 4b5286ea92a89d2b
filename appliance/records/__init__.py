"""Files: the BDF+ writer, the store of runs and readers for outside recordings."""
