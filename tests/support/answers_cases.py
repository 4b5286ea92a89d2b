"""Questions whose right answer is known, from the quick simulation and from real speller EEG."""

from dataclasses import dataclass, field, replace

import numpy as np

from appliance.inputs.counting.choosing import STRETCH_S, lasting, uncued_block
from appliance.inputs.counting.decoding.stopping import Chooser
from appliance.inputs.counting.rules import rule_for
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.schedule import draw_screen
from appliance.records.recording import NO_OPTION, Role, Stimuli
from appliance.records.runs import CuedRun
from appliance.screening.cues import cue_prompts
from appliance.settings.limits import LONGEST_QUESTION_S
from appliance.simulation.bench import AS_TOLD
from appliance.simulation.patients import PATIENTS
from tests.support.quick import CUE_S, RATE_HZ, SETTLE_S, QuickRun

BETWEEN_STRETCHES_S = 10.0  # the rest and the reminder
SIDES = ("left", "right")
LOPSIDED = replace(PATIENTS["follower"], one_sided=True)


@dataclass
class Tally:
    right: int = 0
    wrong: int = 0
    seconds: list[float] = field(default_factory=list)  # of every question, answered or not

    def add(self, choice, meant):
        self.seconds.append(choice.seconds)
        if choice.option is not None:
            self.right += choice.option == meant
            self.wrong += choice.option != meant

    def __str__(self):
        asked, answered = len(self.seconds), self.right + self.wrong
        return (
            f"{asked} asked, {answered} answered ({answered / asked:.1%}), "
            f"{self.wrong} wrongly ({self.wrong / asked:.1%}), "
            f"median {np.median(self.seconds):.1f} s"
        )


class QuickQuestion(QuickRun):
    def recorded(self, counts=(), unfelt=()):
        """One more stretch, in which the person counts those options and `unfelt` do not arrive.

        None stands for the filler.
        """
        design = lasting(self.paradigm, self.settings.design(self.paradigm.name), STRETCH_S)
        block = uncued_block(self.paradigm, design, self.rng)
        self._options = {stimulus.signal: stimulus.option for stimulus in block.stimuli}
        self._counts, self._unfelt = counts, unfelt
        self.play(block)
        return self.recording(self.paradigm.name)

    def chosen(self, model, counts=(), unfelt=()):
        """Stretch after stretch, as the box asks."""
        rule = rule_for(model, LONGEST_QUESTION_S)
        chooser, samples, told = Chooser(model.decoder, RATE_HZ, rule), 0, 0
        while not chooser.choice:
            recording = self.recorded(counts, unfelt)
            for onset_s, role, option, _ in self._rows[told:]:
                chooser.add_stimulus(onset_s, role, option)
            chooser.add_eeg(recording.eeg_uv[samples:])
            samples, told = len(recording.eeg_uv), len(self._rows)
            self.wait(BETWEEN_STRETCHES_S - CUE_S - SETTLE_S)
        return chooser.choice

    def _present(self, signal):
        option = self._options[signal]
        if option in self._counts:
            for prompt in cue_prompts(self.paradigm, self.settings.patient, option):
                self.body.brain.hear_words(prompt)
        if option not in self._unfelt:
            super()._present(signal)


class InstructedQuestion(QuickQuestion):
    def recorded(self, counts=(), unfelt=()):
        for answer, tactor in self.meanings.items():
            self.show(f"for_{answer}", tactor)
        return super().recorded()

    def _present(self, signal):
        QuickRun._present(self, signal)


def other_than(side):
    return SIDES[1 - SIDES.index(side)]


class Person:
    def __init__(self, patient, seed, paradigm, background_uv=None, wave_uv=None):
        self.patient, self.seed = patient, seed
        self.options = ANSWERING[paradigm].options
        self._scene = (None, background_uv, paradigm, wave_uv)

    def cued_blocks(self, day=0, patient=None, tactors=AS_TOLD, *, shown=False, **changes):
        """A screen or, with `shown` cues, a practice."""
        run = QuickRun(patient or self.patient, self.seed, day, *self._scene, tactors)
        design = replace(run.settings.design(run.paradigm.name), **changes)
        for block in draw_screen(run.paradigm, design, run.rng):
            run.play(block, shown=shown)
        recording = run.recording(run.paradigm.name)
        practice = replace(recording.run, task="practice", details=CuedRun(cues_shown=True))
        return replace(recording, run=practice) if shown else recording

    def question(self, day, counts=(), unfelt=(), patient=None):
        """The first stretch of a question. `patient` is what has become of them."""
        return self._question(day, patient).recorded(counts, unfelt)

    def asked(self, model, day, counts=(), unfelt=(), patient=None):
        return self._question(day, patient).chosen(model, counts, unfelt)

    def instructed(self, model, day, thinks, yes, patient=None, tactors=AS_TOLD):
        """A question in which the person must gather from the taps what to count."""
        run = InstructedQuestion(patient or self.patient, self.seed, day, *self._scene, tactors)
        run.body.brain.thinks, run.meanings = thinks, {"yes": yes, "no": other_than(yes)}
        return run.chosen(model)

    def _question(self, day, patient):
        return QuickQuestion(patient or self.patient, self.seed, day, *self._scene)


def swapped(recording):
    """The same run with the other side cued in each block, as with swapped tactors."""
    stimuli = recording.stimuli
    role = np.select(
        [stimuli.role == Role.TARGET, stimuli.role == Role.IGNORED],
        [Role.IGNORED, Role.TARGET],
        stimuli.role,
    )
    return replace(recording, stimuli=replace(stimuli, role=role.astype(np.int8)))


def speller_screen(recording, blocks, rng):
    """Those letters as cued blocks: the true targets are one side, as many others the other."""
    sides = rng.permutation(len(blocks)) % 2
    parts = [_two_options(recording, *pair, rng) for pair in zip(blocks, sides, strict=True)]
    rows, options = (np.concatenate(part) for part in zip(*parts, strict=True))
    is_target = recording.stimuli.role[rows] == Role.TARGET
    screen = _relabelled(recording, rows, options, np.where(is_target, Role.TARGET, Role.IGNORED))
    eeg_uv = np.full_like(recording.eeg_uv, np.nan)  # not even the noise of the others is seen
    for block in blocks:
        first, last = recording.stimuli.onset_s[recording.stimuli.block == block][[0, -1]]
        span = slice(
            max(0, int((first - 1) * recording.rate_hz)), int((last + 1) * recording.rate_hz)
        )
        eeg_uv[span] = recording.eeg_uv[span]
    return replace(screen, eeg_uv=eeg_uv)


def speller_question(recording, block, side, rng, start=0):
    """One letter from its `start`th flash on. With no side, neither option holds a true target."""
    rows, options = _two_options(recording, block, side, rng)
    return _relabelled(recording, rows[start:], options[start:], Role.RARE)


def _two_options(recording, block, side, rng):
    rows = np.flatnonzero(recording.stimuli.block == block)
    is_target = recording.stimuli.role[rows] == Role.TARGET
    others, count = rng.permutation(np.flatnonzero(~is_target)), is_target.sum()
    options = np.full(len(rows), NO_OPTION)
    options[others[:count]] = 1 - (side or 0)
    options[others[count : 2 * count] if side is None else is_target] = side or 0
    return rows, options


def _relabelled(recording, rows, options, rare_role):
    role = np.where(options == NO_OPTION, Role.STANDARD, rare_role).astype(np.int8)
    old = recording.stimuli
    stimuli = Stimuli(old.onset_s[rows], role, options.astype(np.int8), old.block[rows], SIDES)
    return replace(recording, stimuli=stimuli)
