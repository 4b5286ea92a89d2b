"""The spoken tasks that copy the present patient's record to a USB stick, or erase it."""

import logging
import time
from collections.abc import Callable

from appliance.controller.records import Record
from appliance.engine.messages import Press
from appliance.errors import StorageFault
from appliance.maintenance.sticks import find_sticks
from appliance.records.export import NoRoom
from appliance.session.patients import new_code, patient_prompts
from appliance.session.session import Session

REPLY_S = 30.0
_LISTEN_EVERY_S = 0.2
_log = logging.getLogger(__name__)


def export_to_stick(session: Session) -> None:
    sticks, speaker = find_sticks(session.settings.usb.folder), session.speaker
    if not session.store.knows(session.patient):
        speaker.say("history.empty")
    elif len(sticks) != 1:
        speaker.say("stick.several" if sticks else "stick.none")
    else:
        speaker.say("stick.copying")
        try:
            record = Record(session.store, session.patient)
            record.export(sticks[0], _listener(session), create=False)
        except StorageFault as fault:
            _log.warning("%s", fault)
            speaker.announce("stick.full" if isinstance(fault, NoRoom) else "stick.failed")
        else:
            speaker.announce("stick.copied")


def _listener(session: Session) -> Callable[[int, int], None]:
    """Return a progress callback that looks for STOP, but not so often as to slow the copy."""
    due_s = 0.0

    def listen(_done: int, _total: int) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            session.box.poll()
            due_s = time.monotonic() + _LISTEN_EVERY_S

    return listen


def erase_patient(session: Session) -> bool:
    """Erase the patient if someone at the box agrees, and tell whether that happened."""
    speaker, store = session.speaker, session.store
    with session.box.buttons_locked():  # an OK that was meant for something else must not count
        speaker.say("service.this_is_for", *patient_prompts(speaker.catalogue, session.patient))
        speaker.say("erase.confirm")
    if session.box.next_press(REPLY_S) is not Press.OK:
        speaker.say("erase.not_done")
        return False
    Record(store, session.patient).erase()
    session.unanswered.discard(session.patient)
    session.choose_patient(store.add_patient(new_code(store, session.patient)))
    now_with = patient_prompts(speaker.catalogue, session.patient)
    speaker.announce("erase.done", "service.now_with", *now_with)
    return True
