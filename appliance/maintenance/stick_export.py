"""Copies a patient's record to a USB stick."""

import logging
import time
from collections.abc import Callable

from appliance.errors import StorageFault
from appliance.maintenance.sticks import find_sticks
from appliance.records.export import NoRoom
from appliance.session.session import Session

_LISTEN_EVERY_S = 0.2
_log = logging.getLogger(__name__)


def export_to_stick(session: Session) -> None:
    from appliance.messages.reports.course import export_patient  # slow to import

    sticks, speaker = find_sticks(session.settings.usb.folder), session.speaker
    if not session.store.knows(session.patient):
        speaker.say("history.empty")
    elif len(sticks) != 1:
        speaker.say("stick.several" if sticks else "stick.none")
    else:
        speaker.say("stick.copying")
        try:
            export_patient(session.store, session.patient, sticks[0], _listener(session))
        except StorageFault as fault:
            _log.warning("%s", fault)
            speaker.announce("stick.full" if isinstance(fault, NoRoom) else "stick.failed")
        else:
            speaker.announce("stick.copied")


def _listener(session: Session) -> Callable[[int, int], None]:
    """Lets STOP be heard between files, but not so often that listening slows the copy."""
    due_s = 0.0

    def listen(_done: int, _total: int) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            session.box.poll()
            due_s = time.monotonic() + _LISTEN_EVERY_S

    return listen
