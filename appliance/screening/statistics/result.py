"""What an analysis found, with all that the voice and the report need to tell it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from appliance.messages.text import text
from appliance.messages.unusable import Unusable
from appliance.records.recording import Role
from appliance.records.results import Finding
from appliance.signal.health import ChannelQuality, ChannelState

ODD_STIMULUS_LEVEL = 0.05
ATTENTION_LEVEL = 0.01
FEWEST_BLOCKS = 12


class Conclusion(StrEnum):
    """A finding, marked "perhaps" if its test was inexact. All wording of a finding uses this."""

    UNUSABLE = "unusable"
    NO_RESPONSE = "no-response"
    PERHAPS_ODD_STIMULUS = "perhaps-odd-stimulus"  # by an inexact test, which is no pass
    ODD_STIMULUS = "odd-stimulus"
    PERHAPS_FOLLOWS_INSTRUCTION = "perhaps-follows-instruction"
    FOLLOWS_INSTRUCTION = "follows-instruction"

    @classmethod
    def of(cls, finding: str, odd: "Test | None", attention: "Test | None") -> "Conclusion":
        tests = {cls.ODD_STIMULUS: odd, cls.FOLLOWS_INSTRUCTION: attention}
        deciding = tests.get(cls(finding))
        return cls(f"perhaps-{finding}" if deciding and not deciding.exact else finding)

    @property
    def is_exact(self) -> bool:
        return not self.startswith("perhaps-")


class Inexact(StrEnum):
    """Why a test rests on an assumption."""

    NO_SIDES = "no-sides"
    SETS = "sets"
    FEW_BLOCKS = "few-blocks"
    NOT_RANDOM = "not-random"
    IN_TURN = "in-turn"
    SORTED = "sorted"
    UNKNOWN_ORDER = "unknown-order"
    FIXED_ORDER = "fixed-order"


class Test(Protocol):
    """A test that was just made, or one that was stored."""

    @property
    def exact(self) -> bool: ...


@dataclass(frozen=True)
class Evidence:
    """The outcome of one randomisation test."""

    p: float
    statistic: float
    redraws: NDArray[np.float64]  # (redraws,) the statistic under each
    inexact_because: Inexact | None = None
    share: float = 1.0  # of the error rate, if this was one chance of several; p allows for it
    e_value: float | None = None  # what it brings to the course; only for one run of the box's own
    blocks_disagree: bool = False  # an inexact p was raised, since one side may simply differ

    @property
    def exact(self) -> bool:
        return not self.inexact_because

    @property
    def reason(self) -> str | None:
        if not self.inexact_because:
            return None
        reason = text(f"finding-because-{self.inexact_because}", blocks=FEWEST_BLOCKS)
        return text("finding-blocks-disagree", reason=reason) if self.blocks_disagree else reason

    def as_json(self) -> dict[str, Any]:
        reason = {} if self.exact else {"reason": self.reason, "why_inexact": self.inexact_because}
        e_value = {} if self.e_value is None else {"e_value": self.e_value}
        return {"p": self.p, "exact": self.exact, **reason, **e_value}


@dataclass(frozen=True)
class Wave:
    """An average response."""

    times_s: NDArray[np.float64]  # (times,) from the stimulus
    mean_uv: NDArray[np.float64]  # (times, channels); NaN for a bad channel
    error_uv: NDArray[np.float64]  # (times, channels) standard error
    epochs: int


@dataclass(frozen=True, kw_only=True)
class Result:
    finding: Finding
    why_unusable: Unusable | None = None
    odd_stimulus: Evidence | None = None
    attention: Evidence | None = None
    auc: float | None = None
    stimuli: dict[Role, int]  # as played
    clean_epochs: int
    blocks: int
    channels: tuple[ChannelQuality, ...]
    waves: dict[Role, Wave]  # only roles that have clean epochs
    lost_samples: int
    simulated: bool
    notes: tuple[str, ...] = ()
    unmeasured: tuple[str, ...] = ()  # parts of the calibration that were only assumed
    silent_sites: tuple[str, ...] = ()  # evoked nothing while the others did

    @property
    def reason(self) -> str | None:
        return self.why_unusable.words() if self.why_unusable else None

    @property
    def conclusion(self) -> Conclusion:
        return Conclusion.of(self.finding, self.odd_stimulus, self.attention)

    @property
    def bad_channels(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.state != ChannelState.GOOD]

    @property
    def good_channels(self) -> list[str]:
        return [channel.name for channel in self.channels if channel.state == ChannelState.GOOD]

    def as_json(self) -> dict[str, Any]:
        counted = (Role.TARGET, Role.IGNORED, Role.STANDARD)
        return {
            "finding": self.finding.value,
            "exact": self.conclusion.is_exact,
            "reason": self.reason,
            "why_unusable": self.why_unusable.as_json() if self.why_unusable else None,
            "odd_stimulus": self.odd_stimulus.as_json() if self.odd_stimulus else None,
            "attention": self.attention.as_json() if self.attention else None,
            "decoder": {"auc": self.auc},
            "stimuli": {role.name.lower(): self.stimuli.get(role, 0) for role in counted},
            "channels": self.good_channels,
            "bad_channels": self.bad_channels,
            "silent_sites": list(self.silent_sites),
            "lost_samples": self.lost_samples,
            "simulated": self.simulated,
            "notes": list(self.notes),
        }


def finding_of(odd: Evidence | None, attention: Evidence | None) -> Finding:
    """Name the finding. Attention alone suffices: its wave may cancel that of odd stimuli."""
    if attention and attention.p <= ATTENTION_LEVEL:
        return Finding.FOLLOWS_INSTRUCTION
    return Finding.ODD_STIMULUS if odd and odd.p <= ODD_STIMULUS_LEVEL else Finding.NO_RESPONSE
