"""A simulated patient's responses. It knows only what it senses, never the schedule."""

import zlib
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from appliance.simulation import patients
from appliance.simulation.background import CHANNELS, GRID_HZ, scalp_pattern
from appliance.simulation.mishaps import Trouble
from appliance.simulation.patients import ATTENTION_UV, ODD_UV, SENSORY_UV, STANDARD_UV, Traits
from appliance.simulation.scalp import SimulatedScalp

RESPONSE_TIMES_S = np.arange(int(0.9 * GRID_HZ)) / GRID_HZ
MEMORY = 32  # percepts
RARE_BELOW = 0.3  # as a share of those
SPELL_S = 60.0  # the mean length of an absence
LATENCY_JITTER_S = 0.03  # from one stimulus to the next
_OTHER_SIDE = {"left": "right", "right": "left"}


@dataclass(frozen=True)
class Percept:
    stream: str  # what can be attended to, such as "left wrist"; or a set, such as "a+b+c"
    side: int  # -1 left, 0 neither, 1 right
    variant: str = ""  # which of a stream's sounds it is
    ear: str = ""  # such as "left ear": another way to attend to it

    @property
    def context(self) -> str:
        """A sound is rare within its stream, and a tap among all taps."""
        return self.stream if self.variant else ""


@dataclass(frozen=True)
class Component:
    latency_s: float
    width_s: float
    peak_uv: NDArray[np.float64]  # (channels,)

    def wave_uv(self, shift_s: float = 0.0) -> NDArray[np.float64]:
        shape = np.exp(-0.5 * ((RESPONSE_TIMES_S - self.latency_s - shift_s) / self.width_s) ** 2)
        return np.outer(shape, self.peak_uv)


def _component(
    rng: np.random.Generator,
    size_uv: float,
    latency_s: tuple[float, float],
    width_s: tuple[float, float],
    centre: NDArray[np.float64],
) -> Component:
    x, y = rng.normal(centre, 0.12)
    pattern = scalp_pattern(x, y, rng.uniform(0.6, 0.85)) * rng.normal(1, 0.04, CHANNELS)
    peak_uv = size_uv * rng.lognormal(0, 0.12) * pattern
    return Component(rng.uniform(*latency_s), rng.uniform(*width_s), peak_uv)


class Listener(Protocol):
    def hear_words(self, prompt: str) -> None:
        """Take in a prompt that was understood."""


class Brain:
    def __init__(
        self,
        traits: Traits,
        person: int,
        rng: np.random.Generator,
        scalp: SimulatedScalp,
        trouble: Trouble,
    ) -> None:
        """`person` fixes the shapes of the waves; `rng` draws what changes from day to day."""
        self.traits, self.trouble = traits, trouble
        self.thinks: str | None = None  # "yes" or "no"
        self.agrees: bool | None = None  # with the answer or the text that was just read back
        self.listeners: dict[type, Listener] = {}  # one of each kind
        self._person, self._rng, self._scalp = person, rng, scalp
        spreads = [patients.VISIT_LATENCY_S, patients.VISIT_SIZE, *[patients.VISIT_CAP_SHIFT] * 2]
        today = rng.normal(0, spreads) if traits.varies else np.zeros(len(spreads))
        self._delay_s, self._cap = today[0], today[2:]
        self._attention_uv = traits.attention_uv * max(1 + today[1], 0)
        anatomy, cap = np.random.default_rng([person, 0]), self._cap
        self._odd = _component(anatomy, ODD_UV, (0.24, 0.36), (0.045, 0.07), (0, 0.1) - cap)
        latency_s = traits.attention_latency_s
        self._attention = _component(anatomy, 1.0, latency_s, (0.06, 0.09), (0, -0.25) - cap)
        self._strong_side = anatomy.choice([-1, 1])
        early_s, share_uv = (0.16, 0.26), STANDARD_UV / ATTENTION_UV
        self._to_standards = _component(anatomy, share_uv, early_s, (0.04, 0.06), (0, 0.3) - cap)
        self._drift = rng.uniform((60, 0), (400, 2 * np.pi), (3, 2))  # period and phase, by side
        self._sensory_uv: dict[Percept, NDArray[np.float64]] = {}
        self._recent: defaultdict[str, deque[Percept]] = defaultdict(lambda: deque(maxlen=MEMORY))
        self.attending: str | None = None
        self._take: Callable[[str], None] | None = None  # waits for what is named or shown next
        self._is_shown = False  # the next tap is the one that is meant, whichever that is
        self._absent = bool(rng.random() < traits.absent_share)
        self._spell_ends_s: float | None = None

    def hear_words(self, prompt: str) -> None:
        """Follow speech, named by its prompt: an instruction, and then what it is about."""
        table, _, name = prompt.partition(".")
        self.trouble.hear_words(prompt)
        if table == "cue":
            self._is_shown = name.endswith("_here")
            name = name.removesuffix("_sounds").removesuffix("_here")
            is_read = name in ("read_yes", "read_no") and self.thinks
            self.agrees = name == f"read_{self.thinks}" if is_read else None
            self.attending = None if name != "for_no" else self.attending
            self._take = self.attend if name in ("count", f"for_{self.thinks}") else None
        elif prompt.startswith("board.count_"):
            self._is_shown = name == "count_here"
        elif self._take:
            side, _, part = name.partition("_")
            side = _OTHER_SIDE.get(side, side) if self.traits.confuses_sides else side
            self._hand_over(f"{side} {part}".strip())
        for listener in self.listeners.values():
            listener.hear_words(prompt)
        if prompt in ("board.right", "board.wrong") and self.agrees is not None:
            self._take = self.attend if self.agrees == (name == "right") else None

    def note_next(self, take: Callable[[str], None], *, is_shown: bool) -> None:
        """Give `take` the next stream that is named, or else that is felt."""
        self._take, self._is_shown = take, is_shown

    def _hand_over(self, stream: str) -> None:
        take, self._take = self._take, None
        if take:
            take(stream)

    def attend(self, stream: str | None) -> None:
        self.attending = stream

    def perceive(self, percept: Percept, time_s: float) -> None:
        if self._is_shown:
            self._hand_over(percept.stream)
        recent = self._recent[percept.context]
        rare = recent.count(percept) < RARE_BELOW * len(recent)
        recent.append(percept)
        if not self.traits.responds:
            return
        awake = self._awake(time_s)
        wave_uv = self._sensory_wave_uv(percept)
        if awake and rare:
            wave_uv = wave_uv + self._odd.wave_uv(self._rng.normal(0, LATENCY_JITTER_S))
        if self.traits.one_sided and percept.side:
            wave_uv = wave_uv * self._side_gain(percept.side, time_s)
        attended = self.trouble.attended(self.attending, self.thinks)
        if awake and {*attended} & {*percept.stream.split("+"), percept.ear}:
            shift_s = self._delay_s + self._rng.normal(0, LATENCY_JITTER_S)
            added = self._attention if rare or not percept.variant else self._to_standards
            wave_uv = wave_uv + self._attention_uv * added.wave_uv(shift_s)
        self._scalp.add(time_s, wave_uv + self.trouble.added_uv(percept.stream))

    def _sensory_wave_uv(self, percept: Percept) -> NDArray[np.float64]:
        if percept not in self._sensory_uv:
            rng = np.random.default_rng([self._person, zlib.crc32(percept.stream.encode())])
            centre = (-0.5 * percept.side, 0.0) - self._cap  # the opposite hemisphere
            early = _component(rng, -SENSORY_UV, (0.11, 0.15), (0.018, 0.026), centre)
            later = _component(rng, SENSORY_UV, (0.18, 0.23), (0.025, 0.04), centre)
            self._sensory_uv[percept] = early.wave_uv() + later.wave_uv()
        return self._sensory_uv[percept]

    def _side_gain(self, side: int, time_s: float) -> float:
        period_s, phase = self._drift[side]
        drift = 1 + 0.5 * np.sin(2 * np.pi * time_s / period_s + phase)
        return float((1.5 if side == self._strong_side else 0.5) * drift)

    def _awake(self, time_s: float) -> bool:
        if not self.traits.absent_share:
            return True
        if self._spell_ends_s is None:
            self._spell_ends_s = time_s + self._rng.random() * self._spell_s()
        while self._spell_ends_s < time_s:
            self._absent = not self._absent
            self._spell_ends_s += self._spell_s()
        return not self._absent

    def _spell_s(self) -> float:
        share = self.traits.absent_share
        mean_s = SPELL_S if self._absent else SPELL_S * (1 - share) / share
        return mean_s * self._rng.uniform(0.5, 1.5)
