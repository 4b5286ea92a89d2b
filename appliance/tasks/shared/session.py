"""What every task works with: the box, its voice, the store and one patient."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from appliance.analysis.screening.analyse import METHOD
from appliance.engine.box import Box
from appliance.engine.lsl import Outlets, Sender
from appliance.engine.recorder import Recorder
from appliance.errors import Stopped, StorageFault
from appliance.recording import Outcome, RunInfo
from appliance.settings.profile import Profile, change_profile, load_profile
from appliance.settings.settings import Settings
from appliance.store.bdf import Signals
from appliance.store.index import Task
from appliance.store.store import Store, StoredRun
from appliance.tasks.shared.events import Events, ResultSaved
from appliance.tasks.shared.speaker import Speaker
from drivers.amplifier import MICROVOLTS_PER_CODE, RATE_HZ


@dataclass
class Run:
    """A run in the making."""

    recorder: Recorder
    seed: int
    rng: np.random.Generator  # from that seed; it draws every cue and stimulus
    details: dict[str, Any]  # stored with the run when it ends
    stored: StoredRun = field(init=False)  # there once it has ended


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
    _outlets: Outlets | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        if self.settings.lsl.enabled:  # now, so that a receiver can connect before a run
            channels = self.settings.amplifier.channels
            self._outlets = Outlets(channels, simulated=bool(self.simulated))
        self.choose_patient(self.patient)

    @property
    def settings(self) -> Settings:
        return self.box.settings

    @property
    def simulation_notice(self) -> list[str]:
        """The prompt that goes with every simulated result; empty for a real patient."""
        return ["finding.simulated"] if self.simulated else []

    def choose_patient(self, patient: str) -> None:
        self.profile = load_profile(self.store, patient, self.settings.patient)
        self.patient = patient
        self.speaker.level_db = self.profile.level_db

    def change_profile(self, changes: dict[str, Any]) -> None:
        change_profile(self.store, self.patient, self.settings.patient, changes)
        self.choose_patient(self.patient)

    def save_result(self, run: StoredRun, content: dict[str, Any]) -> None:
        run.save_result(content)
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
        with self.box.converting() as started:
            writer = self.store.begin_run(
                self.patient,
                info,
                Signals(amplifier.channels, RATE_HZ, MICROVOLTS_PER_CODE),
                mains_hz=amplifier.mains_hz,
                longest_s=longest_s,
                durable=self.durable,
            )
            recorder = Recorder(writer, amplifier)
            if self._outlets:
                recorder.followers.append(Sender(self._outlets, recorder.host_time_s))
            details = {"amplifier": started.description}
            run = Run(recorder, seed, np.random.default_rng(seed), details)
            try:
                with self.box.observed_by(recorder.on_report), self.box.buttons_locked():
                    self.box.wait_until(lambda: recorder.samples)
                    yield run
            except BaseException as error:
                self.box.stop_outputs()
                stopped = isinstance(error, Stopped | KeyboardInterrupt)
                outcome = Outcome.STOPPED if stopped else Outcome.FAULT
                kept = writer.finish(outcome, None if stopped else str(error), run.details)
                error.add_note(f"the recording so far is kept in {kept.path}")
                raise
            if abs(step_s := _wall_ahead_s() - wall_ahead_s) > 1:  # it times nothing in a run
                run.details["wall_clock_stepped_s"] = round(step_s)
            run.details["measured_rate_hz"] = round(recorder.measured_rate_hz, 3)
            run.stored = writer.finish(Outcome.COMPLETE, None, run.details)
        if run.stored.info.outcome is not Outcome.COMPLETE:
            raise StorageFault(run.stored.info.cause)


def _wall_ahead_s() -> float:
    return time.time() - time.monotonic()
