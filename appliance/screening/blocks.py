"""Plays cued blocks, offers rests, and repeats a block that the signal spoiled."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from appliance.engine.messages import Press
from appliance.paradigms.schedule import Block, Design, Paradigm, draw_screen
from appliance.readers.read import read_recording
from appliance.records import labels
from appliance.records.recording import Recording
from appliance.records.runs import CuedRun, Outcome, Task
from appliance.screening.cues import give_cue, play, show_cue
from appliance.session.electrodes import LeadFault, lead_prompts
from appliance.session.events import Progress
from appliance.session.session import EegRun, Session
from appliance.session.signal_watch import SignalWatch
from drivers.amplifier import RATE_HZ

SETTLE_S = 1.0  # after the last stimulus, for its response to run out
BETWEEN_S = 0.6  # before the next cue, whose first words are the same for every option
REST_EVERY_S = 140.0  # of stimulation
REST_S = 6.0
LONGEST_PAUSE_S = 60.0
LONGEST_REST_S = 300.0
MOST_REPEATS = 6
MOVING_SHARE = 0.25  # of a block


def longest_run_s(blocks: Sequence[Block]) -> float:
    """Estimate the longest run, with every repeat, pause and rest, and a margin for speech."""
    block_s = max(block.duration_s for block in blocks) + 20
    rests = len(blocks) * block_s / REST_EVERY_S
    pauses_s = MOST_REPEATS * LONGEST_PAUSE_S + rests * LONGEST_REST_S
    return (len(blocks) + MOST_REPEATS) * block_s + pauses_s + 120


@contextmanager
def cued_run(
    session: Session,
    task: Task,
    paradigm: Paradigm,
    design: Design,
    most_stages: int = 1,
    details: CuedRun | None = None,
) -> Iterator["Player"]:
    """Record all that happens within. A stage is the design's blocks, played once."""
    longest_s = longest_run_s(draw_screen(paradigm, design, session.seeds) * most_stages)
    watch = SignalWatch(len(session.settings.amplifier.channels))
    details = details or CuedRun(cues_shown=task in (Task.CONFIRM, Task.PRACTICE))
    with (
        session.recording(task, paradigm.name, longest_s, details) as run,
        session.box.observed_by(watch.on_report),
    ):
        session.events.emit(Progress(0, design.blocks))
        yield Player(session, run, details, watch, paradigm, design)


def start_block(session: Session, run: EegRun, block: Block) -> None:
    run.recorder.mark(labels.block_label(block.cue), session.box.now_s)
    run.recorder.expect(block, play(session, block))


def trouble_prompts(session: Session, watch: SignalWatch, loose: set[int]) -> list[str]:
    """Say what is wrong with the first of these channels, as far as the watch can tell."""
    if watch.reference_is_off:
        return ["check.reference"]
    catalogue, names = session.speaker.catalogue, session.settings.amplifier.channels
    fault: LeadFault = "bridged" if min(loose) in watch.bridged else "loose"
    return lead_prompts(catalogue, names, sorted(loose), fault)


class Player:
    def __init__(
        self,
        session: Session,
        run: EegRun,
        details: CuedRun,
        watch: SignalWatch,
        paradigm: Paradigm,
        design: Design,
    ) -> None:
        self.run, self.details = run, details
        self._session, self._watch = session, watch
        self._paradigm, self._design = paradigm, design
        self._box, self._speaker = session.box, session.speaker
        self._done_without: set[int] = set()  # loose channels that no one fixed
        self._since_rest_s = 0.0
        self._blocks = self._repeats = self._planned = 0
        self._in_a_block = False

    @property
    def has_played_all(self) -> bool:
        """Whether the last stimulus of the stage is out, even if its response is not yet in."""
        ends_a_block = self._in_a_block and not self.run.recorder.awaits_stimuli
        return self._blocks + ends_a_block == self._planned

    def play_stage(self) -> None:
        self.play_blocks(draw_screen(self._paradigm, self._design, self.run.rng))

    def play_blocks(
        self, blocks: Sequence[Block], announce: Callable[[int], None] = lambda _: None
    ) -> None:
        paradigm, design, rng = self._paradigm, self._design, self.run.rng
        self._planned = self._blocks + len(blocks)
        for index, block in enumerate(blocks):
            if design.published and self._blocks:
                self._box.wait(rng.uniform(*paradigm.study.rest_s))
            self._rest_if_due()
            announce(index)
            while not self._play(block):
                block = paradigm.draw_block(rng, design, block.cue)
            self._blocks, self._in_a_block = self._blocks + 1, False
            self._session.events.emit(Progress(self._blocks, self._planned))
        self._box.wait(SETTLE_S - BETWEEN_S)
        self.details.repeated_blocks = self._repeats

    def recording_so_far(self) -> Recording:
        """Read the run from its file, which grows by whole seconds, as if it had ended here."""
        recorder = self.run.recorder
        written = math.ceil(recorder.samples / RATE_HZ) * RATE_HZ
        self._box.wait_until(lambda: recorder.samples >= written)
        self._box.wait_until(self.run.background.has_written())
        recording = read_recording(self.run.stored.path)
        assert recording.run
        as_if_ended = replace(
            recording.run, outcome=Outcome.COMPLETE, details=self.details.model_copy()
        )
        return replace(recording, run=as_if_ended)

    def _play(self, block: Block) -> bool:
        """Cue and play one block. Return False if it was spoiled and broken off."""
        if self._newly_loose():
            self._wait_for_electrodes()
        if block.cue:
            cue = show_cue if self.details.cues_shown else give_cue
            cue(self._session, self._paradigm, block.cue)
        start_s = self._box.now_s
        most_moving_s = self._watch.moving_s + max(3, MOVING_SHARE * block.duration_s)

        def spoiled() -> bool:
            bad = self._newly_loose() or self._watch.moving_s > most_moving_s
            return bool(bad) and self._repeats < MOST_REPEATS

        start_block(self._session, self.run, block)
        self._in_a_block = True
        self._box.wait_until(lambda: not self._box.playing or spoiled())
        broken_off = self._box.wait_until(spoiled, BETWEEN_S)
        self._since_rest_s += self._box.now_s - start_s
        if not broken_off:
            return True
        self._in_a_block = False
        self._box.stop_outputs()
        self._box.wait(0.3)  # so that the void span covers a stimulus that was still on its way
        self.run.recorder.mark(labels.VOID_BLOCK, start_s, self._box.now_s)
        self._pause()
        return False

    def _rest_if_due(self) -> None:
        if self._since_rest_s < REST_EVERY_S:
            return
        self._since_rest_s = 0.0
        self._speaker.tell_patient("cue.rest")
        with self._box.buttons_locked(on=False):
            self._speaker.say("run.rest")
            if self._box.next_press(REST_S) is Press.NEXT:
                self._speaker.say("run.long_rest")
                self._box.next_press(LONGEST_REST_S)

    def _newly_loose(self) -> set[int]:
        return self._watch.loose - self._done_without

    def _pause(self) -> None:
        self._repeats += 1
        self._speaker.tell_patient("cue.pause")
        if self._newly_loose():
            self._wait_for_electrodes()
        else:
            self._speaker.say("run.movement")
            self._box.wait_until(lambda: self._watch.still_s >= 3, LONGEST_PAUSE_S)

    def _wait_for_electrodes(self) -> None:
        trouble = trouble_prompts(self._session, self._watch, self._newly_loose())
        with self._box.buttons_locked(on=False):
            self._speaker.say(*trouble, "run.fix_or_go_on")
            self._box.next_press(LONGEST_PAUSE_S, unless=lambda: not self._newly_loose())
        self._speaker.say("run.going_on" if self._newly_loose() else "run.fixed")
        self._done_without |= self._watch.loose
