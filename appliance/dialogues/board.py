"""The board of needs: how choices lead to a wish, live or replayed, and what is stored with it.

A list is narrowed down a choice at a time. What is left is read back, and counts only if the
patient then counts another option than the last. So no single choice needs the odds of an answer.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, Self

from appliance.dialogues.question import SWAPPED, rule_for
from appliance.dialogues.replaying import open_for_replay
from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import (
    Choice,
    Rule,
    decide_between,
    spans_from_json,
)
from appliance.paradigms.needs import PAIN, PLACES, STRENGTHS, Need, dealt
from appliance.records.index import Task

RIGHT, WRONG, CALLING = "right", "wrong", "calling"  # what can be chosen besides a list's items
UNCLEAR, TAKEN_BACK, UNFINISHED = "unclear", "taken-back", "unfinished"  # why there is no need
MOST_TRIES = 3
# Against attending to neither, for each of two options: in a step, a read-back and a call.
ODDS = (3.0, 6.0, 12.0)
OVER_OTHERS, OVER_SEVERAL = 12.0, 5.0


class Topic(StrEnum):
    CALL = "call"
    NEED = "need"
    PLACE = "place"
    STRENGTH = "strength"


@dataclass(frozen=True)
class Step:
    """One choice, as it is put to the patient."""

    topic: Topic
    groups: dict[str, list[str]]  # what each option stands for
    rule: Rule
    read: str | None = None  # the item that is read back
    after: str | None = None  # why the list begins again
    opens: bool = False  # the first step of its topic


Choose = Callable[[Step], Choice]


@dataclass(frozen=True)
class Wish:
    simulated: bool
    need: str | None = None
    seconds: float = 0.0  # until the need was confirmed
    reason: str | None = None  # why there is none
    words: str | None = None  # the family's own for it
    where: str | None = None
    how_bad: str | None = None
    called: bool | None = None  # None unless the box was listening
    bad_channels: tuple[str, ...] = ()
    recording: str | None = None

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"bad_channels": list(self.bad_channels)}


@dataclass
class Board:
    """All that turns a recording into a wish. It is stored whole, so nothing later alters it."""

    decoder: Decoder
    options: tuple[str, ...]  # in the order in which they are dealt
    needs: list[Need]
    rules: list[Rule]  # of a step, a read-back and a call
    after_sign: bool = False  # of counting the first option; a check of that call comes first
    spans: list[tuple[int, int]] = field(default_factory=list)  # the samples of each choice

    @classmethod
    def of(cls, model: Model, first: str, needs: list[Need], longest_s: float) -> Self:
        options = tuple(sorted(model.decoder.options, key=lambda option: option != first))
        rule = replace(rule_for(model, longest_s), over_others=OVER_OTHERS)
        if len(options) > 2:
            rule = replace(rule, over_several=Rule.among(len(options), longest_s).over_several)
        elif not model.may_be_swapped:
            rule = replace(rule, over_several=OVER_SEVERAL)
        return cls(model.decoder, options, needs, [replace(rule, over_neither=n) for n in ODDS])

    def wishes(self, choose: Choose, *, simulated: bool) -> Iterator[Wish]:
        """Give the wish each time that more of it is known."""
        wish, made = Wish(simulated), list[Choice]()

        def noted(step: Step) -> Choice:
            made.append(choose(step))
            return made[-1]

        if self.after_sign:
            other = self.options[1]
            called = noted(Step(Topic.CALL, {other: [CALLING]}, self.rules[2])).option == other
            yield (wish := replace(wish, called=called, reason=UNFINISHED if called else UNCLEAR))
            if not called:
                return
            made.clear()
        words = {need.name: need.words for need in self.needs}
        need, reason = self._pick(noted, Topic.NEED, list(words))
        seconds = round(made[-1].start_s - made[0].start_s + made[-1].seconds, 2)
        dropped = tuple(dict.fromkeys(name for choice in made for name in choice.dropped))
        wish = replace(wish, need=need, seconds=seconds, reason=reason, bad_channels=dropped)
        yield (wish := replace(wish, words=words[need] if need else None))
        if need == PAIN and (where := self._pick(noted, Topic.PLACE, PLACES)[0]):
            yield (wish := replace(wish, where=where))
            if how_bad := self._pick(noted, Topic.STRENGTH, STRENGTHS)[0]:
                yield replace(wish, how_bad=how_bad)

    def _pick(
        self, choose: Choose, topic: Topic, items: Sequence[str]
    ) -> tuple[str | None, str | None]:
        """The confirmed item, or else the reason why there is none."""
        reason = None
        for _ in range(MOST_TRIES):
            left, last = list(items), None
            while len(left) > 1:
                is_first = last is None
                groups = dealt(
                    left, len(self.options), first_alone=is_first and topic == Topic.NEED
                )
                step = self._step(topic, dict(zip(self.options, groups, strict=False)), 0)
                choice = choose(replace(step, after=reason, opens=not reason) if is_first else step)
                if choice.swapped or (is_first and not choice.option):
                    return None, SWAPPED if choice.swapped else reason or UNCLEAR
                left, last = step.groups.get(choice.option or "", []), choice.option or ""
            reason = self._read_back(choose, topic, left[0], str(last)) if left else UNCLEAR
            if reason in (None, SWAPPED):
                return None if reason else left[0], reason
        return None, reason

    def _read_back(self, choose: Choose, topic: Topic, item: str, last: str) -> str | None:
        """Why the item does not count, if so. To go on counting as before takes it back."""
        other = next(option for option in self.options if option != last)
        choice = choose(replace(self._step(topic, {other: [RIGHT], last: [WRONG]}, 1), read=item))
        if choice.option is None:
            return SWAPPED if choice.swapped else UNCLEAR
        return None if choice.option == other else TAKEN_BACK

    def _step(self, topic: Topic, groups: dict[str, list[str]], rule: int) -> Step:
        prior = tuple(float(option in groups) for option in self.decoder.options)
        return Step(topic, groups, replace(self.rules[rule], prior=prior))

    def as_json(self) -> dict[str, Any]:
        return vars(self) | {
            "decoder": self.decoder.as_json(),
            "needs": [asdict(need) for need in self.needs],
            "rules": [asdict(rule) for rule in self.rules],
            "spans": list(self.spans),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            options, rules = tuple(stored["options"]), list(map(Rule.from_json, stored["rules"]))
            needs = [Need(str(need["name"]), need["words"]) for need in stored["needs"]]
            is_sound = sorted(options) == sorted(decoder.options) and len(rules) == len(ODDS)
            if not (is_sound and len({need.name for need in needs}) > 1):
                raise ValueError("it is no board")
            spans = spans_from_json(stored["spans"])
            return cls(decoder, options, needs, rules, stored["after_sign"] is True, spans)
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("its board is damaged") from error


class _NoMoreChoices(Exception):
    """The run was cut off here."""


def replay(path: Path) -> Wish:
    """Decode a stored run of the board again from its EEG."""
    recording, board = open_for_replay(
        path,
        Task.NEEDS,
        Board.from_json,
        lambda run: None if "decoder" in run.details else "ended before anything was chosen",
    )
    spans, wish = iter(board.spans), Wish(recording.simulated, reason=UNFINISHED)

    def choose(step: Step) -> Choice:
        if span := next(spans, None):
            return decide_between(board.decoder, recording, step.rule, span)
        raise _NoMoreChoices

    with suppress(_NoMoreChoices):
        for known in board.wishes(choose, simulated=recording.simulated):
            wish = known
    return replace(wish, recording=str(path))
