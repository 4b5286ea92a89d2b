"""What the user's flags say about a file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from appliance.errors import BadInput, blaming
from appliance.readers.limits import check_rate
from appliance.readers.text import fold, quoted
from appliance.readers.units import microvolts_of
from appliance.records.labels import parse_stimulus_label, stimulus_label

EVENTS_EXAMPLE = "--events target=2,ignored=1,standard=-1"

_MARKER_TYPE = re.compile(r"^(stimulus|comment)/")
_WHOLE_NUMBER = re.compile(r"(?:s ?)?([+-]?\d{1,18})(?:[.,]0*)?")


@dataclass(frozen=True)
class Hints:
    events: Mapping[str, str] = field(default_factory=dict)  # from `parse_events`
    rate_hz: float | None = None
    unit: str | None = None  # V, mV or uV, or the size of a count, such as 0.5uV
    channels: tuple[str, ...] = ()  # those that hold the EEG
    events_from: str | None = None  # the channel, column or stream that holds the events

    def __post_init__(self) -> None:
        if self.rate_hz is not None:
            with blaming("--rate"):
                check_rate(self.rate_hz)
        if self.unit is not None and microvolts_of(self.unit) is None:
            raise BadInput(f"--unit must be V, mV, uV or such as 0.5uV, not {quoted(self.unit)}")


def code_of(label: str) -> str:
    """Normalise an event code: "2.0", "+2" and BrainVision's "Stimulus/S  2" all give "2"."""
    code = _MARKER_TYPE.sub("", fold(label).replace("−", "-"))
    number = _WHOLE_NUMBER.fullmatch(code)
    return str(int(number[1])) if number else code


def parse_channels(text: str) -> tuple[str, ...]:
    """Parse the value of --channels, such as "Fz,Cz". "1-8" stands for the numbers 1 to 8."""
    names: list[str] = []
    for item in filter(None, map(str.strip, text.split(","))):
        span = re.fullmatch(r"([0-9]{1,3})-([0-9]{1,3})", item)
        names += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [item]
    if not names:
        raise BadInput("--channels needs names, as in --channels Fz,Cz,Pz")
    return tuple(names)


def parse_events(text: str) -> dict[str, str]:
    """Parse the value of --events, such as "target=2,3,standard=tone", into a label by code."""
    pairs: list[tuple[str, str]] = []
    for item in filter(str.strip, text.split(",")):
        role, equals, code = item.partition("=")
        if not equals and pairs:
            role, code = pairs[-1][0], item
        if not code.strip():
            raise BadInput(f"--events: {quoted(item)} is not ROLE=CODE, as in {EVENTS_EXAMPLE}")
        pairs.append((role, code))
    return labels_by_code(pairs)


def labels_by_code(roles_and_codes: Iterable[tuple[str, str]]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for role, code in roles_and_codes:
        label = _label_of(role)
        if labels.setdefault(code_of(code), label) != label:
            raise BadInput(f"--events: the code {quoted(code.strip())} is given two roles")
    roles = {label.partition("/")[0] for label in labels.values()}
    if "rare" not in roles and ("target" not in roles or len(roles) < 2):
        raise BadInput(f"--events needs a target and at least one other role: {EVENTS_EXAMPLE}")
    return labels


def _label_of(word: str) -> str:
    stimulus = parse_stimulus_label(word)
    if stimulus is None:
        raise BadInput(f"--events: {quoted(word.strip())} is not target, ignored, standard or rare")
    return stimulus_label(*stimulus)
