"""How choices lead to a wish, with a made-up patient who is always read rightly."""

from itertools import count

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.dialogues.board import Board
from appliance.inputs.protocol import Choice, Kind
from appliance.paradigms.needs import NEEDS, board_of, dealt
from appliance.records.runs import BoardRun
from tests.support.choosing import meaning, nothing


def wishes(counts, entries=NEEDS, *, after_sign=False):
    plan, clock, steps = BoardRun(needs=board_of(entries), after_sign=after_sign), count(0, 20), []

    def choose(step):
        steps.append(step)
        return Choice(next(iter(counts(step)), None), next(clock), 10.0, (0.0, 0.0))

    return list(Board(plan, choose).needs()), steps


def read_in(step):
    """The prompt of what is read back, if anything is."""
    return step.heading[-1] if step.kind is Kind.READ_BACK else None


@given(st.integers(2, 17), st.sampled_from([2, 9]), st.booleans())
def test_dealing_keeps_each_item_once_and_in_order(items, options, first_alone):
    groups = dealt(range(items), options, first_alone=first_alone)
    assert [item for group in groups for item in group] == list(range(items))
    assert 2 <= len(groups) <= options
    assert all(groups)
    assert len(groups[0]) == 1 or not first_alone


@pytest.mark.parametrize("need", NEEDS)
def test_every_need_is_reached_and_is_confirmed_on_the_other_side(need):
    (wish,), steps = wishes(meaning(need))
    about_need = [step for step in steps if step.heading != ("cue.choose_place",)]
    last, read_back = about_need[-2:]
    assert (wish.need, wish.seconds) == (need, 20 * len(about_need) - 10)
    assert read_in(read_back) == f"need.{need}"
    assert meaning(need)(last) != meaning(need)(read_back)


def test_pain_is_told_before_where_and_how_bad_are_known():
    parts = {
        "cue.choose_need": "pain",
        "cue.choose_place": "left-leg",
        "cue.choose_strength": "severe",
    }
    meant = []

    def counts(step):
        meant.append(parts.get(step.heading[0]) or meant[-1])
        return meaning(meant[-1])(step)

    told, _ = wishes(counts)
    assert [(wish.need, wish.where, wish.how_bad) for wish in told] == [
        ("pain", None, None),
        ("pain", "left-leg", None),
        ("pain", "left-leg", "severe"),
    ]


@pytest.mark.parametrize("side", [0, 1])
def test_counting_one_side_by_habit_neither_chooses_nor_calls(side):
    (wish,), _ = wishes(lambda _: [side])
    assert (wish.need, wish.reason) == (None, "taken-back")
    assert not wishes(lambda _: [0], after_sign=True)[0][0].called


def test_a_misread_choice_is_taken_back_and_the_right_one_follows():
    misread = iter([[0]])
    (wish,), steps = wishes(lambda step: next(misread, None) or meaning("toilet")(step))
    assert (read_in(steps[1]), steps[2].opening) == ("need.pain", ("cue.taken_back",))
    assert wish.need == "toilet"


def test_a_choice_that_is_never_confirmed_is_never_said():
    (wish,), _ = wishes(lambda step: [] if read_in(step) else meaning("pain")(step))
    assert (wish.need, wish.reason) == (None, "unclear")


def test_someone_who_counts_nothing_is_asked_only_once():
    (wish,), steps = wishes(nothing)
    assert (wish.need, len(steps)) == (None, 1)


def test_a_need_keeps_what_it_does_however_it_is_typed():
    typed = ["Let me spell", "REST.", "pain : it hurts", "The Radio"]
    assert [need.name for need in board_of(typed)] == ["spell", "rest", "pain", "the radio"]


def test_rest_cannot_be_taken_off_the_board():
    (wish,), _ = wishes(meaning("rest"), ["The radio", "toilet: the loo"])
    assert wish.need == "rest"
    (wish,), _ = wishes(meaning("toilet", "the loo"), ["The radio", "toilet: the loo"])
    assert (wish.need, wish.words) == ("toilet", "the loo")
