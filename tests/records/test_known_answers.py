"""What a score of known answers is said to show."""

import pytest

from appliance.records.known_answers import ScoreMeaning, score

MIXED = ["yes", "no"] * 5


@pytest.mark.parametrize(
    ("truths", "answers", "shows"),
    [
        (MIXED, MIXED, ScoreMeaning.BEATS_GUESSING),
        (MIXED, MIXED[::-1], ScoreMeaning.REVERSED),
        (MIXED, MIXED[:2] + MIXED[:1:-1], ScoreMeaning.REVERSED),
        (MIXED, MIXED[:8] + MIXED[:7:-1], ScoreMeaning.MISREAD),
        (MIXED, ["none"] * 10, ScoreMeaning.TOO_FEW),
        (MIXED, ["yes"] * 10, ScoreMeaning.MISREAD),
        (["yes"] * 9 + ["no"], ["yes"] * 9 + ["none"], ScoreMeaning.TOO_ALIKE),
    ],
)
def test_a_score_is_called_what_it_is(truths, answers, shows):
    assert ScoreMeaning.of(score(truths, answers)) is shows
