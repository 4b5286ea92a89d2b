"""Put two-option questions to real speller EEG, with a decoder trained on the other letters."""

import numpy as np

from appliance.inputs.counting.decoding.stopping import Rule, decide
from appliance.inputs.counting.decoding.training import train
from tests.support.answers_cases import SIDES, Tally, speller_question, speller_screen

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
