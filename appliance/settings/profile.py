"""What differs from one patient to the next."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from appliance.paradigms.registry import DEFAULT_PARADIGM, PARADIGMS, WITH_SPELLER
from appliance.paradigms.schedule import Ear
from appliance.settings.limits import LONGEST_QUESTION_S, LOUDEST_DB
from appliance.settings.section import Section, any_case
from appliance.store.store import Store

_DOCUMENT = "profile"


def _among(known: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in known:
            raise ValueError(f"there is no paradigm {name!r}; choose from {', '.join(known)}")
        return name

    return AfterValidator(check)


ParadigmName = Annotated[str, BeforeValidator(any_case), _among(PARADIGMS)]
DesignName = Annotated[str, BeforeValidator(any_case), _among(WITH_SPELLER)]

# Only places that the voice can name.
SiteName = Literal[
    "left wrist", "right wrist", "left hand", "right hand", "left ankle", "right ankle",
    "left shoulder", "right shoulder", "left cheek", "right cheek", "neck", "back", "chest",
]  # fmt: skip
Site = Annotated[SiteName, BeforeValidator(any_case)]


class Profile(Section):
    paradigm: ParadigmName = DEFAULT_PARADIGM
    level_db: float = Field(default=70, ge=40, le=LOUDEST_DB)
    pace: float = Field(default=1, ge=0.5, le=1.2)  # below 1 is slower
    ear: Annotated[Ear, BeforeValidator(any_case)] = "both"
    left_site: Site = "left wrist"
    right_site: Site = "right wrist"
    distractor_site: Site = "back"
    yes_side: Annotated[Literal["left", "right"], BeforeValidator(any_case)] = "right"
    longest_question_s: float = Field(default=LONGEST_QUESTION_S, ge=30, le=LONGEST_QUESTION_S)
    switch: bool = False
    letter_prior: bool = True

    @property
    def sites(self) -> dict[str, str]:
        """Where each tactor is worn."""
        return {
            "left": self.left_site,
            "right": self.right_site,
            "distractor": self.distractor_site,
        }

    @model_validator(mode="after")
    def _one_tactor_to_a_site(self) -> Self:
        if len(set(self.sites.values())) < len(self.sites):
            raise ValueError("left_site, right_site and distractor_site must all differ")
        return self


def load_profile(store: Store, patient: str, defaults: Profile) -> Profile:
    """What was set for this patient, on top of the box's defaults."""
    own = store.load_document(patient, _DOCUMENT) or {}
    return Profile.checked(defaults.model_dump() | own, f"the profile of {patient}")


def change_profile(store: Store, patient: str, defaults: Profile, changes: dict[str, Any]) -> None:
    own = (store.load_document(patient, _DOCUMENT) or {}) | changes
    profile = Profile.checked(defaults.model_dump() | own, f"the profile of {patient}")
    store.save_document(patient, _DOCUMENT, profile.model_dump(mode="json", include=set(own)))
