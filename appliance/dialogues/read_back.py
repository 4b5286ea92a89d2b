"""The read-back, which every dialogue uses before anything is said in the patient's name.

The patient alone hears what was read, and confirms it by doing something else than they just did.
So rest, habit, a reflex and a resting gaze confirm nothing.
"""

from appliance.inputs.protocol import Choice, Kind, Offer, Option
from appliance.records.results import Reason

RIGHT, WRONG = (Option(key, (f"option.{key}",), (f"board.{key}",)) for key in ("right", "wrong"))


def read_back_offer(last: int, *heading: str) -> Offer:
    """Offer to confirm what was read. To go on in the `last` place takes it back."""
    return Offer(Kind.READ_BACK, {0 if last else 1: RIGHT, last: WRONG}, heading=heading)


def why_unconfirmed(offer: Offer, choice: Choice) -> Reason | None:
    """Give the reason why what was read back does not count; None if it does."""
    if choice.place is None:
        return choice.reason
    return None if choice.key_in(offer) == RIGHT.key else Reason.TAKEN_BACK
