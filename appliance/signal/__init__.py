"""The one front end: filter, grid, whitener, wave shapes and channel health. It sees no label."""
