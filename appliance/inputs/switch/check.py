"""The cued check that opens the switch, and learns how the patient works it.

In each round the patient hears "press" and "wait", in random order. If the words made no
difference, a round with a press after only one of them would favour each with the same chance.
So the sign test is exact, however the patient twitches or startles.
"""

import math
import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from appliance.inputs.switch.contact import SIGNALS, Contact, ContactRecorder
from appliance.messages.spoken import switch_prompts
from appliance.paradigms.registry import SWITCH
from appliance.records.results import SwitchResult, SwitchTiming
from appliance.records.runs import RunDetails, Task
from appliance.records.store import StoredRun
from appliance.screening.statistics.result import ATTENTION_LEVEL
from appliance.session.events import Progress
from appliance.session.session import Run, Session

ROUNDS = 16
SLOT_S = 2.5  # from the end of a word, at the usual pace
MOST_STRETCH = 2.0  # of that time, for a patient who is slow
EARLIEST_S = -0.2  # a quick person presses before the word has ended
LEAD_S = 1.0
MOST_HIT_RATE = 0.9  # however well the check went, one missed word must not rule an option out
NARROWEST_S = 0.5  # window


class Slot(NamedTuple):
    """One word of the check, and what followed it."""

    is_cued: bool
    presses_s: list[float]  # from the end of the word


class SwitchCheck(NamedTuple):
    run: StoredRun
    found: SwitchResult


@contextmanager
def watching(session: Session) -> Iterator[Contact]:
    """Follow the switch within. One that is closed at the start must open first."""
    box, contact = session.box, Contact(session.profile.switch_hold_ms / 1000)
    box.open_sound()
    with box.watching_switch(), box.observed_by(contact.on_report):
        box.wait(0.1)
        box.wait_until(lambda: not contact.is_closed)
        contact.presses_s.clear()
        yield contact


@contextmanager
def switch_run(
    session: Session, task: Task, longest_s: float, details: RunDetails
) -> Iterator[Run[ContactRecorder]]:
    session.box.catch_up()
    record = partial(ContactRecorder, start_s=session.box.now_s)
    with session.new_run(task, SWITCH, longest_s, details, SIGNALS, record) as run:
        yield run


def check_switch(session: Session) -> SwitchCheck:
    """Run the check by itself, and tell the room how it went."""
    with watching(session) as contact:
        check = run_check(session, contact)
    session.speaker.dismiss_patient("cue.done")
    session.speaker.announce(*switch_prompts(session, check.found))
    return check


def run_check(session: Session, contact: Contact) -> SwitchCheck:
    """Record the check, and store its result."""
    shortest_s, waited_s = SLOT_S / session.profile.pace, 0.0
    slots: list[Slot] = []
    longest_s = 2 * ROUNDS * (MOST_STRETCH * shortest_s + 2) + 60
    with switch_run(session, Task.SWITCH, longest_s, RunDetails()) as run:
        session.speaker.say("switch.starting")
        session.speaker.tell_patient("switch.hello")
        session.box.wait(LEAD_S)
        for done in range(ROUNDS):
            session.events.emit(Progress(done, ROUNDS))
            slot_s = _time_to_press(slots, shortest_s)
            waited_s += slot_s
            for word in run.rng.permutation(["press", "wait"]).tolist():
                with session.speaker.reading_out([(f"option.{word}",)]) as heard:
                    session.box.finish_playing()
                ((onset_s, end_s),) = heard
                session.box.wait(end_s + slot_s - session.box.now_s)
                run.recorder.mark(f"word/{word}", onset_s, end_s)
                after_s = (press_s - end_s for press_s in contact.presses_s)
                slots.append(
                    Slot(word == "press", [s for s in after_s if EARLIEST_S <= s < slot_s])
                )
        result = judge(slots, waited_s / ROUNDS, simulated=bool(session.simulated))
        run.mark_whole()
        session.save_result(run.stored, result)
    return SwitchCheck(run.stored, result)


def _time_to_press(slots: list[Slot], shortest_s: float) -> float:
    """Give the wait after each word of the next round: twice the patient's usual delay so far.

    Both words of a round get the same wait, so the sign test stays exact.
    """
    delays_s = [slot.presses_s[0] for slot in slots if slot.is_cued and slot.presses_s]
    usual_s = statistics.median_low(delays_s) if len(delays_s) > 1 else 0.0
    return min(max(shortest_s, 2 * usual_s), MOST_STRETCH * shortest_s)


def judge(slots: list[Slot], slot_s: float, *, simulated: bool) -> SwitchResult:
    """Test the rounds, each of two slots in turn. A check that is passed gives the timing too."""
    cued, uncued = ([slot for slot in slots if slot.is_cued is kind] for kind in (True, False))
    signs = [bool(a.presses_s) - bool(b.presses_s) for a, b in zip(cued, uncued, strict=True)]
    rounds, in_favour = len(signs) - signs.count(0), signs.count(1)
    p = sum(math.comb(rounds, count) for count in range(in_favour, rounds + 1)) / 2**rounds
    passed = p <= ATTENTION_LEVEL
    return SwitchResult(
        simulated=simulated,
        confirmed=passed,
        p=p,
        rounds=len(signs),
        hits=sum(bool(slot.presses_s) for slot in cued),
        false_presses=sum(bool(slot.presses_s) for slot in uncued),
        timing=_timing(cued, uncued, slot_s) if passed else None,
    )


def _timing(cued: list[Slot], uncued: list[Slot], slot_s: float) -> SwitchTiming:
    usual_s = float(np.median([slot.presses_s[0] for slot in cued if slot.presses_s]))
    # Of several presses after one word, the one nearest the usual time was meant.
    delays_s = np.array(
        [min(slot.presses_s, key=lambda s: abs(s - usual_s)) for slot in cued if slot.presses_s]
    )
    off_s = np.abs(delays_s - usual_s)
    delays_s = delays_s[
        off_s <= max(3.5 * np.median(off_s), NARROWEST_S)
    ]  # the rest were accidents
    # A dozen presses do not show the earliest and the latest that will come.
    spread_s = float(np.ptp(delays_s))
    margin_s = max(0.15 * spread_s + 0.03, (NARROWEST_S - spread_s) / 2)
    earliest_s, latest_s = delays_s.min() - margin_s, delays_s.max() + margin_s

    def in_window(slots: list[Slot]) -> int:
        return sum(any(earliest_s <= s <= latest_s for s in slot.presses_s) for slot in slots)

    accidents = sum(len(slot.presses_s) for slot in (*cued, *uncued)) - in_window(cued)
    watched_s = 2 * len(cued) * (slot_s - EARLIEST_S) - len(cued) * (latest_s - earliest_s)
    return SwitchTiming(
        earliest_s=round(earliest_s, 2),
        usual_s=round(usual_s, 2),
        latest_s=round(latest_s, 2),
        hit_rate=round(min((in_window(cued) + 1) / (len(cued) + 2), MOST_HIT_RATE), 2),
        # On the high side, since a low guess would let accidents pass for choices.
        accidents_per_minute=round(60 * (accidents + math.sqrt(accidents) + 1) / watched_s, 2),
        reflex_rate=round(max(in_window(uncued) - 1, 0) / len(uncued), 2),
    )
