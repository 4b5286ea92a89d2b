"""What every task works with: the box, its voice, the store and one patient."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from appliance.engine.background_writer import BackgroundWriter
from appliance.engine.box import Box
from appliance.engine.card_roles import cards_to_use
from appliance.engine.lsl import Outlets, Sender
from appliance.engine.messages import Press, Report, SwitchKeyPressed
from appliance.engine.recorder import Recorder, Writer
from appliance.errors import BadInput, NoRoom, ProfileFault, Stopped, StorageFault
from appliance.records import dates
from appliance.records.bdf import Signals
from appliance.records.runs import DETAILS, METHOD, Outcome, RunDetails, RunInfo, Task
from appliance.records.store import VISIT_GAP_S, RunWriter, Store, StoredRun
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

IN_MEMORY = "/dev/shm" if Path("/dev/shm").is_dir() else None
_ONLY_FOR_THE_RECORD = (Task.SCREEN, Task.PRACTICE, Task.TRAINING)


class Storable(Protocol):
    def as_json(self) -> dict[str, Any]: ...


class _Recorder(Protocol):
    @property
    def samples(self) -> int: ...

    def on_report(self, report: Report) -> None: ...

    def mark(self, label: str, start_s: float, end_s: float | None = None) -> None: ...


_AnyRecorder = TypeVar("_AnyRecorder", bound=_Recorder, covariant=True)
_NewRecorder = TypeVar("_NewRecorder", bound=_Recorder)


@dataclass(frozen=True)
class Run(Generic[_AnyRecorder]):
    """A run that is being recorded."""

    recorder: _AnyRecorder
    rng: np.random.Generator  # from the run's stored seed; it draws every cue and stimulus
    details: RunDetails  # stored with the run when it ends
    background: BackgroundWriter
    _writer: RunWriter

    @property
    def stored(self) -> StoredRun:
        return self._writer.run

    def mark_whole(self) -> None:
        """Note that the run can be judged from now on, however it ends."""
        self.details.whole_samples = self.recorder.samples

    def save_details(self) -> None:
        self._writer.save_details(self.details)


AnyRun = Run[_Recorder]
EegRun = Run[Recorder]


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
    # By patient, the run with their last result, if the disk was too full to store it.
    unstored: dict[str, StoredRun] = field(init=False, default_factory=dict)
    confirmed_sound: ConfirmedSound = field(init=False)
    scratch: ExitStack = field(init=False, default_factory=ExitStack)  # deletes an unstored run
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
            self.store.meet(patient)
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

    def save_result(self, run: StoredRun, result: Storable) -> None:
        run.save_result(content := result.as_json())
        if run.info.task not in (Task.CONFIRM, Task.SWITCH):
            self.unanswered.discard(run.patient)
        if run.dataset == self.store.dataset:
            self.unstored.pop(run.patient, None)
        else:
            self.unstored[run.patient] = run
        self.events.emit(ResultSaved(run, content))

    def press_switch(self) -> None:
        """Press the patient's switch for them, as a key on a laptop does."""
        self.box.link.send(SwitchKeyPressed(self.profile.switch_hold_ms / 1000))

    def is_recent(self, run: StoredRun) -> bool:
        """Tell whether the run is so recent that the cap or the switch has not been moved since.

        Without a clock to trust, only what was run since switching on is known to be recent.
        """
        started = run.started.astimezone()
        same_date = run.date_trusted and started.date() == dates.today()
        lately = same_date and 0 <= (dates.now() - started).total_seconds() < VISIT_GAP_S
        return lately or self.store.is_in_present_visit(run)

    @contextmanager
    def recording(
        self, task: Task, paradigm: str, longest_s: float, details: RunDetails | None = None
    ) -> Iterator[EegRun]:
        """Record the EEG and all that happens within."""
        amplifier, details = self.settings.amplifier, details or DETAILS[task]()
        signals = Signals(amplifier.channels, RATE_HZ, MICROVOLTS_PER_CODE)
        record = partial(Recorder, amplifier=amplifier)
        self.box.open_sound()
        with self.box.converting() as started:
            details.amplifier = started.description
            with self.new_run(task, paradigm, longest_s, details, signals, record) as run:
                if self._outlets:
                    run.recorder.followers.append(Sender(self._outlets, run.recorder.host_time_s))
                self.box.wait_until(lambda: run.recorder.samples)
                yield run
                details.measured_rate_hz = round(run.recorder.measured_rate_hz, 3)

    @contextmanager
    def new_run(
        self,
        task: Task,
        paradigm: str,
        longest_s: float,
        details: RunDetails,
        signals: Signals,
        make_recorder: Callable[[Writer], _NewRecorder],
    ) -> Iterator[Run[_NewRecorder]]:
        """Store a run of those signals. However it ends, the file is closed with its cause."""
        seed, wall_ahead_s = int(self.seeds.integers(2**53)), _wall_ahead_s()
        settings = self.settings.for_patient(self.profile).model_dump(mode="json")
        details.calibrated = tuple(self.measured)
        info = RunInfo(task, paradigm, seed, settings, METHOD, self.simulated, details.model_copy())
        writer = self._begin_run(info, signals, longest_s)
        background = BackgroundWriter(writer, in_background=self.durable)
        recorder = make_recorder(background)
        try:
            with self.box.observed_by(recorder.on_report), self.box.buttons_locked():
                yield Run(recorder, np.random.default_rng(seed), details, background, writer)
        except BaseException as error:
            self.box.stop_outputs()
            background.close()
            stopped = isinstance(error, Stopped | KeyboardInterrupt)
            outcome = Outcome.STOPPED if stopped else Outcome.FAULT
            kept = writer.finish(outcome, None if stopped else str(error), details)
            error.add_note(f"the recording so far is kept in {kept.path}")
            raise
        background.close()
        if abs(step_s := _wall_ahead_s() - wall_ahead_s) > 1:  # it times nothing in a run
            details.wall_clock_stepped_s = round(step_s)
        if (info := writer.finish(Outcome.COMPLETE, None, details).info).outcome is Outcome.FAULT:
            raise StorageFault(info.cause)

    def _begin_run(self, info: RunInfo, signals: Signals, longest_s: float) -> RunWriter:
        """Begin a run in the store. If that is full, the patient can still talk, with no record."""
        size = {"mains_hz": self.settings.amplifier.mains_hz, "longest_s": longest_s}
        try:
            return self.store.begin_run(self.patient, info, signals, **size, durable=self.durable)
        except NoRoom:
            if info.task in _ONLY_FOR_THE_RECORD:
                raise
        self.speaker.say("storage.not_kept")
        self.scratch.close()
        folder = self.scratch.enter_context(TemporaryDirectory(dir=IN_MEMORY))
        scratch = Store(Path(folder), simulated=self.store.simulated)
        return scratch.begin_run(self.patient, info, signals, **size, durable=False)


def _wall_ahead_s() -> float:
    return time.time() - time.monotonic()
