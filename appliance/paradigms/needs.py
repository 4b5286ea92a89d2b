"""The board of needs, and how a list is dealt out among the options of a paradigm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

PAIN, REST, SPELL = "pain", "rest", "spell"
NEEDS = (PAIN, "breathing", "position", "mouth", "temperature", "toilet", "company", REST, SPELL)
PLACES = (
    *("head", "chest", "belly", "back"),
    *("left-arm", "right-arm", "left-leg", "right-leg", "elsewhere"),
)
STRENGTHS = ("mild", "moderate", "severe")

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Need:
    name: str  # one of NEEDS, or the family's own words in small letters
    words: str | None = None  # the family's; None for the box's own

    @classmethod
    def of(cls, entry: str) -> "Need":
        """Read "toilet", "the radio", or "rest: leave me in peace"."""
        name, _, words = (part.strip() for part in entry.partition(":"))
        name = name.lower().strip(".!? ").removeprefix("let me ").removeprefix("the ")
        if name in NEEDS:
            return cls(name, words or None)
        return cls(entry.lower(), entry)


def board_of(entries: Sequence[str]) -> list[Need]:
    """List the needs in order. Rest is always among them, since it is the way to say stop."""
    needs = [Need.of(entry) for entry in entries]
    return needs + [Need(REST)] * all(need.name != REST for need in needs)


def dealt(items: Sequence[_Item], options: int, *, first_alone: bool = False) -> list[list[_Item]]:
    """Split into neighbouring groups, one for each option at most. The earlier are the smaller."""
    if first_alone and len(items) > options:
        return [list(items[:1]), *dealt(items[1:], options - 1)]
    groups = min(options, len(items))
    size, larger = divmod(len(items), groups)
    starts = [size * group + max(0, group - groups + larger) for group in range(groups)]
    return [list(items[a:b]) for a, b in zip(starts, [*starts[1:], len(items)], strict=True)]
