"""What every task works with: the box, its voice, the store and one patient."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from appliance.engine.background_writer import BackgroundWriter
from appliance.engine.box import Box
from appliance.engine.card_roles import cards_to_use
from appliance.engine.lsl import Outlets, Sender
from appliance.engine.messages import Press
from appliance.engine.recorder import Recorder
from appliance.errors import BadInput, ProfileFault, Stopped, StorageFault
from appliance.records.bdf import Signals
from appliance.records.index import Task
from appliance.records.labels import CALIBRATED
from appliance.records.recording import METHOD, WHOLE_SAMPLES, Outcome, RunInfo
from appliance.records.store import RunWriter, Store, StoredRun
from appliance.session.events import Events, ResultSaved
from appliance.session.speaker import Speaker
from appliance.settings.calibration import Part, load_calibration
from appliance.settings.confirmed_sound import (
    ConfirmedSound,
    load_confirmed_sound,
    save_confirmed_sound,
)
from appliance.settings.limits import QUIETEST_DB
from appliance.settings.profile import Profile, change_profile, load_profile
from appliance.settings.settings import Settings
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ


@dataclass
class Run:
    """A run in the making."""

    recorder: Recorder
    seed: int
    rng: np.random.Generator  # from that seed; it draws every cue and stimulus
    details: dict[str, Any]  # stored with the run when it ends
    background: BackgroundWriter
    _writer: RunWriter

    @property
    def stored(self) -> StoredRun:
        return self._writer.run

    def mark_whole(self) -> None:
        """From now on it can be judged, however it ends."""
        self.details[WHOLE_SAMPLES] = self.recorder.samples

    def save_details(self) -> None:
        self._writer.save_details(self.details)


@dataclass
class Session:
    box: Box
    speaker: Speaker
    store: Store
    patient: str
    seeds: np.random.Generator
    simulated: str | None  # the name of the simulated patient
    durable: bool  # whether each second is synced to disk
    events: Events
    profile: Profile = field(init=False)
    profile_fault: BadInput | None = field(init=False, default=None)  # then nothing may be run
    calibration_fault: BadInput | None = field(init=False, default=None)  # likewise
    # The patients for whom a question was invited after their last result.
    unanswered: set[str] = field(init=False, default_factory=set)
    confirmed_sound: ConfirmedSound = field(init=False)
    _outlets: Outlets | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        if self.settings.lsl.enabled:  # now, so that a receiver can connect before a run
            channels = self.settings.amplifier.channels
            self._outlets = Outlets(channels, simulated=bool(self.simulated))
        self.confirmed_sound = load_confirmed_sound(self.store)
        self.box.use_cards(cards_to_use(self.confirmed_sound, self.settings.sound))
        self.choose_patient(self.patient)

    @property
    def settings(self) -> Settings:
        return self.box.settings

    @property
    def simulation_notice(self) -> list[str]:
        """The prompt that goes with every simulated result; empty for a real patient."""
        return ["finding.simulated"] if self.simulated else []

    @property
    def measured(self) -> list[Part]:
        """The delays and the level that have been measured with the devices in use."""
        if self.calibration_fault:
            return []
        approval = self.confirmed_sound.earphones
        parts = load_calibration(self.store).holds_for(self.settings)
        return [part for part in parts if part != "level" or (approval and approval.is_measured)]

    def confirm_sound(self, **changes: Any) -> None:
        """Use and store what a person has confirmed about the sound cards."""
        self.confirmed_sound = self.confirmed_sound.model_copy(update=changes)
        self.box.use_cards(cards_to_use(self.confirmed_sound, self.settings.sound))
        save_confirmed_sound(self.store, self.confirmed_sound)

    def choose_patient(self, patient: str) -> None:
        defaults = self.settings.patient
        try:
            self.profile, self.profile_fault = load_profile(self.store, patient, defaults), None
        except BadInput as error:
            self.profile = defaults.model_copy(update={"level_db": QUIETEST_DB})
            self.profile_fault = ProfileFault(str(error))
        self.patient = patient
        self.speaker.level_db = self.profile.level_db

    def change_profile(self, changes: dict[str, Any], *, anew: bool = False) -> None:
        change_profile(self.store, self.patient, self.settings.patient, changes, anew=anew)
        self.choose_patient(self.patient)

    def reply_to(self, *prompts: str, longest_s: float) -> Press | None:
        """Say the words, and wait for a press. One that cuts them short has them said again."""
        self.box.catch_up()  # an impatient press while the box was computing is no reply
        self.speaker.say(*prompts)
        while self.box.presses:
            self.speaker.say(*prompts)
        return self.box.next_press(longest_s)

    def save_result(self, run: StoredRun, content: dict[str, Any]) -> None:
        run.save_result(content)
        if run.info.task != Task.CONFIRM:
            self.unanswered.discard(run.patient)
        self.events.emit(ResultSaved(run, content))

    @contextmanager
    def recording(self, task: Task, paradigm: str, longest_s: float) -> Iterator[Run]:
        """Record all that happens within. However it ends, the file is closed with its cause."""
        amplifier = self.settings.amplifier
        seed = int(self.seeds.integers(2**53))
        settings = self.settings.for_patient(self.profile)
        info = RunInfo(
            task, paradigm, seed, settings.model_dump(mode="json"), METHOD, self.simulated
        )
        wall_ahead_s = _wall_ahead_s()
        measured = self.measured
        self.box.open_sound()
        with self.box.converting() as started:
            writer = self.store.begin_run(
                self.patient,
                info,
                Signals(amplifier.channels, RATE_HZ, MICROVOLTS_PER_CODE),
                mains_hz=amplifier.mains_hz,
                longest_s=longest_s,
                durable=self.durable,
            )
            background = BackgroundWriter(writer, in_background=self.durable)
            recorder = Recorder(background, amplifier)
            if self._outlets:
                recorder.followers.append(Sender(self._outlets, recorder.host_time_s))
            details = {"amplifier": started.description, CALIBRATED: measured}
            run = Run(recorder, seed, np.random.default_rng(seed), details, background, writer)
            try:
                with self.box.observed_by(recorder.on_report), self.box.buttons_locked():
                    self.box.wait_until(lambda: recorder.samples)
                    yield run
            except BaseException as error:
                self.box.stop_outputs()
                background.close()
                stopped = isinstance(error, Stopped | KeyboardInterrupt)
                outcome = Outcome.STOPPED if stopped else Outcome.FAULT
                kept = writer.finish(outcome, None if stopped else str(error), run.details)
                error.add_note(f"the recording so far is kept in {kept.path}")
                raise
            background.close()
            if abs(step_s := _wall_ahead_s() - wall_ahead_s) > 1:  # it times nothing in a run
                run.details["wall_clock_stepped_s"] = round(step_s)
            run.details["measured_rate_hz"] = round(recorder.measured_rate_hz, 3)
            writer.finish(Outcome.COMPLETE, None, run.details)
        if run.stored.info.outcome is not Outcome.COMPLETE:
            raise StorageFault(run.stored.info.cause)


def _wall_ahead_s() -> float:
    return time.time() - time.monotonic()
