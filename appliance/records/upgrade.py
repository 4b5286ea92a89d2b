"""Reads what earlier releases stored. No other module knows that older formats exist."""

from contextlib import suppress
from typing import Any

from appliance.records.labels import BLOCK
from appliance.records.runs import Outcome, RunDetails, RunInfo, Task

_FIRST_METHOD_TO_SAVE_STAGES = 4
_STAGE_BLOCKS = 12


def details(task: str, stored: dict[str, Any]) -> dict[str, Any]:
    """Bring the details of a run into today's form."""
    if task not in (Task.QUESTION, Task.NEEDS, Task.SPELL):
        return stored | {"stage_before": stored.get("stage_before") or None}
    if "input" in stored:
        return stored
    # Each dialogue had a form of its own, with no log of choices. Its result is read instead.
    kept = (*RunDetails.model_fields, "truth", "text")
    upgraded = {key: stored[key] for key in kept if key in stored}
    with suppress(KeyError, TypeError):  # a known answer still teaches the patient's model
        places = sorted(stored["decoder"]["options"], key=lambda option: option != stored["yes"])
        upgraded["input"] = {"places": places}
    return upgraded | {"can_be_replayed": False}


def profile(stored: dict[str, Any]) -> dict[str, Any]:
    """Drop the setting for a time to object, which the read-back has replaced."""
    return {key: value for key, value in stored.items() if key != "objection"}


def model(stored: dict[str, Any]) -> dict[str, Any]:
    """Bring a patient's model into today's form. One that does not say so bridged no gaps."""
    decoder = stored["decoder"]
    return stored | {"decoder": decoder | {"front_end": {"bridged_s": 0.0} | decoder["front_end"]}}


def may_have_lost_a_stage(info: RunInfo, labels: list[str] | None) -> bool:
    """Tell whether an unfinished screen may have had a stage judged, with no result kept."""
    if info.cued.look.stage_blocks:
        return True
    if info.outcome != Outcome.UNFINISHED or info.method >= _FIRST_METHOD_TO_SAVE_STAGES:
        return False
    return labels is None or sum(label.startswith(BLOCK) for label in labels) >= _STAGE_BLOCKS
