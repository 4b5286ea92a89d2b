"""`bedside serve`."""

import importlib
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from appliance.cli.options import PATH
from appliance.cli.output import Output, complain
from appliance.cli.serve_simulated import SimulatedInputs
from appliance.cli.session_setup import Setup, device_options
from appliance.core.warm_up import warm_up
from appliance.engine.hardware import Hardware
from appliance.service.controller import (
    Finished,
)
from appliance.service.fatal_error import say_fatal_error
from appliance.service.loop import Service, fault_prompt
from appliance.service.saved_state import starting_patient
from appliance.service.systemd import Systemd
from appliance.settings.settings import Settings
from appliance.simulation.script import THOUGHTS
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
    setup: Setup,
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
    simulated.check(setup)
    aloud = alsa or not setup.simulate
    with _fatal_errors_spoken(Settings(), aloud, "fault.settings"):
        load_clips(setup.settings.language)
    with _fatal_errors_spoken(setup.settings, aloud):
        patient, error = setup.patient, None
        if patient is None:
            patient, error = starting_patient(setup.store(), setup.settings.patient)
        if error:
            complain(str(error))
        _serve(replace(setup, patient=patient), simulated, ["fault.patient"] if error else [])


def _serve(setup: Setup, simulated: SimulatedInputs, notices: list[str]) -> None:
    managed = Systemd().listening
    setup = replace(setup, realtime=setup.realtime or managed or simulated.need_real_clock)
    steps = simulated.read_steps(setup, managed=managed)
    with ExitStack() as stack:
        session = stack.enter_context(
            setup.session(setup.people[0], real_sound=simulated.alsa, header_file=simulated.pins)
        )
        if setup.as_json:
            session.events.listen(Finished, partial(_print_results, setup.output))
        service = Service(session, lambda error: complain(str(error), error))
        stack.enter_context(_ended_by_signals(service))
        if setup.simulate:
            stack.enter_context(simulated.attached(session, service, steps, managed=managed))
        if setup.realtime or not setup.simulate:
            stack.enter_context(_warming_up())
        service.run(notices)


def _print_results(output: Output, finished: Finished) -> None:
    for saved in finished.saved:
        run = saved.run
        facts = {"task": run.info.task, "patient": run.patient, "recording": str(run.path)}
        report = {"report": str(run.report_path)} if run.report_path.exists() else {}
        output.result(saved.content | facts | report, [])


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
