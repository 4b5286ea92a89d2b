"""Puts a session together, on the real devices or on the simulation's bench."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from appliance.controller.saved_state import FIRST_PATIENT, first_patient_is_gone
from appliance.engine.box import Box
from appliance.engine.hardware import Hardware
from appliance.engine.link import Link, LocalLink
from appliance.engine.process_link import ProcessLink
from appliance.errors import BadInput
from appliance.readers.read import read_eeg
from appliance.records.patient_codes import check_patient_code
from appliance.records.store import Store
from appliance.session.events import Events
from appliance.session.session import Session
from appliance.session.speaker import Speaker
from appliance.settings.calibration import load_calibration, quietest
from appliance.settings.profile import load_profile
from appliance.settings.settings import Settings, load_settings
from appliance.simulation.background import on_grid
from appliance.simulation.bench import AS_TOLD, Bench, Scene
from appliance.simulation.mishaps import Mishap
from appliance.simulation.patients import PATIENTS
from appliance.voice.clips import load_clips

SHORTEST_BACKGROUND_S = 10
LARGEST_WAVE_UV = 100


@dataclass(frozen=True)
class Assembly:
    """Says which devices, data folder and patient to use, and opens sessions with them."""

    data: Path
    simulate: str | None = None
    patient: str | None = None
    seed: int | None = None
    repeat: int | None = None
    background: Path | None = None
    realtime: bool = False
    settings_path: Path | None = None
    wave_uv: float | None = None
    tactors: str | None = None
    mishap: str | None = None
    # If the stored calibration is bad, "needed" raises at once. With "optional" the session opens,
    # but keeps the earphones quiet and refuses runs. "ignored" is for measuring it anew.
    calibration: Literal["needed", "optional", "ignored"] = "needed"

    def __post_init__(self) -> None:
        for name in ("seed", "repeat", "background", "wave_uv", "tactors", "mishap"):
            if getattr(self, name) is not None and not self.simulate:
                raise BadInput(f"--{name.replace('_', '-')} needs --simulate")
        if self.wave_uv is not None and not PATIENTS[str(self.simulate)].attention_uv:
            raise BadInput(f"--wave-uv needs a patient who follows, and {self.simulate} does not")
        if self.wave_uv is not None and not 0 <= self.wave_uv <= LARGEST_WAVE_UV:
            raise BadInput(f"--wave-uv must be from 0 to {LARGEST_WAVE_UV} µV")
        if self.patient is not None:
            check_patient_code(self.patient)

    @property
    def settings(self) -> Settings:
        return self._settings_and_fault[0]

    @property
    def people(self) -> range:
        """The seeds of the simulated people. A real patient counts as one person."""
        first = self.seed or 0
        return range(first, first + (self.repeat or 1))

    def store(self) -> Store:
        return Store(self.data, simulated=bool(self.simulate))

    def check_patient_is_clear(self) -> None:
        """Refuse the default patient if there are others, lest a run go into the wrong record."""
        if self.patient or self.simulate:
            return
        if first_patient_is_gone(store := self.store()) or set(store.patients()) - {FIRST_PATIENT}:
            raise BadInput("give --patient CODE; `bedside patient` lists them")

    @contextmanager
    def session(self, person: int = 0, **scene_changes: Any) -> Iterator[Session]:
        """Open a session. Every output is off when it closes."""
        store, patient, scene = self.store(), self._code(person), self._scene(person)
        scene = scene and replace(scene, **scene_changes)
        clips, events = load_clips(self.settings.language), Events()
        profile = self.settings.patient
        with suppress(BadInput):  # the session refuses to run with it
            patient = store.spelling(patient)
            profile = load_profile(store, patient, profile)
        with closing(_link(self.settings.for_patient(profile), scene)) as link:
            box = Box(link, self.settings)
            session = Session(
                box,
                Speaker(box, clips, events),
                store,
                patient,
                seeds=np.random.default_rng([person, 2, scene.day] if scene else None),
                simulated=self.simulate,
                durable=scene is None or scene.realtime,
                events=events,
            )
            session.calibration_fault = self._settings_and_fault[1]
            with session.scratch:
                yield session

    @cached_property
    def _settings_and_fault(self) -> tuple[Settings, BadInput | None]:
        settings = load_settings(self.settings_path)
        if self.calibration == "ignored":
            return settings, None
        try:
            return load_calibration(self.store()).applied_to(settings), None
        except BadInput as fault:
            if self.calibration == "needed":
                raise
            return quietest(settings), fault

    def _scene(self, person: int) -> Scene | None:
        """Describe what to simulate. Return None for the real devices."""
        if not self.simulate:
            return None
        # A patient who comes back must not bring the same noise again.
        day = len(self.store().run_names(self._code(person)))
        scene = Scene(self.simulate, person, day, self._background_uv, self.realtime, self.wave_uv)
        mishap = Mishap(self.mishap) if self.mishap else None
        return replace(scene, tactors=self.tactors or AS_TOLD, mishap=mishap)

    def _code(self, person: int) -> str:
        if self.patient or not self.simulate:
            return self.patient or FIRST_PATIENT
        return f"{self.simulate.replace('-', '')}{person}"[-16:]

    @cached_property
    def _background_uv(self) -> NDArray[np.float32] | None:
        if self.background is None:
            return None
        recording = read_eeg(self.background)
        if len(recording.eeg_uv) < SHORTEST_BACKGROUND_S * recording.rate_hz:
            raise BadInput(f"{recording.name}: a background needs {SHORTEST_BACKGROUND_S} s of EEG")
        return on_grid(recording.eeg_uv, recording.rate_hz)


def _link(settings: Settings, scene: Scene | None) -> Link:
    if scene is None:
        return ProcessLink(partial(Hardware, settings))
    if scene.realtime:
        return ProcessLink(partial(Bench, settings, scene))
    return LocalLink(Bench(settings, scene))
