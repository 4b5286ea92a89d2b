"""The board of needs: how choices lead to a need, whether they are made now or replayed.

A list is narrowed down a choice at a time, and what is left is read back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from appliance.dialogues.read_back import read_back_offer, why_unconfirmed
from appliance.inputs.protocol import (
    Choice,
    Choose,
    Kind,
    Offer,
    Option,
    Prompts,
    seconds_between,
)
from appliance.messages.spoken import need_prompt
from appliance.paradigms.needs import PAIN, PLACES, STRENGTHS, dealt
from appliance.records.results import ChosenNeed, Reason
from appliance.records.runs import BoardRun

MOST_TRIES = 3
MOST_NAMED = 5  # in one group; the list has just been read, so more are "anything else"
CALLING = Option("calling", ("option.calling",), ("board.calling",))
_NOT_CALLING = Option("not calling", ("option.not_calling",))
_BEGINNING_AGAIN = {Reason.TAKEN_BACK: "cue.taken_back", Reason.UNCLEAR: "cue.not_read"}


class Board:
    def __init__(self, plan: BoardRun, choose: Choose, how_to: Prompts = ()) -> None:
        self._plan, self._choose_one, self._how_to = plan, choose, how_to
        self._own_words = {need.name: need.words for need in plan.needs}
        self._made: list[Choice] = []

    def needs(self) -> Iterator[ChosenNeed]:
        """Give the result each time that more of it is known."""
        called = None
        if self._plan.after_sign:
            called = self._is_calling()
            yield ChosenNeed(called=called, reason=Reason.UNFINISHED if called else Reason.UNCLEAR)
            if not called:
                return
        need, reason = self._pick("need", list(self._own_words))
        found = ChosenNeed(
            need=need,
            seconds=seconds_between(self._made[0], self._made[-1]),
            reason=reason,
            words=self._own_words[need] if need else None,
            called=called,
            bad_channels=tuple(dict.fromkeys(n for each in self._made for n in each.bad_channels)),
        )
        yield found
        if need == PAIN and (where := self._pick("place", PLACES)[0]):
            yield (found := found.model_copy(update={"where": where}))
            if how_bad := self._pick("strength", STRENGTHS)[0]:
                yield found.model_copy(update={"how_bad": how_bad})

    def _is_calling(self) -> bool:
        """Check a sign. Signs come by chance in the end, so it does not count as a first half."""
        offer = Offer(Kind.CALL, {1: CALLING, 0: _NOT_CALLING}, heading=("cue.choose_call",))
        if self._choose_one(offer).key_in(offer) != CALLING.key:
            return False
        offer = read_back_offer(1, "cue.read_call")
        return self._plan.confirms or not why_unconfirmed(offer, self._choose_one(offer))

    def _choose(self, offer: Offer) -> Choice:
        self._made.append(self._choose_one(offer))
        return self._made[-1]

    def _pick(self, topic: str, items: Sequence[str]) -> tuple[str | None, Reason | None]:
        """Give the item that the patient confirms, or else the reason why there is none."""
        reason = None
        for _ in range(MOST_TRIES):
            left, last = list(items), None
            while len(left) > 1:
                is_first = last is None
                groups = dealt(
                    left, self._plan.most_options, first_alone=is_first and topic == "need"
                )
                offer = self._step(topic, groups)
                if is_first:
                    offer = replace(offer, opening=self._opening(topic, reason, len(groups)))
                choice = self._choose(offer)
                if choice.place is None and choice.reason is Reason.SWAPPED:
                    return None, Reason.SWAPPED
                if choice.place is None and is_first:
                    return None, reason or Reason.UNCLEAR
                last = choice.place or 0
                left = groups[last] if choice.place in offer.options else []
            reason = self._read_back(topic, left[0], last or 0) if left else Reason.UNCLEAR
            if reason in (None, Reason.SWAPPED):
                return None if reason else left[0], reason
        return None, reason

    def _opening(self, topic: str, after: Reason | None, groups: int) -> Prompts:
        """Say why a list begins again. Before the first, read out needs that come in two groups."""
        if after or topic != "need":
            return (_BEGINNING_AGAIN[after],) if after else ()
        names = (self._name(topic, need) for need in self._own_words)
        return (*(("cue.board", *names) if groups == 2 else ()), *self._how_to)

    def _step(self, topic: str, groups: list[list[str]]) -> Offer:
        options = {}
        for place, items in enumerate(groups):
            names = tuple(self._name(topic, item) for item in items)
            is_long = len(items) > MOST_NAMED and len(groups[0]) == 1
            lead = ("board.others",) if is_long else ("board.for", *names)
            options[place] = Option(items[0], names, lead)
        kind = Kind.LAST_STEP if min(map(len, groups)) == 1 else Kind.STEP
        return Offer(kind, options, heading=(f"cue.choose_{topic}",))

    def _read_back(self, topic: str, item: str, last: int) -> Reason | None:
        """Give the reason why the item does not count, if so."""
        offer = read_back_offer(last, "cue.choose_read", self._name(topic, item))
        return why_unconfirmed(offer, self._choose(offer))

    def _name(self, topic: str, item: str) -> str:
        return need_prompt(item, self._own_words.get(item) if topic == "need" else None)
