"""The buttons of a laptop: Enter is OK, and N with Enter is NEXT."""

import os
import select

from appliance.engine.box import Box
from appliance.engine.messages import KeyPressed, Press, Report

_KEYS = {b"": Press.OK, b"n": Press.NEXT, b"s": Press.STOP}


def pass_on_keys(terminal: int, box: Box, _report: Report) -> None:
    if select.select([terminal], [], [], 0)[0] and (line := os.read(terminal, 256)):
        press = _KEYS.get(line.strip().lower())
        if press:
            box.link.send(KeyPressed(press))
