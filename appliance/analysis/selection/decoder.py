"""All that is known of one patient's responses, and its stored form."""

import base64
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from appliance.analysis.signal.front_end import FRONT_END, FrontEnd
from appliance.errors import BadInput
from appliance.recording import NO_OPTION, Recording, Role, Stimuli, options_in

FORMAT = 2  # of the stored form and of the way it is used: a stored question must replay alike
RESPONSE_S = 0.95  # how long a response may last
RECOVERY_S = 0.2  # the time constant with which the attention wave regains its size
# Format 1 did not store its front end.
_FIRST_FRONT_END = FrontEnd((0.5, 13.0), 32, 8, (0.0, 1e-4), 13, 0.7, 0.0)


class Kind(NamedTuple):
    """Stimuli that evoke the same response when they are not attended."""

    option: int  # NO_OPTION for all that do not stand for one of the decoder's options alone
    rare: bool


def kinds_of(stimuli: Stimuli, options: tuple[str, ...]) -> NDArray[np.intp]:
    """(n, 2) the Kind of each stimulus, for a decoder with these options."""
    own = [options.index(name) if name in options else NO_OPTION for name in stimuli.options]
    option = np.array([*own, NO_OPTION])[stimuli.option]
    return np.column_stack([option, stimuli.role != Role.STANDARD])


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
            "own_uv": _packed(self.own_uv),
            "attention_uv": _packed(self.attention_uv),
            "noise_root": _packed(self.noise_root[np.tril_indices_from(self.noise_root)]),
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
        numbers = _FIRST_FRONT_END if stored["format"] == 1 else stored["front_end"]
        front_end = TypeAdapter(FrontEnd).validate_python(numbers)
        options, channels = (tuple(map(str, stored[key])) for key in ("options", "channels"))
        used = np.array(stored["used"], bool).reshape(len(channels))
        kinds = tuple(Kind(int(option), bool(rare)) for option, rare in stored["kinds"])
        root = np.zeros(((front_end.lags + 1) * used.sum(),) * 2)
        root[np.tril_indices_from(root)] = _unpacked(stored["noise_root"])
        shape, examples = (response_steps(front_end), used.sum()), float(stored["examples"])
        if len(options) < 2 or not {kind.option for kind in kinds} <= {*range(len(options)), -1}:
            raise ValueError("the kinds do not match the options")
        if not (0 < examples < np.inf and root.diagonal().min() > 0):
            raise ValueError("it was learnt from nothing")
        own_uv = _unpacked(stored["own_uv"]).reshape(len(kinds), *shape)
        attention_uv = _unpacked(stored["attention_uv"]).reshape(2, *shape)
        learnt = own_uv, attention_uv, root, examples
        return cls(options, channels, used, kinds, *learnt, front_end, int(stored["format"]))


def _packed(values: NDArray[np.float64]) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _unpacked(text: str) -> NDArray[np.float64]:
    values = np.frombuffer(base64.b64decode(text, validate=True), "<f4")
    if not np.isfinite(values).all():
        raise ValueError("not a number")
    return values.astype(np.float64)
