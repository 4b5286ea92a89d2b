"""Patients' codes, and the numbers that the menu gives to new ones."""

import re
from collections.abc import Iterable

from appliance.errors import BadInput

PATIENT_CODE = re.compile("[A-Za-z0-9]{1,16}")
_NUMBERED = re.compile(r"[Pp]?0*([1-9]\d{0,3})")


def check_patient_code(code: str) -> str:
    if not PATIENT_CODE.fullmatch(code):
        raise BadInput(
            f"{code[:40]!r} is not a patient code: use 1 to 16 letters (A-Z) and digits, "
            "such as P07, and never a name"
        )
    return code


def highest_number(codes: Iterable[str]) -> int:
    """Return the highest number among codes such as 7, 007 and P07; 0 if none has one."""
    return max((int(match[1]) for match in map(_NUMBERED.fullmatch, codes) if match), default=0)
