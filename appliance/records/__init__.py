"""The data folder: typed runs and results, kept as a BIDS dataset."""
