"""The spoken tasks that copy the present patient's record, correct it or erase it."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

from appliance.controller.records import Record
from appliance.controller.repeat import find_last_result
from appliance.engine.messages import Press
from appliance.errors import NoRoom, StorageFault
from appliance.maintenance.sticks import find_sticks
from appliance.messages.text import text
from appliance.records.documents import DAMAGED
from appliance.records.store import Store
from appliance.session.patients import new_code, patient_prompts
from appliance.session.session import Session

REPLY_S = 30.0
WARNING_BYTES = 700_000_000  # an hour of talking takes 27 MB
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
            copy = record.export(sticks[0], _listener(session), create=False)
        except StorageFault as fault:
            _log.warning("%s", fault)
            speaker.announce("stick.full" if isinstance(fault, NoRoom) else "stick.failed")
        else:
            remarks = ["history.damaged"] if any(copy.rglob(f"*{DAMAGED}")) else []
            remarks += ["stick.keep_earlier"] if record.count_dropped(_listener(session)) else []
            if is_nearly_full(session.store):  # first, since that reads the stick
                _offer_to_free_space(session, record, copy)
            speaker.announce("stick.copied", *remarks)


def _offer_to_free_space(session: Session, record: Record, copy: Path) -> None:
    if session.reply_to("storage.offer", longest_s=REPLY_S) is Press.OK:
        freed_bytes = record.free_space(copy, _listener(session))
        session.speaker.announce("storage.freed" if freed_bytes else "storage.not_freed")


def is_nearly_full(store: Store) -> bool:
    """Tell whether the disk has less room than some weeks of much talking take."""
    return store.free_bytes() < WARNING_BYTES


def set_last_run_aside(session: Session) -> None:
    """Say the last result, and set its run aside if someone agrees; or take it back in."""
    store, speaker = session.store, session.speaker
    last = find_last_result(session)
    with session.box.buttons_locked():  # a second press of OK must not count
        speaker.say(*last.prompts)
    if not last.runs:
        speaker.say("stick.left")
        return
    is_undoing = last.runs[-1] in store.set_aside_runs(session.patient)
    if session.reply_to("aside.undo" if is_undoing else "aside.ask", longest_s=REPLY_S) is Press.OK:
        reason = None if is_undoing else text("course-by-the-buttons")
        for number in last.runs:
            Record(store, session.patient).set_aside(number, reason)
        speaker.say("aside.undone" if is_undoing else "aside.done")
    else:
        speaker.say("stick.left")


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
