"""Why a screen gave no finding: a code that is stored, and the words that are made from it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from appliance.messages.text import joined, text


class Flaw(StrEnum):
    UNFINISHED = "unfinished"  # with `outcome` and `cause`
    NO_REFERENCE = "no-reference"
    NO_GOOD_CHANNEL = "no-good-channel"  # with `states` and `unit_in_doubt`
    FEW_CLEAN_EPOCHS = "few-clean-epochs"  # with `clean` and `epochs`
    FEW_OF_A_KIND = "few-of-a-kind"  # with `kind`, `clean` and `needed`
    ONE_KIND = "one-kind"
    FILE_FAULT = "file-fault"


@dataclass(frozen=True)
class Unusable:
    code: Flaw
    values: dict[str, Any] = field(default_factory=dict)
    file_fault: str | None = None  # as the file's reader put it

    def as_json(self) -> dict[str, Any]:
        return {"code": self.code.value, **self.values, "file_fault": self.file_fault}

    def words(self) -> str:
        values: dict[str, Any] = self.values | {"file_fault": self.file_fault}
        if self.code is Flaw.UNFINISHED:
            cause = values["cause"] or text(f"unusable-cause-{values['outcome']}")
            values["cause"] = cause.rstrip(".")
        if self.code is Flaw.NO_GOOD_CHANNEL:
            values["states"] = joined("or", (text(f"common-channel-{s}") for s in values["states"]))
        codes = dict.fromkeys([self.code, Flaw.FILE_FAULT] if self.file_fault else [self.code])
        return " ".join(text(f"unusable-reason-{code}", **values) for code in codes)
