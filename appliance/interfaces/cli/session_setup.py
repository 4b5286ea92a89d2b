"""The options of the commands that use the devices, and what is printed while they run."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import click

from appliance.controller.assembly import Assembly
from appliance.controller.controller import Command, Controller, Finished, records_runs
from appliance.engine.keyboard import each_key, laptop_keys
from appliance.engine.messages import Report
from appliance.engine.realtime import PRIORITY
from appliance.interfaces.cli import options
from appliance.interfaces.cli.output import Output, complain
from appliance.session.events import Progress, Prompt
from appliance.session.session import Session
from appliance.simulation.bench import TACTOR_STATES
from appliance.simulation.mishaps import Mishap
from appliance.simulation.patients import PATIENTS
from drivers.errors import Device, DeviceFault

_NO_PRIORITY = (
    "this user may not use real-time priority, so samples may be lost and taps may be late; "
    f"give them an rtprio of {PRIORITY} in /etc/security/limits.d"
)


@dataclass(frozen=True)
class Setup(Assembly):
    """Opens sessions as the command line asks, and prints what happens in them."""

    as_json: bool = False

    @cached_property
    def output(self) -> Output:
        return Output(self.as_json or self.repeat is not None)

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
            if finished.result is not None:
                show(self.output, finished.result)

        if records_runs(command):
            self.check_patient_is_clear()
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

    @contextmanager
    def session(self, person: int = 0, **scene_changes: Any) -> Iterator[Session]:
        """Open a session whose speech and progress are printed. It leaves every output off."""
        with super().session(person, **scene_changes) as session, ExitStack() as opened:
            box, events, output = session.box, session.events, self.output
            events.listen(Prompt, lambda said: output.speech(said.listener, said.words))
            events.listen(Progress, lambda now: output.progress(now.blocks_done, now.blocks))
            events.listen(Finished, lambda _: output.end_progress())
            if not self.simulate and self.settings.pins.backend != "none":
                opened.enter_context(box.observed_by(_warn_without_priority))
            elif not self.simulate and os.isatty(0):
                opened.enter_context(each_key(0, box, laptop_keys(box, session.press_switch)))
            try:
                yield session
            except DeviceFault as fault:
                if not self.simulate and fault.device is Device.PINS and not box.now_s:
                    fault.add_note("to try it without hardware, add --simulate follower")
                raise


def _warn_without_priority(report: Report) -> None:
    if report.lacks_priority:
        complain(_NO_PRIORITY)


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
    click.option(
        "--mishap",
        type=click.Choice([*map(str, Mishap)], case_sensitive=False),
        metavar="NAME",
        help=f"What goes wrong for the simulated patient: {', '.join(Mishap)}.",
    ),
    click.option("--realtime", is_flag=True, help="Simulate on the real clock."),
)
