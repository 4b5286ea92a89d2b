"""What stands in for the caregiver and the room when `bedside serve` is simulated."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path

import click

from appliance.cli.session_setup import Setup
from appliance.cli.spell import USUAL_THOUGHT
from appliance.engine.link import LocalLink
from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.readers.text import quoted
from appliance.service.loop import Service
from appliance.simulation.caregiver import ScriptedCaregiver, think, think_of_text
from appliance.simulation.keys import LEGEND, keys_as_buttons, piped_steps
from appliance.simulation.script import Step, read_script
from appliance.simulation.sound_recorder import record_sound
from appliance.tasks.shared.events import Prompt
from appliance.tasks.shared.session import Session


@dataclass(frozen=True)
class SimulatedInputs:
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
        """None where no script presses the buttons. systemd gives the service no input."""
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
        managed: bool,
    ) -> Iterator[None]:
        box = session.box
        think(box, self.think or "yes")
        think_of_text(box, USUAL_THOUGHT)
        if self.wav:
            box.link.send(ActOnHardware(partial(record_sound, self.wav)))
        if steps is not None:
            done = (lambda: None) if managed else service.end
            caregiver = ScriptedCaregiver(box, steps, lambda: service.offer, done)
            with (
                box.observed_by(caregiver.on_report),
                session.events.listen(Prompt, caregiver.hear),
            ):
                yield
            if caregiver.failure:
                raise caregiver.failure
        elif self._keys:
            click.echo(LEGEND, err=True)
            with keys_as_buttons(sys.stdin.fileno(), box, service.end):
                yield
        else:
            yield

    @property
    def _keys(self) -> bool:
        return not self.script and sys.stdin is not None and sys.stdin.isatty()
