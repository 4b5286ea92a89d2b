"""Patients as the buttons and the voice know them."""

from itertools import count

from appliance.records.patient_codes import highest_number
from appliance.records.store import Store
from appliance.voice.catalogue import LARGEST_NUMBER, Catalogue


def new_code(store: Store, *present: str) -> str:
    """Give a number that no patient has or had."""
    first = max(store.highest_number(), highest_number(present)) + 1
    return next(code for code in map(str, count(first)) if not store.knows(code))


def patient_prompts(catalogue: Catalogue, code: str) -> tuple[str, ...]:
    """Say a plain number as one, and spell any other code, so that 7 and P07 sound different."""
    if code.isdigit() and not code.startswith("0") and int(code) <= LARGEST_NUMBER:
        return ("service.patient", *catalogue.number(int(code)))
    tables = ("number" if character.isdigit() else "letter" for character in code)
    return ("service.patient", *map("{}.{}".format, tables, code.lower()))
