"""The list of a patient's runs that were set aside. Nothing is deleted, and each step is kept."""

from typing import Any

from pydantic import StrictInt, ValidationError

from appliance.errors import BadInput
from appliance.records.stored import Stored

DOCUMENT = "set-aside"
LONGEST_REASON = 200


class Step(Stored):
    run: StrictInt
    reason: str | None  # None if the run was taken back in
    when: str


class _Steps(Stored):
    steps: list[Step] = []  # noqa: RUF012 - pydantic copies it


def reasons_in(document: dict[str, Any] | None) -> dict[int, str]:
    """Give the reason of each run that is set aside now, by the run's number."""
    latest = {step.run: step.reason for step in _parse(document).steps}
    return {run: reason for run, reason in latest.items() if reason is not None}


def with_step(document: dict[str, Any] | None, step: Step) -> dict[str, Any]:
    return _Steps(steps=[*_parse(document).steps, step]).model_dump()


def tidy_reason(typed: str) -> str:
    reason = " ".join(typed.split())
    if not (reason and reason.isprintable() and len(reason) <= LONGEST_REASON):
        raise BadInput(f"a reason is needed: plain text of up to {LONGEST_REASON} characters")
    return reason


def _parse(document: dict[str, Any] | None) -> _Steps:
    try:
        return _Steps.model_validate(document or {})
    except ValidationError:
        raise BadInput(f"{DOCUMENT}.json is wrongly filled in") from None
