"""The switch as an input. It needs no cap and no amplifier, only a recent check."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

from appliance.inputs.protocol import Choice, Choose, Input, NotReady, Offer, Prompts, Sign
from appliance.inputs.switch.check import run_check, switch_run, watching
from appliance.inputs.switch.contact import Contact
from appliance.inputs.switch.scanning import LONGEST_PAUSE_S, Scanner
from appliance.messages.spoken import switch_prompts
from appliance.paradigms.registry import SWITCH
from appliance.records.index import read_index
from appliance.records.results import Reason, SwitchResult, SwitchTiming, TrainingScore
from appliance.records.runs import DialogueRun, Task
from appliance.session.session import AnyRun, Session

SIGN_GAP_S = 3.0  # the most, on average, between the presses of a sign at the usual pace
FALSE_SIGNS_PER_HOUR = 0.5  # by accident; each is then checked, and none rings by itself
MOST_PRESSES = 12  # for a sign


@contextmanager
def open_switch(session: Session) -> Iterator[Input]:
    """Check the switch, unless the last check is recent and was passed with the same settings."""
    with watching(session) as contact:
        result = _recent_check(session)
        if not (result and result.timing):
            result = run_check(session, contact).found
            if not result.timing:
                session.speaker.dismiss_patient("cue.done")
                raise NotReady(Reason.NOT_OPEN, *switch_prompts(session, result))
            session.speaker.say("ask.confirmed")
        assert result.timing
        yield Switch(session, contact, result.timing)


def _recent_check(session: Session) -> SwitchResult | None:
    checks = read_index(session.store, session.patient, tasks=[Task.SWITCH])
    run = next((each for each in reversed(checks) if each.found), None)
    if run is None or not session.is_recent(run):
        return None
    then, now = run.info.settings.get("patient", {}), session.profile
    is_same = (then.get("switch_hold_ms"), then.get("pace")) == (now.switch_hold_ms, now.pace)
    return run.found_as(SwitchResult) if is_same else None


class Switch:
    paradigm = SWITCH
    most_options = 20  # the longest board, so that no needs are named in groups
    confirms = names_options = True
    training: TrainingScore | None = None
    break_s = 0.0
    longest_choice_s = 2 * LONGEST_PAUSE_S
    how_to: Mapping[str, Prompts] = {
        "answer": ("switch.how_to_answer",),
        "list": ("switch.how_to_list",),
        "spell": ("switch.how_to_spell",),
        "words": (),
        "call": ("switch.how_to_call",),
    }

    def __init__(self, session: Session, contact: Contact, timing: SwitchTiming) -> None:
        self._session, self._contact, self._timing = session, contact, timing
        self._scanner = Scanner(session, contact, timing, self._wait_for_sign)
        self.choice_s = 4 + 4 * timing.usual_s

    @contextmanager
    def recording(
        self, task: Task, details: DialogueRun, longest_s: float
    ) -> Iterator[tuple[AnyRun, Choose]]:
        details.input = self._timing.model_dump()

        def choose(offer: Offer) -> Choice:
            logged = self._scanner.choose(offer, run.recorder)
            details.choices.append(logged.model_dump(mode="json"))
            return logged.choice(self._timing)

        with switch_run(self._session, task, longest_s, details) as run:
            yield run, choose

    def remind_how_to_call(self) -> None:
        self._session.speaker.tell_patient("cue.listening", "switch.to_call")

    def watch_for_call(self, seconds: float, must_end: Callable[[], object]) -> Sign:
        if not self._wait_for_sign(seconds, must_end):
            return Sign.NONE
        self._scanner.forget_presses()
        return Sign.SEEN

    def _wait_for_sign(self, seconds: float, must_end: Callable[[], object] = bool) -> bool:
        """Wait for more presses in a row than accidents would give. Tell whether they came."""
        box, presses_s = self._session.box, self._contact.sign_presses_s
        gap_s = max(SIGN_GAP_S, 2 * self._timing.usual_s) / self._session.profile.pace
        count = presses_for_a_sign(self._timing.accidents_per_minute, gap_s)
        since, end_s = len(presses_s), box.now_s + seconds

        def has_sign() -> bool:
            is_enough = len(presses_s) - since >= count
            return is_enough and presses_s[-1] - presses_s[-count] <= (count - 1) * gap_s

        while not box.wait_until(has_sign, 1.0):
            if box.now_s >= end_s or must_end():
                return False
        return True

    def speller(self, *, by_ear: bool) -> str | None:
        return SWITCH

    def quicker_board(self) -> Prompts:
        return ()


def presses_for_a_sign(accidents_per_minute: float, gap_s: float) -> int:
    """Give the fewest presses, `gap_s` apart on average, that accidents seldom bring together."""
    for more in range(2, MOST_PRESSES):
        expected = accidents_per_minute * more * gap_s / 60
        fewer = sum(math.exp(-expected) * expected**n / math.factorial(n) for n in range(more))
        if 60 * accidents_per_minute * (1 - fewer) <= FALSE_SIGNS_PER_HOUR:
            return more + 1
    return MOST_PRESSES
