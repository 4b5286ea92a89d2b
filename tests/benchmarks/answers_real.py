"""Yes or no on real EEG: two options drawn from the flashes of the speller recordings.

Each letter is asked about with a decoder that was trained on the other four. The draws of one
letter share its EEG, so they are far from independent: there are two people and ten letters.
"""

import click
import numpy as np

from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.decoding.training import train
from appliance.readers.read import read_recording
from tests.benchmarks.answers_cases import SIDES, Tally, speller_question, speller_screen
from tests.real_data import DATA

STARTS = (0, 40, 80, 120)  # of a letter's 240 flashes


def tallies(recording, draws, rng):
    attended, neither = Tally(), Tally()
    letters = np.unique(recording.stimuli.block)
    for letter in letters:
        decoder = train([speller_screen(recording, letters[letters != letter], rng)])
        for draw in range(draws):
            side, start = draw % 2, STARTS[draw // 2 % len(STARTS)]
            question = speller_question(recording, letter, side, rng, start)
            attended.add(decide(decoder, question, Rule()), SIDES[side])
            question = speller_question(recording, letter, None, rng)
            neither.add(decide(decoder, question, Rule()), None)
    return attended, neither


@click.command(help=__doc__)
@click.argument("draws", default=24)
def main(draws):
    for path in sorted(DATA.glob("speller/*.mat")):
        attended, neither = tallies(read_recording(path), draws, np.random.default_rng(0))
        print(f"{path.stem}  one attended  {attended}")
        print(f"{path.stem}  neither       {neither}")


if __name__ == "__main__":
    main()
