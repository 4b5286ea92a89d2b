"""Takes a patient's scores and profile from a USB stick, once they have been read back."""

import logging
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from appliance.engine.messages import Press
from appliance.errors import BadInput, StorageFault
from appliance.maintenance.sticks import files_on, find_sticks
from appliance.readers.crsr_sheet import read_sheet
from appliance.readers.sheets import WORKBOOK_SUFFIXES
from appliance.records.atomic import write_text
from appliance.records.crsr import add_scores, load_scores
from appliance.session.patients import patient_prompts
from appliance.session.session import Session
from appliance.session.speaker import site_prompt
from appliance.settings.profile import changed_profile
from appliance.settings.settings import read_toml
from appliance.voice.catalogue import LARGEST_NUMBER, Catalogue

REPLY_S = 30.0
_SUFFIXES = (".csv", ".tsv", ".toml", *WORKBOOK_SUFFIXES)
_LIKE_A_COPY = re.compile(r".*\D \d+")  # macOS calls a second "profile" "profile 2"
_log = logging.getLogger(__name__)


def import_from_stick(session: Session) -> None:
    """Offer the scores and the profile that name this patient, in the file's name or a column."""
    sticks, any_found = find_sticks(session.settings.usb.folder), False
    for path in (path for stick in sticks for path in files_on(stick, *_SUFFIXES)):
        is_profile = path.suffix.lower() == ".toml"
        try:
            prompts = _take_profile(session, path) if is_profile else _take_scores(session, path)
        except BadInput as error:
            _log.warning("%s", error)
            _leave_note(path, str(error))
            prompts = ["stick.bad_profile" if is_profile else "stick.bad_scores"]
        if prompts:
            session.speaker.announce(*prompts)
            any_found = True
    if not any_found:
        session.speaker.announce("stick.nothing" if sticks else "stick.none")


def _take_profile(session: Session, path: Path) -> list[str]:
    if not _names_patient(path, session.patient):
        return []
    content = read_toml(path)
    content.pop("format", None)  # as in a copy of the box's own settings
    changes = content["patient"] if list(content) == ["patient"] else content
    if not isinstance(changes, dict):
        raise BadInput(f"{path.name}: patient must be a [table]")
    anew, defaults = session.profile_fault is not None, session.settings.patient
    new = changed_profile(session.store, session.patient, defaults, changes, anew=anew)[0]
    old = (defaults if anew else session.profile).model_dump()
    differing = {key: value for key, value in new.model_dump().items() if value != old[key]}
    if not (differing or anew):
        return ["stick.profile_same"]
    catalogue, prompts = session.speaker.catalogue, ["stick.replaces_damaged"] * anew
    for key, value in differing.items():
        prompts += [f"profile.{key}", *_value_prompts(catalogue, key, value)]
    if not _is_wanted(session, path, "stick.profile_for", prompts):
        return ["stick.left"]
    session.change_profile(changes, anew=anew)
    return ["stick.profile_taken"]


def _value_prompts(catalogue: Catalogue, key: str, value: Any) -> list[str]:
    if isinstance(value, tuple):
        return catalogue.number(len(value))
    if key in ("paradigm", "speller"):
        return [f"paradigm.{value}"]
    if key.endswith("_site"):
        return [site_prompt(value)]
    if isinstance(value, bool | str):
        return [f"value.{str(value).lower()}"]
    return catalogue.number(round(100 * value if key == "pace" else value))


def _take_scores(session: Session, path: Path) -> list[str]:
    is_named = _names_patient(path, session.patient)
    if not is_named and "crs" not in path.name.lower():
        return []
    scores = read_sheet(path, session.patient, None, must_name_patient=not is_named)
    if not scores:
        return []
    new = set(scores) - set(load_scores(session.store, session.patient))
    number = session.speaker.catalogue.number
    count = number(min(len(new), LARGEST_NUMBER))
    if new:
        prompts = ["stick.scores_new", *count, "stick.latest_total", *number(max(new).total)]
        if not _is_wanted(session, path, "stick.scores_for", prompts):
            return ["stick.left"]
        add_scores(session.store, session.patient, new)
    return ["stick.scores_taken", *count]


def _is_wanted(session: Session, path: Path, opening: str, changes: list[str]) -> bool:
    """Say whose the file seems to be and what it would change, and wait for OK."""
    patient = patient_prompts(session.speaker.catalogue, session.patient)
    is_doubtful = _LIKE_A_COPY.fullmatch(path.stem) and _names_patient(path, session.patient)
    doubt = ["stick.may_be_a_copy"] if is_doubtful else []
    with session.box.buttons_locked():
        session.speaker.say(opening, *patient, *doubt, *changes)
    return session.reply_to("stick.take_or_leave", longest_s=REPLY_S) is Press.OK


def _names_patient(path: Path, patient: str) -> bool:
    """As P07.csv and crs-r_P07.csv do. In "P07 (1).csv" the 1 must not pass for patient 1."""
    pattern = rf"(crs-?r?|profile)?[ _-]*(sub-)?{patient}[ _-]*(crs-?r?|profile)?"
    return re.fullmatch(pattern, path.stem, re.IGNORECASE) is not None


def _leave_note(path: Path, problem: str) -> None:
    """Write the problem on the stick, since the box has no screen and cannot spell it out."""
    with suppress(StorageFault):  # the stick may be write-protected
        write_text(path.with_name(f"{path.name}.problem.txt"), f"{problem}\n")
