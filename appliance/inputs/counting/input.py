"""The counting input: it shows the patient what to count for each option, and reads the EEG."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from appliance.engine.recorder import Recorder, Unrecorded
from appliance.inputs.counting import spellers
from appliance.inputs.counting.choosing import follow, listen, stretches
from appliance.inputs.counting.decoding.calling import CallWatch
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.stopping import Decision, Rule
from appliance.inputs.counting.log import LoggedChoice, start_log
from appliance.inputs.counting.rules import WARY_ODDS, rule_for
from appliance.inputs.protocol import Choice, Choose, Kind, Offer, Prompts, Sign
from appliance.paradigms.calling import draw_pattern
from appliance.paradigms.letter_table import NUMBERS, OFFERS_BY_EYE, offer_options
from appliance.paradigms.schedule import Block, Paradigm
from appliance.paradigms.speller import SPELLER_FAST
from appliance.records.results import TrainingScore
from appliance.records.runs import DialogueRun, Task
from appliance.screening.cues import AFTER_CUE_S, design_of, play, show_cue, yes_option
from appliance.session.session import AnyRun, EegRun, Session
from appliance.session.signal_watch import SignalWatch
from appliance.settings.profile import AUTO
from drivers.amplifier import RATE_HZ

MOST_SEQUENCES = 30  # for one letter's choice; to begin again would throw the evidence away
THINKING_S = 2.5  # to work out the next letter's row
LOOKING_S = 1.0  # after the echo, during which the new offers can already be read
AFTER_SOUNDS_S = 0.4  # or what is said next would run into the last of them
PATTERN_S = 600.0  # of listening for a call; a break then rests the skin
OVERTIME_S = 90.0  # for which the break waits, while someone may be calling
LONGEST_UNREADABLE_S = 30.0
_IN_THE_TABLE = (Kind.ROW, Kind.PLACE, Kind.CELL)


class Counting:
    confirms = names_options = False
    break_s = 30.0

    def __init__(
        self,
        session: Session,
        paradigm: Paradigm,
        model: Model,
        training: TrainingScore | None = None,
    ) -> None:
        self._session, self._paradigm, self._model = session, paradigm, model
        self.paradigm, self.training = paradigm.name, training
        self.most_options, self.choice_s = len(paradigm.options), model.confirmed_answer_s
        self._last: Decision | None = None
        self.longest_choice_s = rule_for(model, session.profile.longest_question_s).longest_s
        # The option of each place: the one for yes first, and the cells of words last.
        first = yes_option(paradigm, session.profile) if self.most_options == 2 else None
        self._places = tuple(
            sorted(paradigm.options, key=lambda name: (name != first, name in OFFERS_BY_EYE))
        )
        by_ear = (*spellers.THE_TABLE, "cue.row_six", "cue.wrong_row")
        self.how_to: Mapping[str, Prompts] = {
            "answer": (),
            "list": ("cue.or_rest",),
            "spell": ("cue.table_by_eye",) if paradigm.is_seen else by_ear,
            "words": () if paradigm.is_seen else ("cue.offers",),
            "call": ("cue.how_to_call",),
        }

    @contextmanager
    def recording(
        self, task: Task, details: DialogueRun, longest_s: float
    ) -> Iterator[tuple[AnyRun, Choose]]:
        start_log(details, self._model.decoder, self._places)
        with self._session.recording(task, self.paradigm, longest_s, details) as run:
            yield run, partial(self._choose, run, details)

    def _choose(self, run: EegRun, details: DialogueRun, offer: Offer) -> Choice:
        session, rule, start = self._session, self._rule(offer), run.recorder.samples
        chooser = follow(run, self._model.decoder, rule)
        if self._last and not self._paradigm.tactors and offer.kind not in _IN_THE_TABLE:
            session.box.wait(AFTER_SOUNDS_S)
        if offer.opening:
            session.speaker.tell_patient(*offer.opening)
        if offer.kind in _IN_THE_TABLE:
            blocks = self._table_block(run, offer)
        else:
            blocks = stretches(session, run, self._paradigm, rule, partial(self._instruct, offer))
        decision = self._last = listen(session, run, chooser, blocks)
        logged = LoggedChoice(samples=(start, run.recorder.samples), rule=rule)
        details.choices.append(logged.model_dump(mode="json"))
        if offer.kind in (Kind.ROW, Kind.PLACE):
            session.box.wait(AFTER_SOUNDS_S)
        return logged.choice(decision, self._places)

    def _rule(self, offer: Offer) -> Rule:
        if offer.kind in _IN_THE_TABLE:
            rule = self._table_rule(is_wary=offer.is_wary)
        else:
            longest_s = self._session.profile.longest_question_s
            rule = rule_for(self._model, longest_s, offer.kind, self._last)
        priors = {self._places[place]: option.prior for place, option in offer.options.items()}
        return replace(rule, prior=tuple(priors.get(o, 0.0) for o in self._model.decoder.options))

    def _table_rule(self, *, is_wary: bool) -> Rule:
        design = replace(design_of(self._session, self._paradigm), sequences=MOST_SEQUENCES)
        stimuli = self._paradigm.draw_block(np.random.default_rng(0), design, None).stimuli
        rule = Rule.among(self.most_options, len(stimuli) * design.soa_ms / 1000)
        writes_at_once = is_wary and offer_options(self._paradigm.options)
        return replace(rule, over_neither=rule.over_neither * (WARY_ODDS if writes_at_once else 1))

    def _instruct(self, offer: Offer) -> None:
        """Show what to count for each option that has a lead."""
        heading = offer.heading
        for place, option in offer.options.items():
            if option.lead and self._places[place] not in OFFERS_BY_EYE:  # those have no name
                show_cue(self._session, self._paradigm, self._places[place], *heading, *option.lead)
                heading = ()

    def _table_block(self, run: EegRun, offer: Offer) -> Iterator[Block]:
        """Give the one block of a letter's choice. The patient knows the table's numbers."""
        session, pace = self._session, self._session.profile.pace
        if self._paradigm.is_seen:
            session.box.wait(LOOKING_S / pace)
        else:
            words = sorted(place for place in offer.options if place >= len(NUMBERS))
            named = ((f"offer.{self._places[at]}", *offer.options[at].name) for at in words)
            if prompts := [prompt for each in named for prompt in each]:
                session.speaker.tell_patient(*prompts)
            is_row = offer.kind is Kind.ROW
            session.box.wait(THINKING_S / pace if is_row else 0)
            session.speaker.tell_patient("cue.which_row" if is_row else "cue.which_place")
            session.box.wait(AFTER_CUE_S)
        design = replace(design_of(session, self._paradigm), sequences=MOST_SEQUENCES)
        yield self._paradigm.draw_block(run.rng, design, None)

    def remind_how_to_call(self) -> None:
        show_cue(self._session, self._paradigm, self._places[0], "cue.listening", "board.to_call")

    def watch_for_call(self, seconds: float, must_end: Callable[[], object]) -> Sign:
        """Play a slow pattern, and watch the EEG for counting. That EEG is not stored."""
        session, box, amplifier = self._session, self._session.box, self._session.settings.amplifier
        design, option = design_of(session, self._paradigm), self._places[0]
        seconds = min(seconds, PATTERN_S + OVERTIME_S)
        block = draw_pattern(self._paradigm, design, option, seconds, session.seeds)
        watch = CallWatch(self._model.decoder, RATE_HZ, option)
        recorder, signal = Recorder(Unrecorded(), amplifier), SignalWatch(len(amplifier.channels))
        recorder.followers.append(watch)
        with (
            box.converting(),
            box.observed_by(recorder.on_report),
            box.observed_by(signal.on_report),
        ):
            box.wait_until(lambda: recorder.samples)
            recorder.expect(block, play(session, block))
            break_s = box.now_s + PATTERN_S
            while not box.wait_until(lambda: watch.has_sign or not box.playing, 1.0):
                if signal.reference_is_off or watch.unreadable_s >= LONGEST_UNREADABLE_S:
                    return Sign.UNREADABLE
                if must_end() or (box.now_s >= break_s and not watch.has_hint):
                    break
        return Sign.SEEN if watch.has_sign else Sign.NONE

    def speller(self, *, by_ear: bool) -> str | None:
        speller = spellers.speller_of(self._session, by_ear=by_ear)
        if not spellers.is_trained(self._session, speller):
            return None
        return speller.name if by_ear else AUTO

    def quicker_board(self) -> Prompts:
        is_strong = self._model.answer_s <= spellers.STRONG_ANSWER_S
        is_untrained = is_strong and not spellers.is_trained(self._session, SPELLER_FAST)
        return ("needs.could_be_quicker",) if is_untrained else ()
