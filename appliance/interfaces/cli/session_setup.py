"""Puts a session together, on the real devices or on the simulation's bench."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from appliance.controller.controller import (
    Command,
    Controller,
    Finished,
    records_runs,
)
from appliance.engine.box import Box
from appliance.engine.hardware import Hardware
from appliance.engine.keyboard import pass_on_keys
from appliance.engine.link import Link, LocalLink
from appliance.engine.messages import Report
from appliance.engine.process_link import ProcessLink
from appliance.engine.realtime import PRIORITY
from appliance.errors import BadInput
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output, complain
from appliance.interfaces.menu.saved_state import FIRST_PATIENT
from appliance.readers.read import read_eeg
from appliance.records.patient_codes import check_patient_code
from appliance.records.store import Store
from appliance.session.events import Events, Progress, Prompt
from appliance.session.session import Session
from appliance.session.speaker import Speaker
from appliance.settings.calibration import load_calibration
from appliance.settings.profile import load_profile
from appliance.settings.settings import Settings, load_settings
from appliance.simulation.background import on_grid
from appliance.simulation.bench import AS_TOLD, TACTOR_STATES, Bench, Scene
from appliance.simulation.patients import PATIENTS
from appliance.voice.clips import load_clips
from drivers.errors import Device, DeviceFault

SHORTEST_BACKGROUND_S = 10
LARGEST_WAVE_UV = 100
_NO_PRIORITY = (
    "this user may not use real-time priority, so samples may be lost and taps may be late; "
    f"give them an rtprio of {PRIORITY} in /etc/security/limits.d"
)


@dataclass(frozen=True)
class Setup:
    """What the command line says about devices, patient and output."""

    data: Path
    simulate: str | None = None
    patient: str | None = None
    seed: int | None = None
    repeat: int | None = None
    background: Path | None = None
    realtime: bool = False
    settings_path: Path | None = None
    as_json: bool = False
    wave_uv: float | None = None
    tactors: str | None = None

    def __post_init__(self) -> None:
        for name in ("seed", "repeat", "background", "wave_uv", "tactors"):
            if getattr(self, name) is not None and not self.simulate:
                raise BadInput(f"--{name.replace('_', '-')} needs --simulate")
        if self.wave_uv is not None and not PATIENTS[str(self.simulate)].attention_uv:
            raise BadInput(f"--wave-uv needs a patient who follows, and {self.simulate} does not")
        if self.wave_uv is not None and not 0 <= self.wave_uv <= LARGEST_WAVE_UV:
            raise BadInput(f"--wave-uv must be from 0 to {LARGEST_WAVE_UV} µV")
        if self.patient is not None:
            check_patient_code(self.patient)

    @cached_property
    def settings(self) -> Settings:
        return load_calibration(self.store()).applied_to(load_settings(self.settings_path))

    @cached_property
    def output(self) -> Output:
        return Output(self.as_json or self.repeat is not None)

    @property
    def people(self) -> range:
        """The seed of each simulated person; one turn for a real one."""
        first = self.seed or 0
        return range(first, first + (self.repeat or 1))

    def run(
        self,
        command: Command,
        show: Callable[[Output, Any], None] = lambda *_: None,
        prepare: Callable[[Session], object] = lambda _: None,
        *,
        repeatable: bool = False,
        watched: bool = False,
    ) -> None:
        """Give the command to each person's controller, and have `show` print its result.

        `prepare` sets a simulation up. With `repeatable` and no patient's code, the same command
        line gives the same simulated run again. With `watched`, a window shows its monitor.
        """

        def print_result(finished: Finished) -> None:
            if finished.result:
                show(self.output, finished.result)

        if records_runs(command):
            self._check_patient_is_clear()
            if self.patient:
                options.name_patient(self.output, self.store(), self.patient)
        scene = {"day": 0} if repeatable and not self.patient else {}
        scene |= {"watched": True, "realtime": True} if watched else {}
        for person in self.people:
            with self.session(person, **scene) as session:
                if self.simulate:
                    prepare(session)
                session.events.listen(Finished, print_result)
                Controller(session, guided=False).run(command)

    def _check_patient_is_clear(self) -> None:
        """Left to the default, one patient's run could be stored and decoded as another's."""
        if self.patient or self.simulate:
            return
        store = self.store()
        was_erased = store.highest_number() and not store.knows(FIRST_PATIENT)
        if was_erased or set(store.patients()) - {FIRST_PATIENT}:
            raise BadInput("give --patient CODE; `bedside patient` lists them")

    def adds_patient(self, code: str) -> bool:
        with suppress(BadInput):  # the service speaks of an unreadable folder
            return not self.store().knows(code)
        return False

    def scene(self, person: int) -> Scene | None:
        """Describe what to simulate; None for the real devices."""
        if not self.simulate:
            return None
        # A patient who comes back must not bring the same noise again.
        day = sum(1 for _ in self.store().each_run(self._code(person)))
        scene = Scene(self.simulate, person, day, self._background_uv, self.realtime, self.wave_uv)
        return replace(scene, tactors=self.tactors or AS_TOLD)

    @contextmanager
    def session(self, person: int = 0, **scene_changes: Any) -> Iterator[Session]:
        """Open a session whose speech and progress are printed. It leaves every output off."""
        store, patient, scene = self.store(), self._code(person), self.scene(person)
        scene = scene and replace(scene, **scene_changes)
        clips = load_clips(self.settings.language)
        profile = self.settings.patient
        with suppress(BadInput):  # the session refuses to run with it
            profile = load_profile(store, patient, profile)
        events = Events()
        events.listen(Prompt, lambda said: self.output.speech(said.listener, said.words))
        events.listen(Progress, lambda now: self.output.progress(now.blocks_done, now.blocks))
        events.listen(Finished, lambda _: self.output.end_progress())
        with ExitStack() as opened:
            link = opened.enter_context(closing(_link(self.settings.for_patient(profile), scene)))
            box = Box(link, self.settings)
            if self.settings.pins.backend == "none" and not scene and os.isatty(0):
                opened.enter_context(box.observed_by(partial(pass_on_keys, 0, box)))
            if self.settings.pins.backend != "none" and not scene:
                opened.enter_context(box.observed_by(_warn_without_priority))
            try:
                yield Session(
                    box,
                    Speaker(box, clips, events),
                    store,
                    patient,
                    seeds=np.random.default_rng([person, 2, scene.day] if scene else None),
                    simulated=self.simulate,
                    durable=scene is None or scene.realtime,
                    events=events,
                )
            except DeviceFault as fault:
                if scene is None and fault.device is Device.PINS and not box.now_s:
                    fault.add_note("to try it without hardware, add --simulate follower")
                raise

    def store(self) -> Store:
        return Store(self.data, simulated=bool(self.simulate))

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


def _warn_without_priority(report: Report) -> None:
    if report.lacks_priority:
        complain(_NO_PRIORITY)


def _link(settings: Settings, scene: Scene | None) -> Link:
    if scene is None:
        return ProcessLink(partial(Hardware, settings))
    if scene.realtime:
        return ProcessLink(partial(Bench, settings, scene))
    return LocalLink(Bench(settings, scene))


device_options = options.grouped(
    Setup,
    options.patient_option,
    options.data_option,
    options.settings_option,
    options.json_option,
    click.option(
        "--simulate",
        type=click.Choice(list(PATIENTS), case_sensitive=False),
        metavar="PATIENT",
        help=f"Use emulated devices and a simulated patient: {', '.join(PATIENTS)}.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0, 10**18),
        metavar="N",
        help="Which simulated person.  [default: 0]",
    ),
    click.option(
        "--repeat",
        type=click.IntRange(1, 100_000),
        metavar="N",
        help="Simulate so many people from the seed on, with one line of JSON each.",
    ),
    click.option(
        "--background",
        type=options.PATH,
        metavar="FILE",
        help="Take the simulated patient's noise from this recording.",
    ),
    click.option(
        "--wave-uv",
        type=float,
        metavar="N",
        help="The size of a simulated follower's attention wave, in µV.",
    ),
    click.option(
        "--tactors",
        type=click.Choice(TACTOR_STATES, case_sensitive=False),
        metavar="STATE",
        help=f"How the simulated tactors are worn: {', '.join(TACTOR_STATES)}.",
    ),
    click.option("--realtime", is_flag=True, help="Simulate on the real clock."),
)
