"""What holds whatever is pressed, whatever fails, and whenever the power goes."""

import shutil
from contextlib import ExitStack, suppress
from datetime import date
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from appliance.controller.finishing import finish_last_run
from appliance.controller.records import Record
from appliance.controller.saved_state import SavedState, save_state
from appliance.errors import BadInput, StorageFault
from appliance.records.crsr import Score, load_scores
from appliance.records.store import Store
from appliance.records.stored_run import RunWriter
from appliance.session.events import Prompt, ResultSaved
from appliance.session.patients import patient_prompts
from appliance.settings.profile import Profile
from drivers.errors import Device, DeviceFault
from drivers.sound import SoundOutput
from tests.interfaces.menu.caregiver import serve, visit
from tests.sessions import outputs_on

# The presses that start each task, from the first item of the menu.
TASKS = {
    "screen": "next ok",
    "question": "next next ok",
    "twice": "next next next next next next ok ok",
    "new patient": "next next next next ok next ok",
}
UPSETS = (
    *("next", "ok", "ok ok", "stop", "stop stop", "amplifier", "sound", "storage"),
    *("writer", "erase", "full"),
)
UPSET = st.tuples(st.integers(0, 24), st.floats(0, 4), st.sampled_from(UPSETS))
CLAIMS = {
    "The answer is yes": ("answer", "yes"),
    "The answer is no": ("answer", "no"),
    "I told them that you said yes": ("answer", "yes"),
    "I told them that you said no": ("answer", "no"),
    "There was no clear answer": ("answer", "none"),
    "The brain's responses followed the instruction": ("finding", "follows-instruction"),
    "The brain noticed the changes": ("finding", "odd-stimulus"),
    "I found no clear response": ("finding", "no-response"),
    "The signal was too poor": ("finding", "unusable"),
}
LONGEST_S, IDLE_S = 420, 12


def last_stored(store, patient):
    results = (run.result or {} for run in store.latest_runs(patient))
    return next((each for each in results if {"answer", "finding"} & each.keys()), {})


def check_claims(words, store, patient):
    for claim, (key, value) in CLAIMS.items():
        assert claim not in words or last_stored(store, patient).get(key) == value


def check_record(store):
    for run in (run for patient in store.patients() for run in store.runs(patient)):
        assert run.result or not run.info.can_be_judged
        assert run.report_path.exists() == (run.info.task == "screen" and run.info.can_be_judged)


class Upsets:
    """Upsets a visit at the chosen prompts, and cuts the power to a copy of it at every prompt."""

    def __init__(self, box, upsets, folder):
        self.copies, self.patches = [], ExitStack()
        self._box, self._upsets, self._folder = box, upsets, folder
        self.scores, self.is_erased, self._is_unrecorded = 0, False, False
        self._prompts, self._named, self._last_s = 0, None, 0.0
        box.session.events.listen(Prompt, self._hear)
        box.session.events.listen(ResultSaved, self._saved)

    def press(self, buttons):
        for count, button in enumerate(buttons.split()):
            self._box.bench.after(0.25 * count, lambda button=button: self._box.bench.press(button))

    def is_idle(self):
        return self._box.service.offer and self._box.bench.clock.now() > self._last_s + IDLE_S

    def _saved(self, saved):
        assert saved.run.patient == self._named

    def _hear(self, prompt):
        session, bench, words = self._box.session, self._box.bench, prompt.words
        self._last_s, catalogue = bench.clock.now(), session.speaker.catalogue
        for code in ("follower1", "1"):
            name = catalogue.words(patient_prompts(catalogue, code)).removeprefix("Patient")
            self._named = code if f"with patient{name}" in words else self._named
            self._named = code if f"is for patient{name}" in words else self._named
        self._is_unrecorded |= "will not be recorded" in words
        if not (self.is_erased or self._is_unrecorded):
            check_claims(words, session.store, session.patient)
        if "Ask your question" in words:
            bench.after(4, lambda: bench.press("ok"))
        if self._named and "We are with" not in words:
            if "Count the taps on" not in words or self._prompts % 8 == 0:  # these are all alike
                self._cut_the_power()
            for delay_s, upset in (each[1:] for each in self._upsets if each[0] == self._prompts):
                bench.after(delay_s, lambda upset=upset: self._upset(upset))
            self._prompts += 1

    def _upset(self, upset):
        bench = self._box.bench
        if upset == "amplifier":
            bench.board.unplug()
        elif upset == "sound":
            self._fail_once(SoundOutput, "pump", DeviceFault(Device.SOUND, "the card has gone"))
        elif upset == "storage":
            self._fail_once(RunWriter, "add_samples", StorageFault("the disk is full"))
        elif upset == "full":
            free_bytes, data = Store.free_bytes, self._folder / "data"
            full = patch.object(Store, "free_bytes", lambda s: free_bytes(s) * (s.root != data))
            self.patches.enter_context(full)
        elif upset in ("writer", "erase"):
            self._as_another_program(upset)
        else:
            self.press(upset)

    def _as_another_program(self, upset):
        record = Record(Store(self._folder / "data", simulated=True), "follower1")
        if upset == "erase":
            with suppress(BadInput):  # refused while a run is being recorded
                record.erase()
                self.is_erased = True
        elif not self.is_erased:
            self.scores += record.add_scores([Score(date(2026, 1, 1 + self.scores), (0,) * 6)])
            record.change_profile(Profile(), {"listening_minutes": 7}, anew=False)

    def _fail_once(self, kind, name, error):
        works, errors = getattr(kind, name), [error]

        def fails(*arguments):
            if errors:
                raise errors.pop()
            return works(*arguments)

        self.patches.enter_context(patch.object(kind, name, fails))

    def _cut_the_power(self):
        self.copies.append(self._folder / f"cut-{len(self.copies)}")
        shutil.copytree(self._folder / "data", self.copies[-1] / "data")


def visits(count):
    """Shrinking whole visits would take hours."""
    few = settings(
        max_examples=count,
        phases=[Phase.explicit, Phase.generate],
        suppress_health_check=[HealthCheck.function_scoped_fixture],
    )
    drawn = given(
        task=st.sampled_from(list(TASKS)),
        upsets=st.lists(UPSET, min_size=1, max_size=4),
        restart_at=st.integers(0, 99),
    )
    return lambda test: few(drawn(test))


@visits(3)
@example(task="question", upsets=[(7, 0.1, "stop")], restart_at=8)
@example(task="question", upsets=[(0, 0.1, "full"), (4, 1.0, "writer")], restart_at=1)
@example(task="question", upsets=[(2, 0.1, "erase")], restart_at=1)
def test_presses_faults_and_power_cuts_never_make_the_box_untrue(
    screened_once, tmp_path_factory, capsys, task, upsets, restart_at
):
    upset_visit(screened_once, tmp_path_factory, capsys, task, upsets, restart_at)


@pytest.mark.long
@visits(30)
def test_the_same_holds_over_many_visits(
    screened_once, tmp_path_factory, capsys, task, upsets, restart_at
):
    upset_visit(screened_once, tmp_path_factory, capsys, task, upsets, restart_at)


def upset_visit(screened_once, tmp_path_factory, capsys, task, upsets, restart_at):
    folder = shutil.copytree(screened_once, tmp_path_factory.mktemp("visit") / "box")
    with visit(folder, person=1) as box:
        bench, pins, ends = box.bench, box.session.settings.pins, []
        bench.body.brain.thinks = "no"
        save_state(box.session.store, SavedState(notice_given=True))
        upsetting = Upsets(box, upsets, folder)

        def end_at_the_menu():
            if upsetting.is_idle() or bench.clock.now() > LONGEST_S:
                bench.press("stop")
                bench.after(0.1, lambda: ends.append(outputs_on(bench.header, pins)))
                bench.after(25, lambda: (ends.append(bool(box.service.offer)), box.service.end()))
            else:
                bench.after(2, end_at_the_menu)

        box.when_said("We are with", lambda: bench.after(1, lambda: upsetting.press(TASKS[task])))
        box.when_said("We are with", lambda: bench.after(5, end_at_the_menu))
        with upsetting.patches:
            box.follow("wait 900")
    assert ends == [[], True]
    check_record(store := box.session.store)
    assert store.knows("follower1") != upsetting.is_erased
    assert len(load_scores(store, "follower1")) == upsetting.scores * (not upsetting.is_erased)

    capsys.readouterr()
    restarted = upsetting.copies[restart_at % len(upsetting.copies)]
    said = serve(capsys, restarted, "choose repeat", "--patient", "follower1")
    check_claims(said, Store(restarted / "data", simulated=True), "follower1")
    for copy in upsetting.copies:
        store = Store(copy / "data", simulated=True)
        store.recover()
        for patient in store.patients():
            finish_last_run(store, patient)
        check_record(store)
    shutil.rmtree(folder)
