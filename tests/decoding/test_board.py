"""How choices lead to a wish, with a made-up patient who is always read rightly."""

import json
from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.dialogues.board import Board, Topic
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Choice
from appliance.paradigms.needs import NEEDS, board_of, dealt
from tests.support.choosing import meaning, nothing


@pytest.fixture(scope="module")
def model(screen):
    return Model.of(screen)


def wishes(model, counts, entries=NEEDS, *, after_sign=False):
    board, clock, steps = Board.of(model, "right", board_of(entries), 240), count(0, 20), []
    board.after_sign = after_sign

    def choose(step):
        steps.append(step)
        return Choice(next(iter(counts(step)), None), 10.0, start_s=next(clock))

    return list(board.wishes(choose, simulated=True)), steps


@given(st.integers(2, 17), st.sampled_from([2, 9]), st.booleans())
def test_dealing_keeps_each_item_once_and_in_order(items, options, first_alone):
    groups = dealt(range(items), options, first_alone=first_alone)
    assert [item for group in groups for item in group] == list(range(items))
    assert 2 <= len(groups) <= options
    assert all(groups)
    assert len(groups[0]) == 1 or not first_alone


@pytest.mark.parametrize("need", NEEDS)
def test_every_need_is_reached_and_is_confirmed_on_the_other_side(model, need):
    (wish,), steps = wishes(model, meaning(need))
    about_need = [step for step in steps if step.topic == Topic.NEED]
    last, read_back = about_need[-2:]
    assert (wish.need, read_back.read, wish.seconds) == (need, need, 20 * len(about_need) - 10)
    assert meaning(need)(last) != meaning(need)(read_back)


def test_pain_is_told_before_where_and_how_bad_are_known(model):
    parts = {Topic.NEED: "pain", Topic.PLACE: "left-leg", Topic.STRENGTH: "severe"}
    told, _ = wishes(model, lambda step: meaning(parts[step.topic])(step))
    assert [(wish.need, wish.where, wish.how_bad) for wish in told] == [
        ("pain", None, None),
        ("pain", "left-leg", None),
        ("pain", "left-leg", "severe"),
    ]


@pytest.mark.parametrize("side", ["left", "right"])
def test_counting_one_side_by_habit_neither_chooses_nor_calls(model, side):
    (wish,), _ = wishes(model, lambda _: [side])
    assert (wish.need, wish.reason) == (None, "taken-back")
    assert not wishes(model, lambda _: ["right"], after_sign=True)[0][0].called


def test_a_misread_choice_is_taken_back_and_the_right_one_follows(model):
    misread = iter([["right"]])
    (wish,), steps = wishes(model, lambda step: next(misread, None) or meaning("toilet")(step))
    assert (steps[1].read, steps[2].after, wish.need) == ("pain", "taken-back", "toilet")


def test_a_choice_that_is_never_confirmed_is_never_said(model):
    (wish,), _ = wishes(model, lambda step: [] if step.read else meaning("pain")(step))
    assert (wish.need, wish.reason) == (None, "unclear")


def test_someone_who_counts_nothing_is_asked_only_once(model):
    (wish,), steps = wishes(model, nothing)
    assert (wish.need, len(steps)) == (None, 1)


def test_a_need_keeps_what_it_does_however_it_is_typed():
    typed = ["Let me spell", "REST.", "pain : it hurts", "The Radio"]
    assert [need.name for need in board_of(typed)] == ["spell", "rest", "pain", "the radio"]


def test_rest_cannot_be_taken_off_the_board(model):
    (wish,), _ = wishes(model, meaning("rest"), ["The radio", "toilet: the loo"])
    assert wish.need == "rest"
    (wish,), _ = wishes(model, meaning("toilet"), ["The radio", "toilet: the loo"])
    assert (wish.need, wish.words) == ("toilet", "the loo")


@pytest.mark.parametrize(
    "change", [{"options": ["up", "down"]}, {"rules": []}, {"needs": 3}, {"spans": [[9, 2]]}]
)
def test_a_damaged_board_is_refused(model, change):
    stored = json.loads(json.dumps(Board.of(model, "right", board_of(NEEDS), 240).as_json()))
    assert Board.from_json(stored).options == ("right", "left")
    with pytest.raises(BadInput, match="damaged"):
        Board.from_json(stored | change)
