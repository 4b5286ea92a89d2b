"""`bedside serve`."""

import importlib
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import click

from appliance.cli.options import PATH
from appliance.cli.output import Output, complain
from appliance.cli.rig import FIRST_PATIENT, Rig, device_options
from appliance.cli.serve_simulated import SimulatedInputs
from appliance.core.warm_up import warm_up
from appliance.engine.hardware import Hardware
from appliance.errors import BadInput
from appliance.service.fatal_error import say_fatal_error
from appliance.service.loop import Service, fault_prompt
from appliance.service.memory import recall
from appliance.service.patients import new_code
from appliance.service.systemd import Systemd
from appliance.settings.profile import load_profile
from appliance.settings.settings import Settings
from appliance.simulation.script import THOUGHTS
from appliance.store.store import Store
from appliance.tasks.shared.session import Session
from appliance.voice.clips import load_clips

WARM_UP_AFTER_S = 3.0  # "ready" comes first


@click.command("serve")
@device_options
@click.option("--script", type=PATH, metavar="FILE", help="Replay the presses in this file.")
@click.option("--wav", type=PATH, metavar="FILE", help="Save what was heard.")
@click.option("--alsa", is_flag=True, help="Simulate aloud, through the real sound cards.")
@click.option(
    "--think",
    type=click.Choice(THOUGHTS, case_sensitive=False),
    help="What the simulated patient means at first.  [default: yes]",
)
@click.option("--pins", type=PATH, metavar="FILE", help="Share the emulated pins in this file.")
def command(
    rig: Rig,
    script: Path | None,
    wav: Path | None,
    alsa: bool,
    think: str | None,
    pins: Path | None,
) -> None:
    """Run the box by its three buttons and its voice.

    With --simulate, keys stand in for the buttons and speech is printed.
    """
    simulated = SimulatedInputs(script, wav, alsa, think, pins)
    simulated.check(rig)
    aloud = alsa or not rig.simulate
    with _fatal_errors_spoken(Settings(), aloud, "fault.settings"):
        load_clips(rig.settings.language)
    with _fatal_errors_spoken(rig.settings, aloud):
        patient, notices = (rig.patient, []) if rig.patient else _last_patient(rig)
        _serve(replace(rig, patient=patient), simulated, notices)


def _serve(rig: Rig, simulated: SimulatedInputs, notices: list[str]) -> None:
    managed = Systemd().listening
    rig = replace(rig, realtime=rig.realtime or managed or simulated.need_real_clock)
    steps = simulated.read_steps(rig, managed=managed)
    with ExitStack() as stack:
        session = stack.enter_context(
            rig.session(rig.people[0], real_sound=simulated.alsa, header_file=simulated.pins)
        )
        results = _Results(session, rig.output)
        service = Service(session, lambda error: complain(str(error), error), results.print_new)
        stack.enter_context(_ended_by_signals(service))
        if rig.simulate:
            stack.enter_context(simulated.attached(session, service, steps, managed=managed))
        if rig.realtime or not rig.simulate:
            stack.enter_context(_warming_up())
        service.run(notices)


def _last_patient(rig: Rig) -> tuple[str, list[str]]:
    """And any notice: one patient's broken profile must not keep the box from starting."""
    store, patient = Store(rig.data, simulated=bool(rig.simulate)), FIRST_PATIENT
    with suppress(BadInput):  # the service speaks of it
        patient = recall(store).patient or patient
    try:
        load_profile(store, patient, rig.settings.patient)
    except BadInput as error:
        added = new_code([patient, *store.patients()])
        if added is None:
            raise
        complain(str(error))
        return added, ["fault.patient"]
    return patient, []


class _Results:
    """With --json, a line for each result that an action has stored."""

    def __init__(self, session: Session, output: Output) -> None:
        self._session, self._output = session, output
        self._known: dict[str, set[Path]] = {}  # recordings, by patient
        self.print_new()

    def print_new(self) -> None:
        self._output.end_progress()
        if not self._output.as_json:
            return
        patient = self._session.patient
        runs = self._session.store.runs(patient)
        known = self._known.setdefault(patient, {run.path for run in runs})
        for run in runs:
            if run.path not in known and (result := run.result):
                facts = {"task": run.info.task, "patient": patient, "recording": str(run.path)}
                report = {"report": str(run.report_path)} if run.report_path.exists() else {}
                self._output.result(result | facts | report, [])
            known.add(run.path)


@contextmanager
def _fatal_errors_spoken(
    settings: Settings, aloud: bool, prompt: str | None = None
) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if aloud:
            say_fatal_error(Hardware(settings), prompt or fault_prompt(error))
        raise


@contextmanager
def _ended_by_signals(service: Service) -> Iterator[None]:
    with ExitStack() as restore:
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            if signal.getsignal(number) is not signal.SIG_IGN:
                before = signal.signal(number, lambda *_: service.end())
                restore.callback(signal.signal, number, before)
        yield


@contextmanager
def _warming_up() -> Iterator[None]:
    """Load what the first finding needs while the caregiver is still at the menu."""

    def load() -> None:
        warm_up()
        importlib.import_module("appliance.report.screen")

    timer = threading.Timer(WARM_UP_AFTER_S, load)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
