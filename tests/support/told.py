"""Dialogues on the quick path, with people who go by what they are told and shown."""

from dataclasses import replace

from appliance.dialogues.board import Board
from appliance.dialogues.question import answer_of
from appliance.inputs.counting.rules import rule_for
from appliance.paradigms.needs import NEEDS, board_of
from appliance.paradigms.schedule import Touch
from appliance.records.runs import BoardRun, QuestionRun
from appliance.screening.cues import yes_option
from appliance.settings.limits import LONGEST_QUESTION_S
from tests.support.choosing import QuickLive, as_choice


class Told(QuickLive):
    """One person at one sitting, by taps."""

    def answer(self, model, thinks, *, twice=False):
        self.body.brain.thinks = thinks
        return answer_of(QuestionRun(twice=twice), self._chooser(model))

    def need(self, model, wish, *, after_sign=False):
        self.body.wisher.want([wish] if wish else [])
        plan = BoardRun(needs=board_of(NEEDS), after_sign=after_sign)
        return next(Board(plan, self._chooser(model)).needs())

    def _chooser(self, model):
        options, yes = model.decoder.options, yes_option(self.paradigm, self.settings.patient)
        places, decisions = sorted(options, key=lambda option: option != yes), [None]

        def choose(offer):
            self._instruct(offer, places)
            rule = rule_for(model, LONGEST_QUESTION_S, offer.kind, decisions[-1])
            rule = replace(rule, prior=tuple(offer.options[places.index(o)].prior for o in options))
            decisions.append(self._decide(model.decoder, rule, offer))
            return as_choice(decisions[-1], places)

        return choose

    def _instruct(self, offer, places):
        heading = offer.heading
        for place, option in offer.options.items():
            if option.lead:
                for prompt in (*heading, *option.lead, "board.count_here"):
                    self.body.brain.hear_words(prompt)
                self._present(Touch(places[place], 0.15))
                heading = ()

    def _attend_to(self, _stimulus):
        """They decide that by themselves."""
