"""Drafts that are spelt by made-up choices among the spoken numbers."""

from appliance.dialogues.draft import Draft
from appliance.inputs.protocol import Choice
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.runs import SpellingRun


def by_ear(begun=""):
    return Draft(SpellingRun(begun=begun, most_options=len(SPELLER_FAST.options)))


def take(draft, number, words=()):
    """Choose that number while the words are on offer. None is no clear number."""
    place = None if number is None else int(number) - 1
    return draft.take(draft.offer(words), Choice(place, 0.0, 9.0, (0.0, 9.0)))
