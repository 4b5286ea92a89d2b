"""A spelling run: what is stored with it, and what it gave, live or replayed."""

import re
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from appliance.analysis.selection.decoder import Decoder
from appliance.analysis.selection.draft import Draft, Ending, letter_prior
from appliance.analysis.selection.spelling_scores import bits_per_minute
from appliance.analysis.selection.stopping import Choice, Rule, decide
from appliance.errors import BadInput, blaming
from appliance.paradigms.letter_table import NUMBERS, SYMBOLS
from appliance.readers.read import read_recording
from appliance.recording import Recording
from appliance.store.index import Task


@dataclass(frozen=True)
class Transcript:
    text: str
    ended: Ending
    simulated: bool
    seconds: float = 0.0  # from the first prompt to the last choice, speech included
    symbols: int = 0  # chosen, with undo and end
    misses: int = 0  # tries that gave none
    known: str | None = None  # the text that was meant, if anyone knew it
    accuracy: float | None = None  # of the symbols; it needs `known`, as does the next
    bits_per_minute: float | None = None
    training: dict[str, Any] | None = None
    bad_channels: list[str] = field(default_factory=list)
    recording: str | None = None

    def as_json(self) -> dict[str, Any]:
        return asdict(self)


@dataclass
class Spelling:
    """All that turns a recording into a text. It is stored whole, so nothing later alters it."""

    decoder: Decoder
    rule: Rule
    with_prior: bool
    known: str | None
    spans: list[tuple[int, int]] = field(default_factory=list)  # the samples of each choice

    def rule_for(self, draft: Draft) -> Rule:
        return replace(self.rule, prior=letter_prior(draft.row) if self.with_prior else None)

    def transcript(
        self, draft: Draft, ended: Ending, rate_hz: float, *, simulated: bool
    ) -> Transcript:
        seconds = (self.spans[-1][1] - self.spans[0][0]) / rate_hz if self.spans else 0.0
        misses = draft.tries.count(None)
        symbols = len(draft.tries) - misses
        told = Transcript(draft.text, ended, simulated, round(seconds, 1), symbols, misses)
        told = replace(told, known=self.known, bad_channels=sorted(draft.dropped))
        if self.known is None or not symbols:
            return told
        accuracy = sum(draft.marks(self.known)) / symbols
        rate = bits_per_minute(accuracy, len(SYMBOLS), seconds / symbols)
        return replace(told, accuracy=round(accuracy, 3), bits_per_minute=rate)

    def as_json(self) -> dict[str, Any]:
        stored = {"decoder": self.decoder.as_json(), "rule": asdict(self.rule)}
        return stored | {"with_prior": self.with_prior, "known": self.known, "spans": self.spans}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        decoder = Decoder.from_json(stored.get("decoder"))
        try:
            rule = Rule.from_json(stored["rule"])
            spans = [(int(start), int(end)) for start, end in stored["spans"]]
            with_prior, known = stored["with_prior"], stored["known"]
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
            raise BadInput("the rule that it was spelt by is damaged") from error
        edges = [edge for span in spans for edge in span]
        in_order = [0, *edges] == sorted([0, *edges]) and all(a < b for a, b in spans)
        spellable = known is None or (isinstance(known, str) and re.fullmatch("[A-Z ]*", known))
        if decoder.options != NUMBERS or not in_order or not spellable:
            raise BadInput("the list of its choices is damaged")
        return cls(decoder, rule, bool(with_prior), known, spans)


def replay(path: Path) -> Transcript:
    """Decode a stored spelling run again from its EEG."""
    recording = read_recording(path)
    if recording.run is None or recording.run.task != Task.SPELL:
        raise BadInput(f"{recording.name}: is not a spelling run, with its .json beside it")
    if "decoder" not in recording.run.details:
        raise BadInput(f"{recording.name}: was cut off; its spelt/ events hold what was chosen")
    with blaming(recording.name):
        spelling = Spelling.from_json(recording.run.details)
    spelling.decoder.check_fits(recording)
    draft = Draft()
    for span in spelling.spans:
        draft.take(_choice(spelling, draft, recording, span))
    timed_out = recording.run.details.get("ended") == Ending.TIME
    ended = draft.ending or (Ending.TIME if timed_out else Ending.STOPPED)
    told = spelling.transcript(draft, ended, recording.rate_hz, simulated=recording.simulated)
    return replace(told, recording=str(path))


def _choice(
    spelling: Spelling, draft: Draft, recording: Recording, span: tuple[int, int]
) -> Choice:
    (start, end), stimuli = span, recording.stimuli
    blocks = stimuli.block[stimuli.onset_s * recording.rate_hz >= start]
    if not len(blocks) or end > len(recording.eeg_uv):
        raise BadInput(f"{recording.name}: is shorter than the list of its choices")
    block = replace(recording, stimuli=stimuli.only(stimuli.block == blocks[0]))
    return decide(spelling.decoder, block, spelling.rule_for(draft), slice(start, end))
