"""What a score of known answers is said to show."""

import pytest

from appliance.records.known_answers import Showing, score

MIXED = ["yes", "no"] * 5


@pytest.mark.parametrize(
    ("truths", "answers", "shows"),
    [
        (MIXED, MIXED, Showing.BEATS_GUESSING),
        (MIXED, MIXED[::-1], Showing.REVERSED),
        (MIXED, MIXED[:2] + MIXED[:1:-1], Showing.REVERSED),
        (MIXED, MIXED[:8] + MIXED[:7:-1], Showing.MISREAD),
        (MIXED, ["none"] * 10, Showing.TOO_FEW),
        (MIXED, ["yes"] * 10, Showing.MISREAD),
        (["yes"] * 9 + ["no"], ["yes"] * 9 + ["none"], Showing.TOO_ALIKE),
    ],
)
def test_a_score_is_called_what_it_is(truths, answers, shows):
    assert Showing.of(score(truths, answers)) is shows
