"""The data folder: BDF+ recordings, BIDS names, patients, runs, results and scores."""
