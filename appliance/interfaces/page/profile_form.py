"""Describes the profile as a form. Its choices and limits come from the profile itself."""

from collections.abc import Sequence
from typing import Any

from appliance.messages.text import text
from appliance.paradigms.registry import PARADIGMS, SPELLERS, SWITCH
from appliance.settings.profile import AUTO, Profile

FIELDS = (
    *("paradigm", "switch_hold_ms", "level_db", "pace", "ear", "left_site", "right_site"),
    *("distractor_site", "yes_side", "longest_question_s", "switch"),
    *("listening_minutes", "speller", "letter_prior", "prediction", "phrases", "flashes", "needs"),
)
_CHOICES = {"paradigm": [*PARADIGMS, SWITCH], "speller": [AUTO, *SPELLERS, SWITCH]}


def profile_fields(profile: Profile) -> list[dict[str, Any]]:
    values, schema = profile.model_dump(mode="json"), Profile.model_json_schema()["properties"]
    return [
        {
            "key": key,
            "label": text(f"profile-field-{key}"),
            "value": values[key],
            "choices": _choices(key, schema[key].get("enum", ())) or None,
            "least": schema[key].get("minimum"),
            "most": schema[key].get("maximum"),
        }
        for key in FIELDS
    ]


def _choices(key: str, values: Sequence[str]) -> list[tuple[str, str]]:
    """Pair each choice with its words. A paradigm has the same name in every language."""
    named = [(each, text(f"profile-choice-{each.replace(' ', '-')}")) for each in values]
    return named or [(name, name) for name in _CHOICES.get(key, ())]
