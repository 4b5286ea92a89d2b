"""Presses on the emulated pins, however clumsy."""

from functools import partial

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from appliance.settings.settings import Settings
from drivers.clock import MonotonicClock
from drivers.emulated.header import Header
from tests.interfaces.menu.caregiver import visit
from tests.sessions import outputs_on

BUTTONS = ("next", "ok", "stop")
STOP_S = 0.1
# Each script leads to a place, and ends as these words begin.
PLACES = {
    "We are with": "",
    "Checking the electrodes": "loosen Cz; choose check; ",
    "These taps are": "choose screen; ",
    "Now we begin": "choose screen; ",
    "If you hear this": "choose stick; choose self-test; ",
}
CLUMSY_PRESS = st.tuples(
    st.sampled_from([*BUTTONS, "ok", "next"]),
    st.sampled_from([0.0, 0.02, 0.15, 0.4, 1.3, 3.1, 6.7]),  # since the one before began
    st.sampled_from([0.002, 0.03, 0.12, 0.6, 2.5, 4.0]),  # held
    st.lists(st.floats(0.0005, 0.006), max_size=6),  # bounces
)


def stimulation(box):
    """(time_s, high) for the tactors and the relay."""
    lamp = box.session.settings.pins.lamp
    return [(time_s, high) for time_s, pin, high in box.edges if pin != lamp]


def bounce(box, button, low, at_s, gaps_s):
    pull = partial(box.bench.header.pull_low, box.session.settings.pins.buttons[button])
    for count, gap_s in enumerate(gaps_s):
        box.bench.after(at_s, partial(pull, low == (count % 2 == 0)))
        at_s += gap_s
    box.bench.after(at_s, partial(pull, low))


@pytest.mark.long
@settings(max_examples=30, phases=[Phase.generate])  # shrinking whole visits takes minutes
@given(
    st.sampled_from(list(PLACES)),
    st.lists(CLUMSY_PRESS, min_size=3, max_size=15),
    st.sampled_from([None, None, "next", "ok"]),
)
def test_random_presses_bounce_and_a_stuck_button_never_hang_or_leave_an_output_on(
    tmp_path_factory, place, presses, stuck
):
    with visit(tmp_path_factory.mktemp("box")) as box:
        bench, pins, seen = box.bench, box.session.settings.pins, {}

        def fumble():
            at_s = 0.0
            for button, gap_s, held_s, bounces in presses:
                at_s += gap_s
                bounce(box, button, True, at_s, bounces)
                if button != stuck:
                    bounce(box, button, False, at_s + sum(bounces) + held_s, bounces)
            bench.after(at_s + 5, stop)

        def stop():
            bench.press("stop")
            seen["stop_s"] = bench.clock.now()
            bench.after(STOP_S, lambda: seen.update(on=outputs_on(bench.header, pins)))
            bench.after(35, lambda: seen.update(offer=box.service.offer))
            bench.after(36, lambda: bench.press("stop", 4))

        box.when_said(place, fumble)
        box.follow(f"{PLACES[place]}wait 600")
        assert "Goodbye" in box.said[-1]
        assert not outputs_on(bench.header, pins)
    assert not box.logged
    if "offer" in seen:  # else a long press of STOP has shut it down before
        assert seen["offer"]
        assert seen["on"] == []
        assert all(time_s < seen["stop_s"] + STOP_S for time_s, _ in stimulation(box))


@pytest.mark.parametrize("into_tap_s", [0.0, 0.04, 0.09, 0.28])
def test_stop_ends_touch_within_100_ms_and_keeps_the_recording(tmp_path, into_tap_s):
    with visit(tmp_path) as box:
        bench, pressed_s = box.bench, []

        def stop():
            pressed_s.append(bench.clock.now())
            bench.press("stop")

        def on_tap(pin, high, _time_s):
            if high and pin in bench.strapped and "Now we begin" in box.words and not pressed_s:
                bench.after(into_tap_s, stop)

        bench.header.watch(on_tap)
        box.follow("choose screen; until stopped; wait 5")
    last_s, high = stimulation(box)[-1]
    assert not high
    assert last_s < pressed_s[0] + STOP_S
    assert box.said[-1] == "Stopped. Press OK to start a screen."
    (run,) = box.session.store.runs(box.session.patient)
    assert (run.info.outcome, run.result) == ("stopped", None)


@pytest.mark.parametrize("button", BUTTONS)
def test_a_press_ends_speech_and_is_acknowledged_within_100_ms(tmp_path, button):
    with visit(tmp_path) as box:
        card, clock, times = box.bench.speaker, box.bench.clock, {}

        def press():
            times["pressed"] = clock.now()
            card.on_drop(lambda time_s: times.setdefault("silent", time_s))
            card.listen(lambda _, time_s: "silent" in times and times.setdefault("click", time_s))
            box.bench.press(button)

        box.when_said("We are with", lambda: box.bench.after(1, press))
        box.follow("wait 20")
    assert times["pressed"] < times["silent"] <= times["click"] < times["pressed"] + 0.1


@pytest.mark.long
def test_a_stray_press_does_not_disturb_a_screen(tmp_path):
    with visit(tmp_path) as box:
        box.follow("choose screen; until now we begin; wait 5; ok; wait 1; next")
    (run,) = box.session.store.runs(box.session.patient)
    assert run.info.outcome == "complete"


def test_a_bouncing_press_counts_once(tmp_path):
    with visit(tmp_path) as box:

        def press():
            bounce(box, "next", True, 1.0, [0.004] * 6)
            bounce(box, "next", False, 1.2, [0.007] * 6)

        box.when_said("We are with", press)
        box.follow("wait 20")
    assert "We are with" in box.said[-2]
    assert box.said[-1] == "Start a screen."


@pytest.mark.parametrize("button", BUTTONS)
def test_a_button_that_is_stuck_from_the_start_is_named_and_does_nothing(tmp_path, button):
    Header(MonotonicClock(), tmp_path / "pins").pull_low(Settings().pins.buttons[button], True)
    with visit(tmp_path, header_file=tmp_path / "pins") as box:
        box.follow("wait 40")
    assert f"the {button} button is stuck" in box.words.lower()
    assert box.said[-1].endswith("Press OK to check the electrodes.")
