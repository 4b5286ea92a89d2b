"""The table, the draft, the prior and the scores: all that needs no EEG."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.dialogues.draft import marks
from appliance.inputs.counting.decoding.spelling_scores import bits_per_minute, score_numbers
from appliance.inputs.counting.decoding.stopping import Rule
from appliance.paradigms.letter_table import NUMBERS, ROWS, SYMBOLS, next_symbol, numbers_of
from appliance.paradigms.speller import SPELLER
from appliance.records.results import Ending
from appliance.voice.catalogue import load_catalogue
from tests.dialogues.drafts import by_ear, take
from tests.inputs.counting.made_up import evidence_of

texts = st.text("ABCDEFGHIJKLMNOPQRSTUVWXYZ ", max_size=12)
log_odds = st.lists(st.floats(-20, 20), min_size=6, max_size=6).map(np.array)
rows = st.sampled_from([None, *NUMBERS])


def counted(numbers, draft=None):
    """A dash is no clear number."""
    draft = draft or by_ear()
    for number in "".join(numbers).replace(" ", ""):
        take(draft, None if number == "-" else number)
    return draft


def letter_prior(row):
    options = counted(row or "").offer().options
    return tuple(options[place].prior for place in range(len(NUMBERS)))


@given(st.integers(0, 2**32), st.integers(1, 30), rows)
def test_each_sequence_has_each_number_once_and_none_comes_twice_running(seed, sequences, cue):
    design = replace(SPELLER.design, sequences=sequences)
    block = SPELLER.draw_block(np.random.default_rng(seed), design, cue)
    numbers = [stimulus.option for stimulus in block.stimuli]
    assert len(numbers) == 6 * sequences
    assert all(sorted(numbers[at : at + 6]) == list(NUMBERS) for at in range(0, len(numbers), 6))
    assert all(a != b for a, b in pairwise(numbers))
    assert np.allclose(np.diff([stimulus.onset_s for stimulus in block.stimuli]), 0.55)
    assert {stimulus.signal.duration_s for stimulus in block.stimuli} == {0.45}
    uncued = SPELLER.draw_block(np.random.default_rng(seed), design, None)
    assert block.stimuli == uncued.stimuli


def test_the_published_table_and_the_sixth_row():
    assert counted("12 43 11 24 34 62 41 35 53 15 43 55 61").text == "BRAIN POWERYZ"


def test_each_row_and_symbol_is_spoken_as_the_table_has_it():
    catalogue = load_catalogue("en")
    for number, symbols in ROWS.items():
        said = catalogue.text(f"row.{number}").lower().partition(": ")[2].rstrip(".").split(", ")
        assert [words.split()[0] for words in said] == list(symbols)
    assert all(catalogue.text(f"symbol.{each}").lower().startswith(each) for each in SYMBOLS)


@pytest.mark.parametrize(
    ("numbers", "text", "ending"),
    [
        ("11 12 63", "A", None),
        ("63 63 11", "A", None),
        ("11 65", "A", None),
        ("11 64", "A", None),  # it is still to be confirmed
        ("11 64 1", "A", Ending.END),
        ("11 64 4 12", "AB", None),  # taken back
        ("11 64 -", "A", Ending.UNCLEAR),
        ("11 11 11 1", "AAA", Ending.UNCLEAR),  # as by habit
        ("11 11 11 2 12", "AAAB", None),
        ("26 11", "A", None),  # the wrong row
        ("2- 1", "F", None),  # the row is kept
        ("- - 11 - -", "A", None),
        ("11 - 3- 6", "A", Ending.UNCLEAR),
    ],
)
def test_undo_end_and_misses(numbers, text, ending):
    draft = counted(numbers)
    assert (draft.text, draft.ending) == (text, ending)


@given(texts, texts)
def test_any_text_is_reached_from_any_other(start, goal):
    draft = by_ear(start)
    for _ in range(len(start) + len(goal) + 1):
        if not draft.ending:
            counted(numbers_of(next_symbol(draft.text, goal)), draft)
        if draft.awaits_confirmation:
            counted(NUMBERS[next(iter(draft.offer().options))], draft)
    assert (draft.text, draft.ending) == (goal, Ending.END)


def test_a_mended_letter_still_counts_as_wrong():
    draft = counted("23 - 25 63 24 64")
    picks = [*filter(None, draft.tries)]
    assert (draft.text, marks("", picks, "HI")) == ("HI", [True, False, True, True, True])


def test_the_prior_favours_common_letters():
    assert np.argmax(letter_prior("1")) == ROWS["1"].index("e")
    assert np.argmin(letter_prior("4")) == ROWS["4"].index("q")
    assert all(sum(letter_prior(row)) == pytest.approx(1) for row in (None, *NUMBERS))


@given(rows, log_odds)
def test_the_prior_never_chooses_what_the_eeg_does_not_favour(row, support):
    best = Rule(prior=letter_prior(row)).option_chosen(evidence_of(support), 30)
    if best is not None:
        assert support[best] > np.log(Rule().over_neither)
        assert support[best] - np.delete(support, best).max() > np.log(4)


def test_the_prior_settles_a_close_call():
    close, rule = evidence_of([-9, -9, -9, -9, 4, 0.9]), Rule.among(6, 60)
    assert rule.option_chosen(close, 30) is None
    assert replace(rule, prior=letter_prior("1")).option_chosen(close, 30) == 4


def test_bits_per_minute():
    assert bits_per_minute(1.0, 32, 30) == 10
    assert bits_per_minute(0.9, 2, 60) == 0.53  # 1 less the entropy of a 1 in 10 error
    assert bits_per_minute(0.04, 25, 60) == bits_per_minute(0.0, 25, 60) == 0


def test_a_training_letter_needs_both_its_numbers():
    right = np.ones((20, 4), bool)
    right[::2, 0] = right[1:8:2, 1] = right[:6, 2] = right[:2, 3] = False
    score = score_numbers(right, 3.0)
    assert (score.confirmed, score.accuracy, score.sequences_to_70) == (True, 0.9, 3)
    assert score.bits_per_minute == bits_per_minute(0.9, 25, 24)


def test_counting_one_number_throughout_does_not_pass_the_training():
    cues = np.array([number for letter in "brainpower" for number in numbers_of(letter)])
    score = score_numbers((cues == Counter(cues).most_common(1)[0][0])[:, None], 3.0)
    assert (score.confirmed, score.sequences_to_70) == (False, None)
