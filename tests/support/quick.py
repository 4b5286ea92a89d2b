"""Simulated patients without the emulated devices, for figures that need thousands of runs.

The same bodies sense the same schedules, but their scalp is read directly and nothing is stored.
No block is paused or repeated.
"""

from unittest.mock import patch

import numpy as np

from appliance.engine.recorder import role_of
from appliance.paradigms.registry import WITH_SPELLER
from appliance.paradigms.schedule import Flash, Touch, draw_screen
from appliance.records.recording import NO_OPTION, Recording, Stimuli
from appliance.records.runs import Outcome, RunInfo
from appliance.screening.cues import cue_prompts
from appliance.screening.statistics import analyse
from appliance.settings.settings import Settings
from appliance.simulation.bench import AS_TOLD, MOTOR_LAG_S, worn_at
from appliance.simulation.body import Body
from appliance.simulation.brain import Percept
from appliance.simulation.mishaps import Mishap
from appliance.voice.stimuli import ear_of

RATE_HZ = 250.0
CUE_S = 2.8
SETTLE_S = 1.0


class QuickRun:
    def __init__(
        self,
        patient,
        person,
        day=0,
        settings=None,
        background_uv=None,
        paradigm="tactile-3",
        wave_uv=None,
        tactors=AS_TOLD,
        mishap=None,
    ):
        self.paradigm = WITH_SPELLER[paradigm]
        self.settings = settings or Settings()
        self.body = Body(patient, person, day, self.settings, background_uv, wave_uv, mishap)
        self.rng = np.random.default_rng([person, 3, day])
        self.now_s = 0.0
        self._patient, self._worn_at = patient, worn_at(self.settings.patient.sites, tactors)
        self._eeg_uv, self._samples = [], 0
        self._rows, self._blocks = [], 0

    def wait(self, seconds):
        self.now_s += seconds
        while self._samples < int(self.now_s * RATE_HZ):
            end = min(int(self.now_s * RATE_HZ), self._samples + int(RATE_HZ))
            self._eeg_uv.append(self.body.scalp.microvolts(np.arange(self._samples, end) / RATE_HZ))
            self._samples = end

    def show(self, purpose, tactor):
        """As the box cues without naming a side."""
        split = (f"cue.{purpose}", "board.count_here")
        for prompt in ("cue.count_here",) if purpose == "count" else split:
            self.body.brain.hear_words(prompt)
        self.wait(CUE_S)
        for _ in range(3):
            self._present(Touch(tactor, 0.15))
            self.wait(0.4)

    def play(self, block, *, shown=False):
        if block.cue and shown:
            self.show("count", block.cue)
        elif block.cue and self.paradigm.is_seen:
            self.body.brain.attend(block.cue)
        elif block.cue:
            for prompt in cue_prompts(self.paradigm, self.settings.patient, block.cue):
                self.body.brain.hear_words(prompt)
        self.wait(CUE_S)
        start_s = self.now_s
        for number, stimulus in enumerate((*block.lead_in, *block.stimuli)):
            self._leak(stimulus.signal, start_s + stimulus.onset_s - MOTOR_LAG_S)
            self.wait(start_s + stimulus.onset_s - self.now_s)
            self._present(stimulus.signal)
            if number >= len(block.lead_in):
                role = role_of(stimulus, block.cue)
                self._rows.append((self.now_s, role, stimulus.option, self._blocks))
        self._blocks += 1
        self.wait(SETTLE_S)

    def _leak(self, signal, start_s):
        if (trouble := self.body.brain.trouble).coming is Mishap.MOTOR_LEAK:
            self.body.scalp.add(start_s, trouble.leak_uv(signal.tactor, signal.duration_s))

    def _present(self, signal):
        profile = self.settings.patient
        if isinstance(signal, Touch):
            if site := self._worn_at.get(signal.tactor):
                self.body.feel(site, self.now_s)
        elif isinstance(signal, Flash):
            self.body.brain.perceive(Percept("+".join(signal.cells), 0), self.now_s)
        else:
            side = ("left", "both", "right").index(ear_of(signal, profile.ear)) - 1
            self.body.hear(signal, side, self.now_s)

    def recording(self, paradigm):
        onsets_s, roles, names, blocks = zip(*self._rows, strict=True)
        options = tuple(sorted(set(names) - {None}))
        stimuli = Stimuli(
            np.array(onsets_s),
            np.array(roles, np.int8),
            np.array([options.index(name) if name else NO_OPTION for name in names], np.int8),
            np.array(blocks, np.int32),
            options,
        )
        settings = self.settings.model_dump(mode="json")
        run = RunInfo("screen", paradigm, 0, settings, 0, self._patient, outcome=Outcome.COMPLETE)
        channels = self.settings.amplifier.channels
        eeg_uv = np.vstack(self._eeg_uv)
        return Recording("quick", eeg_uv, RATE_HZ, channels, stimuli, simulated=True, run=run)


def quick_screen(patient, person, day=0, paradigm="tactile-3", settings=None, mishap=None):
    run = QuickRun(patient, person, day, settings, paradigm=paradigm, mishap=mishap)
    for block in draw_screen(WITH_SPELLER[paradigm], run.settings.design(paradigm), run.rng):
        run.play(block)
    return run.recording(paradigm)


def analyse_attention(recording):
    """In half the time: without the parts that have no say in "follows-instruction"."""
    left_out = dict.fromkeys(("odd_stimulus_evidence", "held_out_auc"), lambda *_: None)
    with patch.multiple(analyse, **left_out, silent_sites=lambda _: ()):
        return analyse.analyse([recording])
