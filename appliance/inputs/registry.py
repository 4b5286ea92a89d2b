"""Finds the input that a name or a patient's profile stands for. A new input is added here."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path

from appliance.inputs.counting import log as counting_log
from appliance.inputs.counting.opening import open_counting
from appliance.inputs.protocol import Choice, Input, Purpose
from appliance.inputs.switch import log as switch_log
from appliance.inputs.switch.input import open_switch
from appliance.paradigms.registry import SWITCH
from appliance.records.runs import DialogueRun
from appliance.session.session import Session
from appliance.settings.profile import AUTO


def uses_switch(session: Session, name: str | None, purpose: Purpose | None = None) -> bool:
    """Tell whether that name means the switch. Without a name, the patient's profile decides."""
    profile = session.profile
    has_own_speller = purpose is Purpose.SPELLING and profile.speller != AUTO
    return (name or (profile.speller if has_own_speller else profile.paradigm)) == SWITCH


def open_input(
    session: Session, name: str | None, purpose: Purpose, *, guided: bool
) -> AbstractContextManager[Input]:
    """Make an input ready, with whatever check or training it lacks. Raises NotReady."""
    if uses_switch(session, name, purpose):
        return open_switch(session)
    return open_counting(session, name, purpose, guided=guided)


def replay_choices(path: Path, paradigm: str, details: DialogueRun) -> Iterator[Choice]:
    """Make the choices of a stored run again, from what was recorded."""
    return switch_log.replay(details) if paradigm == SWITCH else counting_log.replay(path, details)
