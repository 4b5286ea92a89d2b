from hypothesis import given
from hypothesis import strategies as st

from appliance.engine.messages import Lamp, Press
from appliance.engine.panel import Debouncer, lamp_is_lit


def presses(levels, at_start=False):
    """NEXT's level at each poll, 10 ms apart."""
    debouncer = Debouncer([at_start, False, False])
    polls = (debouncer.update([low, False, False], 1 + i / 100) for i, low in enumerate(levels))
    return [press for poll in polls for press in poll]


bounce = st.lists(st.booleans(), max_size=3)


@given(bounce, st.integers(3, 500), bounce)
def test_a_bouncing_press_counts_once(closing, held, opening):
    assert presses([*closing, *[True] * held, *opening, *[False] * 10]) == [Press.NEXT]


def test_a_spike_is_no_press():
    assert not presses([False, True, False, False, True, False])


def test_a_button_stuck_from_the_start_works_once_freed():
    assert not presses([True] * 1000, at_start=True)
    assert presses([True] * 10 + [False] * 10 + [True] * 10, at_start=True) == [Press.NEXT]


def test_each_state_of_the_lamp_looks_different():
    looks = {tuple(lamp_is_lit(lamp, tick / 100) for tick in range(400)) for lamp in Lamp}
    assert len(looks) == len(Lamp)
