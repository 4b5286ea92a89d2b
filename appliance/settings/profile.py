"""What differs from one patient to the next."""

import re
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from appliance.errors import BadInput
from appliance.paradigms.letter_table import in_table_letters
from appliance.paradigms.needs import NEEDS, Need
from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS, SPELLERS, SWITCH, WITH_SPELLER
from appliance.paradigms.schedule import Ear
from appliance.records import upgrade
from appliance.records.store import Store
from appliance.settings.limits import (
    LONGEST_LISTENING_MINUTES,
    LONGEST_QUESTION_S,
    LOUDEST_DB,
    QUIETEST_DB,
)
from appliance.settings.section import Section, any_case

_DOCUMENT = "profile"
AUTO = "auto"
MOST_NEEDS, MOST_PHRASES, LONGEST_ENTRY = 16, 100, 60


def _among(known: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in known:
            raise ValueError(f"there is no paradigm {name!r}; choose from {', '.join(known)}")
        return name

    return AfterValidator(check)


ParadigmName = Annotated[str, BeforeValidator(any_case), _among([*PARADIGMS, SWITCH])]
DesignName = Annotated[str, BeforeValidator(any_case), _among(WITH_SPELLER)]

SpellerName = Annotated[str, BeforeValidator(any_case), _among([AUTO, *SPELLERS, SWITCH])]


def _entries(value: object) -> object:
    """Take a list, or text with semicolons, line breaks or else commas between its entries."""
    entries = value
    if isinstance(value, str):
        entries = re.split("[;\n]" if re.search("[;\n]", value.strip()) else ",", value)
    if not (isinstance(entries, list | tuple) and all(isinstance(each, str) for each in entries)):
        raise ValueError("give a list of words, with commas between the entries")
    tidy = [" ".join(each.split()) for each in entries if each.strip()]
    for entry in tidy:
        if len(entry) > LONGEST_ENTRY or not entry.isprintable() or not re.search(r"\w", entry):
            raise ValueError(f"{entry!r:.40} is not words of {LONGEST_ENTRY} characters at most")
    return tidy


def _each_need_once(entries: tuple[str, ...]) -> tuple[str, ...]:
    names = [Need.of(entry).name for entry in entries]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{twice[0]} is listed twice")
    if not 2 <= len(names) <= MOST_NEEDS:
        raise ValueError(f"list 2 to {MOST_NEEDS} needs, not {len(names)}")
    return entries


def _spellable(entries: tuple[str, ...]) -> tuple[str, ...]:
    if len(entries) > MOST_PHRASES:
        raise ValueError(f"list {MOST_PHRASES} phrases at most, not {len(entries)}")
    for entry in entries:
        if not in_table_letters(entry):
            raise ValueError(f"{entry!r} cannot be spelt with A to Z; write any number in words")
    return entries


Entries = Annotated[tuple[str, ...], BeforeValidator(_entries)]

# Only places that the voice can name.
SiteName = Literal[
    "left wrist", "right wrist", "left hand", "right hand", "left ankle", "right ankle",
    "left shoulder", "right shoulder", "left cheek", "right cheek", "neck", "back", "chest",
]  # fmt: skip
Site = Annotated[SiteName, BeforeValidator(any_case)]


class Profile(Section):
    paradigm: ParadigmName = DEFAULT_PARADIGM
    level_db: float = Field(default=70, ge=QUIETEST_DB, le=LOUDEST_DB)
    pace: float = Field(default=1, ge=0.5, le=1.2)  # below 1 is slower
    ear: Annotated[Ear, BeforeValidator(any_case)] = "both"
    left_site: Site = "left wrist"
    right_site: Site = "right wrist"
    distractor_site: Site = "back"
    yes_side: Annotated[Literal["left", "right"], BeforeValidator(any_case)] = "right"
    longest_question_s: float = Field(default=LONGEST_QUESTION_S, ge=30, le=LONGEST_QUESTION_S)
    switch: bool = False
    letter_prior: bool = True
    needs: Annotated[Entries, AfterValidator(_each_need_once)] = NEEDS
    listening_minutes: float = Field(default=120, ge=1, le=LONGEST_LISTENING_MINUTES)
    speller: SpellerName = AUTO
    prediction: bool = True  # whether the speller offers words and phrases
    phrases: Annotated[Entries, AfterValidator(_spellable)] = ()
    switch_hold_ms: float = Field(default=0, ge=0, le=2000)  # until a press of theirs counts
    flashes: bool = False  # they can provoke seizures

    @property
    def sites(self) -> dict[str, str]:
        """Where each tactor is worn."""
        return {
            "left": self.left_site,
            "right": self.right_site,
            "distractor": self.distractor_site,
        }

    @model_validator(mode="before")
    @classmethod
    def _in_todays_form(cls, given: Any) -> Any:
        return upgrade.profile(given) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _one_tactor_to_a_site(self) -> Self:
        if len(set(self.sites.values())) < len(self.sites):
            raise ValueError("left_site, right_site and distractor_site must all differ")
        return self


def load_profile(store: Store, patient: str, defaults: Profile) -> Profile:
    """Load the patient's profile on top of the box's defaults. A damaged one raises BadInput."""
    return changed_profile(store, patient, defaults, {})[0]


def changed_profile(
    store: Store, patient: str, defaults: Profile, changes: dict[str, Any], *, anew: bool = False
) -> tuple[Profile, set[str]]:
    """Return the changed profile, and the keys set for this patient. `anew` drops the old one."""
    own = {} if anew else store.load_document(patient, _DOCUMENT)
    if own is None and store.document_path(store.spelling(patient), _DOCUMENT).exists():
        raise BadInput(
            f"the profile of {patient} is damaged; restore it, or set it anew with "
            f"`bedside patient --patient {patient} --reset --set KEY=VALUE`"
        )
    own = upgrade.profile((own or {}) | changes)
    return Profile.checked(defaults.model_dump() | own, f"the profile of {patient}"), set(own)


def change_profile(
    store: Store, patient: str, defaults: Profile, changes: dict[str, Any], *, anew: bool = False
) -> None:
    def change() -> dict[str, Any]:
        profile, own = changed_profile(store, patient, defaults, changes, anew=anew)
        return profile.model_dump(mode="json", include=own)

    change()  # a mistake must not add the patient
    store.change_document(patient, _DOCUMENT, change)
