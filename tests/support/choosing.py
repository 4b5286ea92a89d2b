"""The board and calling on the quick path, for error rates that need thousands of choices."""

from dataclasses import replace

from appliance.dialogues.board import CALLING, RIGHT, WRONG, Board, Topic
from appliance.dialogues.calling import PATTERN_S
from appliance.engine.recorder import role_of
from appliance.inputs.counting.choosing import STRETCH_S, lasting, uncued_block
from appliance.inputs.counting.decoding.calling import CallWatch
from appliance.inputs.counting.decoding.stopping import Chooser
from appliance.paradigms.calling import draw_pattern
from appliance.paradigms.needs import NEEDS, board_of
from appliance.screening.cues import yes_option
from appliance.settings.limits import LONGEST_QUESTION_S
from tests.support.quick import RATE_HZ, QuickRun

INSTRUCTION_S = 6.0  # about as long as it takes to say and show what one option means


class QuickLive(QuickRun):
    """One person, from choice to choice. They count what `counts` picks from a step."""

    def board(self, model, *, after_sign=False):
        self.call_option = yes_option(self.paradigm, self.settings.patient)
        board = Board.of(model, self.call_option, board_of(NEEDS), LONGEST_QUESTION_S)
        board.after_sign = after_sign
        return board

    def wishes(self, model, counts, *, after_sign=False):
        def choose(step):
            return self._choose(model.decoder, step, counts(step))

        return self.board(model, after_sign=after_sign).wishes(choose, simulated=True)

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

    def _choose(self, decoder, step, options):
        self._eeg_uv.clear()
        chooser, origin_s = Chooser(decoder, RATE_HZ, step.rule), self._samples / RATE_HZ
        design = lasting(self.paradigm, self.settings.design(self.paradigm.name), STRETCH_S)
        self._count(options)
        while not chooser.choice:
            self.wait(INSTRUCTION_S * len(step.groups))
            block = uncued_block(self.paradigm, design, self.rng)
            self._play_to(chooser, block, lambda: chooser.choice, origin_s)
        return replace(chooser.choice, start_s=origin_s + chooser.choice.start_s)

    def _count(self, options):
        sites = self.settings.patient.sites
        self._counted = {sites.get(option, option) for option in options}

    def _play_to(self, follower, block, is_done, origin_s):
        start_s, brain = self.now_s + 0.3, self.body.brain
        for number, stimulus in enumerate((*block.lead_in, *block.stimuli)):
            self.wait(start_s + stimulus.onset_s - self.now_s)
            stream = self.settings.patient.sites.get(stimulus.option, stimulus.option)
            brain.attend(stream if stream in self._counted else None)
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


def meaning(need):
    """Counts as someone does who has that need, and calls for it."""

    def counts(step):
        wanted = CALLING if step.topic == Topic.CALL else need
        wanted = wanted if step.read is None else RIGHT if step.read == need else WRONG
        return [option for option, items in step.groups.items() if wanted in items]

    return counts


def nothing(_step):
    return []
