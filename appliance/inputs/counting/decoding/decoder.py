"""All that is known of one patient's responses, and its stored form."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from appliance.errors import BadInput
from appliance.records import documents
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli, options_in
from appliance.signal.front_end import FRONT_END, FrontEnd

FORMAT = 2  # of the stored form and of the way it is used: a stored question must replay alike
RESPONSE_S = 0.95  # how long a response may last
RECOVERY_S = 0.2  # the time constant with which the attention wave regains its size
_UNBRIDGED = {"bridged_s": 0.0}  # for a decoder that does not state it
# Format 1 did not store its front end.
_FIRST_FRONT_END = FrontEnd((0.5, 13.0), 32, 8, (0.0, 1e-4), 13, 0.7, 0.0, 0.0)


class Kind(NamedTuple):
    """Stimuli that evoke the same response when they are not attended."""

    option: int  # NO_OPTION for all that do not stand for one of the decoder's options alone
    rare: bool


def kinds_of(stimuli: Stimuli, options: tuple[str, ...]) -> NDArray[np.intp]:
    """(n, 2) the Kind of each stimulus, for a decoder with these options."""
    own = [options.index(name) if name in options else NO_OPTION for name in stimuli.options]
    option = np.array([*own, NO_OPTION])[stimuli.option]
    return np.column_stack([option, stimuli.role != Role.STANDARD])


def layout_from_json(
    stored: dict[str, Any],
) -> tuple[tuple[str, ...], tuple[str, ...], NDArray[np.bool_], tuple[Kind, ...]]:
    """The stored options, channels, used channels and kinds of a decoder, or of its sums."""
    options, channels = (tuple(map(str, stored[key])) for key in ("options", "channels"))
    used = np.array(stored["used"], bool).reshape(len(channels))
    kinds = tuple(Kind(int(option), bool(rare)) for option, rare in stored["kinds"])
    return options, channels, used, kinds


def response_steps(front_end: FrontEnd) -> int:
    return round(RESPONSE_S * front_end.grid_hz)


def attention_gains(
    stimuli: Stimuli, options: tuple[str, ...], recovery_s: float
) -> NDArray[np.float64]:
    """(2, n, options) how much of the frequent and of the rare attention wave each stimulus evokes.

    A rare stimulus that comes soon after the last of the attended option evokes less.
    """
    members, rare = stimuli.stand_for(options), (stimuli.role != Role.STANDARD)[:, None]
    onsets_s = np.where(members & rare, stimuli.onset_s[:, None], -np.inf)
    last_s = np.maximum.accumulate(np.vstack([np.full(len(options), -np.inf), onsets_s[:-1]]))
    recovered = -np.expm1((last_s - stimuli.onset_s[:, None]) / recovery_s) if recovery_s else 1.0
    return np.array([members & ~rare, (members & rare) * recovered], np.float64)


def onset_pulses(
    onset_s: NDArray[np.float64],
    groups: NDArray[np.float64 | np.bool_],
    steps: int,
    front_end: FrontEnd,
) -> NDArray[np.float64]:
    """(groups, steps, response steps): times a response, it adds that up over a group's onsets.

    `groups` is (onsets, groups) gains. An onset between two steps is shared between them.
    """
    length, (before, part) = response_steps(front_end), np.divmod(onset_s * front_end.grid_hz, 1)
    places = length - 1 + before.astype(int)
    near = (places >= 0) & (places < steps + length - 1)
    pulses = np.zeros((steps + length, groups.shape[1]))
    np.add.at(pulses, places[near], groups[near] * (1 - part[near, None]))
    np.add.at(pulses, places[near] + 1, groups[near] * part[near, None])
    windows = np.lib.stride_tricks.sliding_window_view(pulses.T, length, axis=1)
    return windows[:, :steps, ::-1]


@dataclass(frozen=True)
class Decoder:
    options: tuple[str, ...]
    channels: tuple[str, ...]
    used: NDArray[np.bool_]  # (channels,) those that were good; the arrays below hold only these
    kinds: tuple[Kind, ...]
    own_uv: NDArray[np.float64]  # (kinds, steps, used) the response without attention
    attention_uv: NDArray[np.float64]  # (2, steps, used) what attention adds: frequent, rare
    noise_root: NDArray[np.float64]  # Cholesky factor of the covariance of lagged EEG
    examples: float  # rare stimuli of one option that were seen unattended
    front_end: FrontEnd = FRONT_END
    format: int = FORMAT

    @property
    def recovery_s(self) -> float:
        return 0.0 if self.format == 1 else RECOVERY_S

    def doubt(self, attention: NDArray[np.float64]) -> float:
        """The variance of a gain of these whitened attention waves, from the noise in training."""
        return float(1 / max(self.examples * np.square(attention[1]).sum(), 1e-9))

    def check_fits(self, recording: Recording) -> None:
        named = set().union(*map(options_in, recording.stimuli.options))
        if recording.channels != self.channels or not named <= set(self.options):
            raise BadInput(f"{recording.name}: has other channels or options than its decoder")

    def as_json(self) -> dict[str, Any]:
        return {
            "format": self.format,
            "front_end": asdict(self.front_end),
            "options": list(self.options),
            "channels": list(self.channels),
            "used": self.used.tolist(),
            "kinds": [list(kind) for kind in self.kinds],
            "own_uv": documents.pack(self.own_uv),
            "attention_uv": documents.pack(self.attention_uv),
            "noise_root": documents.pack_symmetric(self.noise_root),
            "examples": self.examples,
        }

    @classmethod
    def from_json(cls, stored: Any) -> Self:
        try:
            if stored["format"] in (1, FORMAT):
                return cls._parse(stored)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("its decoder is missing or damaged") from error
        raise BadInput("its decoder was written by a newer Bedside; update this one to use it")

    @classmethod
    def _parse(cls, stored: dict[str, Any]) -> Self:
        numbers = _FIRST_FRONT_END if stored["format"] == 1 else _UNBRIDGED | stored["front_end"]
        front_end = TypeAdapter(FrontEnd).validate_python(numbers)
        options, channels, used, kinds = layout_from_json(stored)
        size = (front_end.lags + 1) * int(used.sum())
        root = np.tril(documents.unpack_symmetric(stored["noise_root"], size))
        shape, examples = (response_steps(front_end), used.sum()), float(stored["examples"])
        if len(options) < 2 or not {kind.option for kind in kinds} <= {*range(len(options)), -1}:
            raise ValueError("the kinds do not match the options")
        if not (0 < examples < np.inf and root.diagonal().min() > 0):
            raise ValueError("it was learnt from nothing")
        own_uv = documents.unpack(stored["own_uv"]).reshape(len(kinds), *shape)
        attention_uv = documents.unpack(stored["attention_uv"]).reshape(2, *shape)
        learnt = own_uv, attention_uv, root, examples
        return cls(options, channels, used, kinds, *learnt, front_end, int(stored["format"]))
