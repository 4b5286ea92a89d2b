"""Methods for other people's recordings: the published analyses, and `decode`."""
