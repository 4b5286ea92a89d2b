"""Standard input in place of the buttons: single keys on a terminal, else a script's lines."""

import itertools
import os
import select
import termios
import tty
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from appliance.engine.box import Box
from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.readers.text import decode
from appliance.simulation.caregiver import press, think
from appliance.simulation.script import LARGEST_BYTES, Step, parse_line

LEGEND = (
    "Keys: N or Space = NEXT, O or Enter = OK, S = STOP, Q = hold STOP.\n"
    "The patient thinks: 1 = yes, 2 = no, 0 = nothing."
)
_BUTTONS = {
    **dict.fromkeys("n ", Press.NEXT),
    **dict.fromkeys("o\n\r", Press.OK),
    "s": Press.STOP,
    "q": Press.HOLD_STOP,
}
_THOUGHTS = {"1": "yes", "2": "no", "0": "nothing"}
_END_OF_INPUT, _ESCAPE = "\x04", b"\x1b"


@contextmanager
def keys_as_buttons(terminal: int, box: Box, done: Callable[[], None]) -> Iterator[None]:
    def read_keys(_report: object) -> None:
        typed = _read(terminal, 0.0)
        if typed is None or typed.startswith(_ESCAPE):  # an arrow or function key
            return
        for key in typed.decode(errors="ignore").lower() if typed else _END_OF_INPUT:
            if key in _BUTTONS:
                press(box, _BUTTONS[key])
            elif key in _THOUGHTS:
                think(box, _THOUGHTS[key])
            elif key == _END_OF_INPUT:
                done()

    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    try:
        with box.observed_by(read_keys):
            yield
    finally:
        with suppress(termios.error):  # the terminal has closed
            termios.tcsetattr(terminal, termios.TCSADRAIN, before)


def piped_steps(pipe: int, channels: Sequence[str], longest_s: float) -> Iterator[Step | None]:
    """Steps as they come; None whenever there has been none for `longest_s`."""
    numbers, data = itertools.count(1), b""
    while True:
        more = _read(pipe, longest_s)
        if more is None:
            yield None
            continue
        data += more
        if len(data) > LARGEST_BYTES:
            raise BadInput("standard input is no script: it has no lines")
        # Only ASCII can be cut at a byte; text in any other encoding is read to its end first.
        whole = data.rfind(b"\n") + 1 if data.isascii() and b"\0" not in data else 0
        lines, data = (data[:whole], data[whole:]) if more else (data, b"")
        for line in decode(lines).splitlines():
            yield from parse_line(line, f"standard input, line {next(numbers)}", channels)
        if not more:
            return


def _read(descriptor: int, longest_s: float) -> bytes | None:
    """None if nothing has come yet; empty at the end."""
    try:
        ready, _, _ = select.select([descriptor], [], [], longest_s)
        return os.read(descriptor, 65536) if ready else None
    except OSError:
        return b""
