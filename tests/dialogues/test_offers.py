"""Words on offer: which come, what taking one does, and that none is ever taken by itself."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.dialogues.vocabulary import Vocabulary, common_words
from appliance.inputs.counting.decoding.spelling_scores import bits_per_minute, mutual_bits
from appliance.paradigms.letter_table import Line, in_table_letters, with_offer
from tests.dialogues.drafts import by_ear, take

OWN = Vocabulary(["Call Zoë, please!", "I LOVE YOU"])


@given(st.text("ACIELZ ", max_size=6), st.sampled_from([None, "ABCDE", "UVWXY"]))
def test_an_offer_only_ever_adds_to_the_text_and_undo_takes_all_of_it_back(text, letters):
    for offer in OWN.offers(text, 3, letters):
        line = Line(text)
        line.write(offer)
        assert line.text.startswith(text)
        assert letters is None or line.text[len(text)] in letters
        line.write("undo")
        assert line.text == text


def test_own_names_and_phrases_come_before_rarer_words():
    assert OWN.offers("TELL Z", 1) == ["ZOE"]
    assert with_offer("I L", OWN.offers("I L", 1)[0]) == "I LOVE YOU "
    assert "ZOE" not in Vocabulary().offers("TELL Z", 3)
    assert Vocabulary(["BONJOUR"], is_english=False).offers("B", 3) == ["BONJOUR"]


def test_no_offer_changes_its_meaning_for_want_of_an_apostrophe():
    assert "DONT" in Vocabulary().offers("DO", 3)
    assert "ID" not in Vocabulary().offers("I", 20)


def test_a_rude_word_is_offered_only_once_it_is_the_patients_own():
    assert "DAMN" not in Vocabulary().offers("DAM", 6)
    assert Vocabulary(["DAMN"]).offers("DAM", 1) == ["DAMN"]


def test_offers_that_were_let_pass_make_room_until_the_word_ends():
    draft = by_ear()
    take(draft, "5", ["THE", "YOU"])
    assert "YOU" not in OWN.offers("", 3, "UVWXY", draft.passed)
    assert take(draft, "8", ["WHAT", "WE"]) == "WE"
    assert (draft.text, draft.row, draft.passed) == ("WE ", None, set())


def test_an_unclear_choice_or_an_empty_place_takes_no_offer():
    draft = by_ear("WAT")
    assert [take(draft, option, ["WATER"]) for option in (None, "9", None)] == [None] * 3
    assert (draft.text, draft.ending) == ("WAT", "unclear")


@pytest.mark.parametrize(
    ("words", "letters"),
    [("Don’t  go, José!", "DONT GO JOSE"), ("room 12", ""), ("да", "")],  # noqa: RUF001
)
def test_words_are_put_into_the_letters_of_the_table_or_not_at_all(words, letters):
    assert in_table_letters(words) == letters


def test_mutual_information_is_wolpaws_rate_for_even_errors_and_more_for_near_ones():
    row, place = (np.arange(25) // 5 == 0, np.arange(25) % 5 == 0)
    assert mutual_bits(row, place) == pytest.approx(0, abs=1e-9)
    mostly_right = [np.r_[marks, np.ones(23, bool)] for marks in (row, place)]
    assert mutual_bits(*mostly_right) == pytest.approx(bits_per_minute(0.5, 25, 60), abs=0.01)
    assert mutual_bits(np.ones(25, bool), place) == pytest.approx(math.log2(5))


def test_the_word_counts_have_the_link_and_the_citation_that_their_source_asks_for():
    page = (Path(__file__).parents[2] / "docs/talking.md").read_text()
    for text in (page, common_words.__doc__):
        for credit in ("http://www.opensubtitles.org/", "Lison and J. Tiedemann", "pyspellchecker"):
            assert credit in text
