"""Yes or no on real EEG: two options drawn from the flashes of the speller recordings.

Each letter is asked about with a decoder that was trained on the other four. The draws of one
letter share its EEG, so they are far from independent: there are two people and ten letters.
"""

import click
import numpy as np

from appliance.readers.read import read_recording
from tests.real_data import DATA
from tests.support.real_questions import tallies


@click.command(help=__doc__)
@click.argument("draws", default=24)
def main(draws):
    for path in sorted(DATA.glob("speller/*.mat")):
        attended, neither = tallies(read_recording(path), draws, np.random.default_rng(0))
        print(f"{path.stem}  one attended  {attended}")
        print(f"{path.stem}  neither       {neither}")


if __name__ == "__main__":
    main()
