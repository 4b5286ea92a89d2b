"""All that is known of one patient's responses, and its stored form."""

from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat, model_validator

from appliance.errors import BadInput
from appliance.records import documents
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli, options_in
from appliance.records.stored import Stored
from appliance.signal.front_end import FRONT_END, FrontEnd

FORMAT = 2  # of the stored form and of the way it is used: a stored question must replay alike
RESPONSE_S = 0.95  # how long a response may last
RECOVERY_S = 0.2  # the time constant with which the attention wave regains its size


class Kind(NamedTuple):
    """Stimuli that evoke the same response when they are not attended."""

    option: int  # NO_OPTION for all that do not stand for one of the decoder's options alone
    rare: bool


def kinds_of(stimuli: Stimuli, options: tuple[str, ...]) -> NDArray[np.intp]:
    """Return the Kind of each stimulus as (n, 2), for a decoder with these options."""
    own = [options.index(name) if name in options else NO_OPTION for name in stimuli.options]
    option = np.array([*own, NO_OPTION])[stimuli.option]
    return np.column_stack([option, stimuli.role != Role.STANDARD])


class Layout(Stored):
    """The stored options, channels and kinds of a decoder, or of the sums behind it."""

    options: tuple[str, ...] = Field(min_length=2)
    channels: tuple[str, ...]
    used: list[bool]
    kinds: tuple[Kind, ...]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        known = range(NO_OPTION, len(self.options))
        if len(self.used) != len(self.channels) or any(k.option not in known for k in self.kinds):
            raise ValueError("the lists do not match")
        return self

    def fields(
        self,
    ) -> tuple[tuple[str, ...], tuple[str, ...], NDArray[np.bool_], tuple[Kind, ...]]:
        return self.options, self.channels, np.array(self.used), self.kinds


class _StoredDecoder(Layout):
    format: Literal[2]
    front_end: FrontEnd
    own_uv: str
    attention_uv: str
    noise_root: str
    examples: PositiveFloat


def response_steps(front_end: FrontEnd) -> int:
    return round(RESPONSE_S * front_end.grid_hz)


def attention_gains(stimuli: Stimuli, options: tuple[str, ...]) -> NDArray[np.float64]:
    """Return how strongly each stimulus evokes the attention waves, as (2, n, options).

    The first axis is the frequent and the rare wave.
    A rare stimulus that comes soon after the last of the attended option evokes less.
    """
    members, rare = stimuli.stand_for(options), (stimuli.role != Role.STANDARD)[:, None]
    onsets_s = np.where(members & rare, stimuli.onset_s[:, None], -np.inf)
    last_s = np.maximum.accumulate(np.vstack([np.full(len(options), -np.inf), onsets_s[:-1]]))
    recovered = -np.expm1((last_s - stimuli.onset_s[:, None]) / RECOVERY_S)
    return np.array([members & ~rare, (members & rare) * recovered], np.float64)


def onset_pulses(
    onset_s: NDArray[np.float64],
    groups: NDArray[np.float64 | np.bool_],
    steps: int,
    front_end: FrontEnd,
) -> NDArray[np.float64]:
    """Build the matrices that add up a response over the onsets of each group of stimuli.

    The result is (groups, steps, response steps).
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

    def doubt(self, attention: NDArray[np.float64]) -> float:
        """Return how uncertain the size of these whitened attention waves is, as a variance."""
        return float(1 / max(self.examples * np.square(attention[1]).sum(), 1e-9))

    def check_fits(self, recording: Recording) -> None:
        named = set().union(*map(options_in, recording.stimuli.options))
        if recording.channels != self.channels or not named <= set(self.options):
            raise BadInput(f"{recording.name}: has other channels or options than its decoder")

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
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
    def from_json(cls, content: Any) -> Self:
        try:
            stored = _StoredDecoder.model_validate(content)
            shape = response_steps(stored.front_end), sum(stored.used)
            size = (stored.front_end.lags + 1) * sum(stored.used)
            root = np.tril(documents.unpack_symmetric(stored.noise_root, size))
            own_uv = documents.unpack(stored.own_uv).reshape(len(stored.kinds), *shape)
            attention_uv = documents.unpack(stored.attention_uv).reshape(2, *shape)
            if root.diagonal().min() <= 0:
                raise ValueError("it was learnt from nothing")
        except ValueError as error:
            raise BadInput("its decoder is damaged, or from a newer Bedside") from error
        return cls(*stored.fields(), own_uv, attention_uv, root, stored.examples, stored.front_end)
