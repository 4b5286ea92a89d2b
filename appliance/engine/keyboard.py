"""The keys of a laptop: Enter is OK, N with Enter is NEXT, and Space is the patient's switch."""

import os
import select
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from appliance.engine.box import Box
from appliance.engine.messages import KeyPressed, Press, Report

_LINES = {"": Press.OK, "n": Press.NEXT, "s": Press.STOP}
END_OF_INPUT = "\x04"
_ESCAPE = b"\x1b"


@contextmanager
def each_key(terminal: int, box: Box, take: Callable[[str], None]) -> Iterator[None]:
    """Pass each key to `take` in small letters, as soon as it is pressed, during the block."""

    def read_keys(_report: Report) -> None:
        typed = read_ready(terminal, 0.0)
        if typed is not None and not typed.startswith(_ESCAPE):  # an arrow or function key
            for key in typed.decode(errors="ignore").lower() if typed else END_OF_INPUT:
                take(key)

    before = termios.tcgetattr(terminal)
    tty.setcbreak(terminal)
    try:
        with box.observed_by(read_keys):
            yield
    finally:
        with suppress(termios.error):  # the terminal has closed
            termios.tcsetattr(terminal, termios.TCSADRAIN, before)


def laptop_keys(box: Box, press_switch: Callable[[], None]) -> Callable[[str], None]:
    """Make a function for `each_key` that passes the keys on as presses."""
    line: list[str] = []

    def take(key: str) -> None:
        if key == " ":
            press_switch()
        elif key not in "\r\n":
            line.append(key)
        else:
            if press := _LINES.get("".join(line)):
                box.link.send(KeyPressed(press))
            line.clear()

    return take


def read_ready(descriptor: int, longest_s: float) -> bytes | None:
    """Read what has come within that time: None if nothing has, and empty at the end."""
    try:
        ready, _, _ = select.select([descriptor], [], [], longest_s)
        return os.read(descriptor, 65536) if ready else None
    except OSError:
        return b""
