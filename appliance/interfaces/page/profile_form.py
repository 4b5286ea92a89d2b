"""Describes the profile as a form. Its choices and limits come from the profile itself."""

from typing import Any

from appliance.paradigms.registry import PARADIGMS, SPELLERS
from appliance.settings.profile import AUTO, Profile

LABELS = {
    "paradigm": "Kind of test",
    "level_db": "Sound level (dB)",
    "pace": "Pace (below 1 is slower)",
    "ear": "Ear",
    "left_site": "Left tactor",
    "right_site": "Right tactor",
    "distractor_site": "Third tactor",
    "yes_side": "Side for yes",
    "longest_question_s": "Longest question (seconds)",
    "objection": "Give time to object to each answer",
    "switch": "Close the switch on a yes or a call",
    "listening_minutes": "Listen for a call (minutes)",
    "speller": "Speller",
    "letter_prior": "Favour common English letters",
    "prediction": "Offer words and phrases",
    "phrases": "Own phrases, one on each line",
    "flashes": "Allow flashes. They can provoke seizures, so only a clinician may",
    "needs": "Needs, one on each line",
}
_CHOICES = {"paradigm": list(PARADIGMS), "speller": [AUTO, *SPELLERS]}


def profile_fields(profile: Profile) -> list[dict[str, Any]]:
    values, schema = profile.model_dump(mode="json"), Profile.model_json_schema()["properties"]
    return [
        {
            "key": key,
            "label": label,
            "value": values[key],
            "choices": _CHOICES.get(key) or schema[key].get("enum"),
            "least": schema[key].get("minimum"),
            "most": schema[key].get("maximum"),
        }
        for key, label in LABELS.items()
    ]
