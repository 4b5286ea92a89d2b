"""`bedside serve`."""

import importlib
import signal
import socket
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path

import click

from appliance.controller.controller import Finished
from appliance.controller.saved_state import starting_patient
from appliance.core.warm_up import warm_up
from appliance.engine.card_roles import cards_to_use
from appliance.engine.hardware import Hardware
from appliance.engine.keyboard import each_key
from appliance.engine.link import LocalLink
from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.interfaces.cli.journal import Log, private_log
from appliance.interfaces.cli.options import PATH, grouped
from appliance.interfaces.cli.output import Output
from appliance.interfaces.cli.session_setup import Setup, device_options
from appliance.interfaces.cli.spell import USUAL_THOUGHT
from appliance.interfaces.menu.loop import Service, fault_prompt, say_fatal_error
from appliance.interfaces.menu.systemd import Systemd
from appliance.interfaces.page.switch import PageSwitch, listen_on_this_computer
from appliance.readers.text import quoted
from appliance.records.store import Store
from appliance.session.events import Prompt
from appliance.session.session import Session
from appliance.settings.confirmed_sound import load_confirmed_sound
from appliance.settings.settings import Settings
from appliance.simulation.caregiver import (
    LEGEND,
    ScriptedCaregiver,
    keys_as_buttons,
    piped_steps,
    think,
    think_of_need,
    think_of_text,
)
from appliance.simulation.script import THOUGHTS, Step, read_script
from appliance.simulation.sound_recorder import record_sound
from appliance.voice.clips import load_clips

WARM_UP_AFTER_S = 3.0  # "ready" comes first


@dataclass(frozen=True)
class SimulatedInputs:
    """What stands in for the caregiver and the room when the service is simulated."""

    script: Path | None
    wav: Path | None
    alsa: bool
    think: str | None
    pins: Path | None

    def check(self, setup: Setup) -> None:
        if setup.repeat:
            raise BadInput("serve runs once; leave out --repeat")
        for field in fields(self):
            if getattr(self, field.name) and not setup.simulate:
                raise BadInput(f"--{field.name} needs --simulate")
        if self.wav and self.alsa:
            raise BadInput("give --wav or --alsa, not both")
        if self.wav and self.wav.suffix.lower() != ".wav":  # lest it overwrite the script
            raise BadInput(f"--wav needs a name that ends in .wav, not {quoted(self.wav.name)}")
        for path in filter(None, (self.wav, self.pins)):
            try:
                path.open("ab").close()
            except OSError as error:
                raise BadInput(f"cannot write to {path}: {error.strerror}") from None

    @property
    def need_real_clock(self) -> bool:
        return bool(self.alsa or self.pins or self._keys)

    def read_steps(self, setup: Setup, *, managed: bool) -> Iterable[Step | None] | None:
        """Read the script or the pipe; None if there is neither, as under systemd."""
        channels = setup.settings.amplifier.channels
        if self.script:
            return read_script(self.script, channels)
        if managed or self.pins or self._keys or not setup.simulate:
            return None
        with suppress(AttributeError, OSError, ValueError):  # there is no standard input
            # While it is silent, the virtual clock keeps about the pace of the real one.
            longest_s = 0 if setup.realtime else LocalLink.REPORT_S
            return piped_steps(sys.stdin.fileno(), channels, longest_s)
        return []

    @contextmanager
    def attached(
        self,
        session: Session,
        service: Service,
        steps: Iterable[Step | None] | None,
        *,
        stays: bool,
    ) -> Iterator[None]:
        """Connect the simulated caregiver. With `stays`, the service outlasts the last step."""
        box = session.box
        think(box, self.think or "yes")
        think_of_text(box, USUAL_THOUGHT)
        think_of_need(box, [], ())  # so that they take in how to call
        if self.wav:
            box.link.send(ActOnHardware(partial(record_sound, self.wav)))
        if steps is not None:
            done = (lambda: None) if stays else service.end
            caregiver = ScriptedCaregiver(
                box, steps, lambda: service.offer, done, lambda: session.profile.needs
            )
            with (
                box.observed_by(caregiver.on_report),
                session.events.listen(Prompt, caregiver.hear),
            ):
                yield
            if caregiver.failure:
                raise caregiver.failure
        elif self._keys:
            click.echo(LEGEND, err=True)
            keys = keys_as_buttons(box, session.press_switch, service.end)
            with each_key(sys.stdin.fileno(), box, keys):
                yield
        else:
            yield

    @property
    def _keys(self) -> bool:
        return not self.script and sys.stdin is not None and sys.stdin.isatty()


@click.command("serve")
@device_options
@grouped(
    SimulatedInputs,
    click.option("--script", type=PATH, metavar="FILE", help="Replay the presses in this file."),
    click.option("--wav", type=PATH, metavar="FILE", help="Save what was heard."),
    click.option("--alsa", is_flag=True, help="Simulate aloud, through the real sound cards."),
    click.option(
        "--think",
        type=click.Choice(THOUGHTS, case_sensitive=False),
        help="What the simulated patient means at first.  [default: yes]",
    ),
    click.option("--pins", type=PATH, metavar="FILE", help="Share the emulated pins in this file."),
)
@click.option(
    "--page",
    "port",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    help="Also serve the page, on 127.0.0.1.",
)
def command(setup: Setup, simulated: SimulatedInputs, port: int | None) -> None:
    """Run the box by its three buttons and its voice.

    With --simulate, keys stand in for the buttons and speech is printed.
    """
    simulated.check(setup)
    setup = replace(setup, calibration="optional")  # a bad one must not take the menu away
    aloud = simulated.alsa or not setup.simulate
    with _fatal_errors_spoken(Settings(), setup.store(), aloud, "fault.settings"):
        load_clips(setup.settings.language)
    with (
        private_log() as log,
        nullcontext() if port is None else listen_on_this_computer(port) as listener,
        _fatal_errors_spoken(setup.settings, setup.store(), aloud),
    ):
        patient, is_new = starting_patient(setup.store(), setup.patient)
        notices = ["service.new_patient"] * is_new
        _serve(replace(setup, patient=patient), simulated, listener, notices, log)


def _serve(
    setup: Setup,
    simulated: SimulatedInputs,
    listener: socket.socket | None,
    notices: list[str],
    log: Log,
) -> None:
    managed = Systemd().listening
    stays = managed or listener is not None
    setup = replace(setup, realtime=setup.realtime or stays or simulated.need_real_clock)
    steps = simulated.read_steps(setup, managed=managed)
    with ExitStack() as stack:
        session = stack.enter_context(
            setup.session(setup.people[0], real_sound=simulated.alsa, header_file=simulated.pins)
        )
        if setup.as_json:
            session.events.listen(Finished, partial(_print_results, setup.output))
        service = Service(session, log)
        stack.enter_context(_ended_by_signals(service))
        if setup.simulate:
            stack.enter_context(simulated.attached(session, service, steps, stays=stays))
        if setup.realtime or not setup.simulate:
            stack.enter_context(_warming_up())
        show = partial(click.echo, err=setup.as_json)
        page = stack.enter_context(
            closing(PageSwitch(session, service.remote, log, listener, show))
        )
        service.run(notices, page.menu_items(), page.open_if_asked)


def _print_results(output: Output, finished: Finished) -> None:
    for saved in finished.saved:
        run = saved.run
        facts = {"task": run.info.task, "patient": run.patient, "recording": str(run.path)}
        report = {"report": str(run.report_path)} if run.report_path.exists() else {}
        output.result(saved.content | facts | report, [])


@contextmanager
def _fatal_errors_spoken(
    settings: Settings, store: Store, aloud: bool, prompt: str | None = None
) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if aloud:
            hardware = Hardware(settings)
            hardware.cards_in_use = cards_to_use(load_confirmed_sound(store), settings.sound)
            say_fatal_error(hardware, prompt or fault_prompt(error))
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
        importlib.import_module("appliance.messages.reports.screen")

    timer = threading.Timer(WARM_UP_AFTER_S, load)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
