"""All that is known of one patient's responses, and its stored form."""

import base64
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.selection.grid import RESPONSE_STEPS
from appliance.analysis.selection.noise import LAGS
from appliance.errors import BadInput
from appliance.recording import NO_OPTION, Recording, Role, Stimuli

FORMAT = 1  # of the stored form and of the way it is used: a stored question must replay alike


class Kind(NamedTuple):
    """Stimuli that evoke the same response."""

    option: int  # NO_OPTION for a filler
    rare: bool

    def among(self, stimuli: Stimuli) -> NDArray[np.bool_]:
        rare = stimuli.role != Role.STANDARD
        return np.asarray((stimuli.option == self.option) & (rare == self.rare))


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

    def check_fits(self, recording: Recording) -> None:
        known_options = set(recording.stimuli.options) <= set(self.options)
        if recording.channels != self.channels or not known_options:
            raise BadInput(f"{recording.name}: has other channels or options than its decoder")

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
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
            if stored["format"] == FORMAT:
                return cls._parse(stored)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("its decoder is missing or damaged") from error
        raise BadInput("its decoder was written by a newer Bedside; update this one to use it")

    @classmethod
    def _parse(cls, stored: dict[str, Any]) -> Self:
        options, channels = (tuple(map(str, stored[key])) for key in ("options", "channels"))
        used = np.array(stored["used"], bool).reshape(len(channels))
        kinds = tuple(Kind(int(option), bool(rare)) for option, rare in stored["kinds"])
        root = np.zeros((LAGS * used.sum(),) * 2)
        root[np.tril_indices_from(root)] = _unpacked(stored["noise_root"])
        shape, examples = (RESPONSE_STEPS, used.sum()), float(stored["examples"])
        named = {kind.option for kind in kinds} - {NO_OPTION}
        if len(options) < 2 or named != set(range(len(options))):
            raise ValueError("the kinds do not match the options")
        if not (0 < examples < np.inf and root.diagonal().min() > 0):
            raise ValueError("it was learnt from nothing")
        own_uv = _unpacked(stored["own_uv"]).reshape(len(kinds), *shape)
        attention_uv = _unpacked(stored["attention_uv"]).reshape(2, *shape)
        return cls(options, channels, used, kinds, own_uv, attention_uv, root, examples)


def _packed(values: NDArray[np.float64]) -> str:
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _unpacked(text: str) -> NDArray[np.float64]:
    values = np.frombuffer(base64.b64decode(text, validate=True), "<f4")
    if not np.isfinite(values).all():
        raise ValueError("not a number")
    return values.astype(np.float64)
