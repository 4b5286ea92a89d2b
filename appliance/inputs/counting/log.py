"""The log of choices made by counting. It holds all that turns the EEG into those choices again."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pydantic import NonNegativeInt, TypeAdapter, ValidationError

from appliance.errors import BadInput
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.stopping import Decision, Rule, decide_between
from appliance.inputs.protocol import Choice
from appliance.readers.read import read_recording
from appliance.records.recording import Recording, Stimuli
from appliance.records.results import Reason
from appliance.records.runs import DialogueRun, QuestionRun
from appliance.records.stored import Stored
from drivers.amplifier import RATE_HZ


class LoggedChoice(Stored):
    samples: tuple[NonNegativeInt, NonNegativeInt]  # its start and its end
    rule: Rule

    def choice(self, decision: Decision, places: tuple[str, ...]) -> Choice:
        """Put a decision in the dialogue's terms. `places` names the option of each place."""
        return Choice(
            places.index(decision.option) if decision.option else None,
            decision.start_s,
            decision.seconds,
            (self.samples[0] / RATE_HZ, self.samples[1] / RATE_HZ),
            Reason.SWAPPED if decision.swapped else Reason.UNCLEAR,
            decision.dropped,
            decision.silent,
        )


def start_log(details: DialogueRun, decoder: Decoder, places: tuple[str, ...]) -> None:
    """Store the decoder whole, so that no later run can alter what this one gave."""
    details.input = {"decoder": decoder.as_json(), "places": list(places)}


def replay(path: Path, details: DialogueRun) -> Iterator[Choice]:
    decoder, places = Decoder.from_json(details.input.get("decoder")), _places(details)
    log = _log(details)
    edges = [edge for logged in log for edge in logged.samples]
    is_sound = edges == sorted(edges) and sorted(places) == sorted(decoder.options)
    is_sound &= all(start < end for start, end in zip(edges[::2], edges[1::2], strict=True))
    if not (is_sound and all(each.rule.fits(decoder) for each in log)):
        raise BadInput("the log of its choices is damaged")
    recording = read_recording(path)
    decoder.check_fits(recording)
    for logged in log:
        yield logged.choice(decide_between(decoder, recording, logged.rule, logged.samples), places)


def with_true_answer(recording: Recording) -> Stimuli:
    """Give the stimuli of a question whose answer was known, with that answer as their cue."""
    details = recording.run and recording.run.details
    if not (isinstance(details, QuestionRun) and details.truth and len(_places(details)) == 2):
        raise BadInput(f"{recording.name}: does not say which option was the true answer")
    meant = _places(details)[details.truth == "no"]
    stimuli = recording.stimuli
    if log := _log(details):  # in the read-back, they count the other place
        stimuli = stimuli.only(stimuli.onset_s * recording.rate_hz < log[0].samples[1])
    return replace(stimuli, named_cues=dict.fromkeys(stimuli.block.tolist(), meant))


def _log(details: DialogueRun) -> list[LoggedChoice]:
    try:
        return TypeAdapter(list[LoggedChoice]).validate_python(details.choices)
    except ValidationError:
        raise BadInput("the log of its choices is damaged") from None


def _places(details: DialogueRun) -> tuple[str, ...]:
    places = details.input.get("places")
    return tuple(map(str, places)) if isinstance(places, list) else ()
