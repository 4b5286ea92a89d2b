"""The board and calling on the quick path, for error rates that need thousands of choices."""

from dataclasses import replace

from appliance.dialogues.board import CALLING, Board
from appliance.dialogues.read_back import RIGHT, WRONG
from appliance.engine.recorder import role_of
from appliance.inputs.counting.choosing import STRETCH_S, lasting, uncued_block
from appliance.inputs.counting.decoding.calling import CallWatch
from appliance.inputs.counting.decoding.stopping import Chooser
from appliance.inputs.counting.input import PATTERN_S
from appliance.inputs.counting.rules import rule_for
from appliance.inputs.protocol import Choice, Kind
from appliance.messages.spoken import need_prompt
from appliance.paradigms.calling import draw_pattern
from appliance.paradigms.needs import NEEDS, board_of
from appliance.records.results import Reason
from appliance.records.runs import BoardRun
from appliance.screening.cues import yes_option
from appliance.settings.limits import LONGEST_QUESTION_S
from tests.support.quick import RATE_HZ, QuickRun

INSTRUCTION_S = 6.0  # about as long as it takes to say and show what one option means


class QuickLive(QuickRun):
    """One person, from choice to choice. They count the places that `counts` picks in an offer."""

    def needs(self, model, counts, *, after_sign=False):
        options, yes = model.decoder.options, yes_option(self.paradigm, self.settings.patient)
        places = sorted(options, key=lambda option: option != yes)

        def choose(offer):
            priors = {places[place]: option.prior for place, option in offer.options.items()}
            rule = rule_for(model, LONGEST_QUESTION_S, offer.kind)
            rule = replace(rule, prior=tuple(priors.get(option, 0.0) for option in options))
            self._count([places[place] for place in counts(offer)])
            return as_choice(self._decide(model.decoder, rule, offer), places)

        plan = BoardRun(needs=board_of(NEEDS), after_sign=after_sign, most_options=len(places))
        return Board(plan, choose).needs()

    def pattern(self, model, seconds, calls_from_s=None):
        """Whether a sign of counting ended it. From `calls_from_s` on the clock, they count."""
        option = yes_option(self.paradigm, self.settings.patient)
        design = self.settings.design(self.paradigm.name)
        block = draw_pattern(self.paradigm, design, option, seconds, self.rng)
        self._eeg_uv.clear()
        watch, origin_s = CallWatch(model.decoder, RATE_HZ, option), self._samples / RATE_HZ

        def is_done():
            self._count([option] * (calls_from_s is not None and self.now_s >= calls_from_s))
            return watch.has_sign or (self.now_s - origin_s >= PATTERN_S and not watch.has_hint)

        self._count([])
        self._play_to(watch, block, is_done, origin_s)
        return watch.has_sign

    def _decide(self, decoder, rule, offer):
        self._eeg_uv.clear()
        chooser, origin_s = Chooser(decoder, RATE_HZ, rule), self._samples / RATE_HZ
        design = lasting(self.paradigm, self.settings.design(self.paradigm.name), STRETCH_S)
        while not chooser.choice:
            self.wait(INSTRUCTION_S * sum(bool(option.lead) for option in offer.options.values()))
            block = uncued_block(self.paradigm, design, self.rng)
            self._play_to(chooser, block, lambda: chooser.choice, origin_s)
        return replace(chooser.choice, start_s=origin_s + chooser.choice.start_s)

    def _count(self, options):
        sites = self.settings.patient.sites
        self._counted = {sites.get(option, option) for option in options}

    def _attend_to(self, stimulus):
        stream = self.settings.patient.sites.get(stimulus.option, stimulus.option)
        self.body.brain.attend(stream if stream in self._counted else None)

    def _play_to(self, follower, block, is_done, origin_s):
        start_s = self.now_s + 0.3
        for number, stimulus in enumerate((*block.lead_in, *block.stimuli)):
            self.wait(start_s + stimulus.onset_s - self.now_s)
            self._attend_to(stimulus)
            self._present(stimulus.signal)
            if number >= len(block.lead_in):
                follower.add_stimulus(
                    self.now_s - origin_s, role_of(stimulus, None), stimulus.option
                )
            for chunk in self._eeg_uv:
                follower.add_eeg(chunk)
            self._eeg_uv.clear()
            if is_done():
                return


def as_choice(decision, places):
    """Put a decision in a dialogue's terms, for a run that is not stored."""
    place = places.index(decision.option) if decision.option else None
    reason = Reason.SWAPPED if decision.swapped else Reason.UNCLEAR
    return Choice(place, decision.start_s, decision.seconds, (0.0, 0.0), reason)


def meaning(need, words=None):
    """Counts as someone does who has that need, and calls for it."""
    name = need_prompt(need, words)

    def is_wanted(offer, option):
        if offer.kind is Kind.READ_BACK:
            return option == (RIGHT if {name, "cue.read_call"} & {*offer.heading} else WRONG)
        return option == CALLING or name in option.name

    return lambda offer: [at for at, option in offer.options.items() if is_wanted(offer, option)]


def nothing(_offer):
    return []
