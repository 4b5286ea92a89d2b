"""Patients as the buttons know them: by number."""

import re
from collections.abc import Iterable

from appliance.voice.catalogue import LARGEST_NUMBER, Catalogue

_NUMBERED = re.compile(r"[Pp]?0*([1-9]\d{0,2})")


def patient_number(code: str) -> int | None:
    """Give the number that a code is spoken as: 7, 007 and P07 are all number 7."""
    match = _NUMBERED.fullmatch(code)
    return int(match[1]) if match else None


def by_number(codes: Iterable[str]) -> dict[int, str]:
    """Map numbers to codes, the newest first. Of codes that share a number, the shortest has it."""
    longest_first = sorted(codes, key=lambda code: (len(code), code), reverse=True)
    numbered = {number: code for code in longest_first if (number := patient_number(code))}
    return dict(sorted(numbered.items(), reverse=True))


def new_code(codes: Iterable[str]) -> str | None:
    """Give the number above the highest, so that a gap's number never goes to someone else."""
    number = max(by_number(codes), default=0) + 1
    return str(number) if number <= LARGEST_NUMBER else None


def patient_prompts(catalogue: Catalogue, code: str) -> tuple[str, ...]:
    number = patient_number(code)
    return ("service.patient", *catalogue.number(number)) if number else ("service.unnumbered",)
