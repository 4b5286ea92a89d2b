"""The USB stick: a patient's record out; scores and a profile in."""

import logging
import re
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from appliance.errors import BadInput, StorageFault
from appliance.maintenance.sticks import files_on, find_sticks
from appliance.readers.crsr_sheet import read_sheet
from appliance.settings.settings import read_toml
from appliance.store.atomic import write_text
from appliance.store.crsr import add_scores
from appliance.store.export import NoRoom
from appliance.tasks.shared.session import Session
from appliance.voice.catalogue import LARGEST_NUMBER

_LISTEN_EVERY_S = 0.2
_log = logging.getLogger(__name__)


def export_to_stick(session: Session) -> None:
    from appliance.report.course import export_patient  # slow to import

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


def import_from_stick(session: Session) -> None:
    """Take the scores and the profile that name this patient, in the file's name or a column."""
    sticks = find_sticks(session.settings.usb.folder)
    prompts = []
    for path in (path for stick in sticks for path in files_on(stick, ".csv", ".tsv", ".toml")):
        is_profile = path.suffix.lower() == ".toml"
        try:
            prompts += _take_profile(session, path) if is_profile else _take_scores(session, path)
        except BadInput as error:
            _log.warning("%s", error)
            _leave_note(path, str(error))
            prompts.append("stick.bad_profile" if is_profile else "stick.bad_scores")
    session.speaker.announce(*prompts or ["stick.nothing" if sticks else "stick.none"])


def _listener(session: Session) -> Callable[[int, int], None]:
    """Lets STOP be heard between files, but not so often that listening slows the copy."""
    due_s = 0.0

    def listen(_done: int, _total: int) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            session.box.poll()
            due_s = time.monotonic() + _LISTEN_EVERY_S

    return listen


def _take_profile(session: Session, path: Path) -> list[str]:
    if not _names_patient(path, session.patient):
        return []
    content = read_toml(path)
    content.pop("format", None)  # as in a copy of the box's own settings
    changes = content["patient"] if list(content) == ["patient"] else content
    if not isinstance(changes, dict):
        raise BadInput(f"{path.name}: patient must be a [table]")
    session.change_profile(changes)
    return ["stick.profile_taken"]


def _take_scores(session: Session, path: Path) -> list[str]:
    is_named = _names_patient(path, session.patient)
    if not is_named and "crs" not in path.name.lower():
        return []
    scores = read_sheet(path, session.patient, None, must_name_patient=not is_named)
    if not scores:
        return []
    new = add_scores(session.store, session.patient, scores)
    return ["stick.scores_taken", *session.speaker.catalogue.number(min(new, LARGEST_NUMBER))]


def _names_patient(path: Path, patient: str) -> bool:
    """As P07.csv and crs-r_P07.csv do. In "P07 (1).csv" the 1 must not pass for patient 1."""
    pattern = rf"(crs-?r?|profile)?[ _-]*(sub-)?{patient}[ _-]*(crs-?r?|profile)?"
    return re.fullmatch(pattern, path.stem, re.IGNORECASE) is not None


def _leave_note(path: Path, problem: str) -> None:
    """Write the problem on the stick, since the box has no screen and cannot spell it out."""
    with suppress(StorageFault):  # the stick may be write-protected
        write_text(path.with_name(f"{path.name}.problem.txt"), f"{problem}\n")
