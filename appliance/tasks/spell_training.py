"""What opens spelling: a screen with spoken numbers, and then the two training words."""

from dataclasses import asdict, replace
from typing import Any

from appliance.analysis.screening.analyse import analyse
from appliance.analysis.selection.spelling_scores import TrainingScore, score_training
from appliance.paradigms.letter_table import TRAINING_WORDS, numbers_of, symbols_of
from appliance.paradigms.speller import SPELLER
from appliance.readers.read import read_recording
from appliance.store.index import Task, read_index
from appliance.store.store import StoredRun
from appliance.tasks.screen import Screen, save_report
from appliance.tasks.shared.blocks import cued_run, record_cued_blocks
from appliance.tasks.shared.cues import design_of
from appliance.tasks.shared.decoders import passed_screens
from appliance.tasks.shared.introduction import introduce
from appliance.tasks.shared.session import Session

THE_TABLE = ("cue.table", "cue.two_numbers")
STALE_AFTER = 2  # failed confirmations in a row; then training begins anew


def train_if_needed(session: Session) -> dict[str, Any] | None:
    """Run whichever step has not been passed yet. The words' figures, or None if a step failed."""
    if (decoder_is_stale(session) or not passed_screens(session, SPELLER)) and not _screen(session):
        return None
    screen = passed_screens(session, SPELLER)[-1]
    for words in reversed(passed_screens(session, SPELLER, Task.TRAINING)):
        if words.number > screen.number and (score := TrainingScore.of(words.result)):
            return score.figures()
    score = _words(session, screen)
    return score.figures() if score.confirmed else None


def decoder_is_stale(session: Session) -> bool:
    runs = read_index(session.store, session.patient, SPELLER.name)
    results = [(run.task, run.found.confirmed) for run in runs if run.found.saved]
    return results[-STALE_AFTER:] == [(Task.CONFIRM, False)] * STALE_AFTER


def _screen(session: Session) -> bool:
    """The words' cues are fixed, so they cannot test attention. These are drawn at random."""
    design = design_of(session, SPELLER)
    session.speaker.say("spell.first_screen")
    run = record_cued_blocks(
        session, Task.SCREEN, SPELLER, design, before=lambda: introduce(session, SPELLER, design)
    ).stored
    result = analyse([read_recording(run.path)])
    session.save_result(run, result.as_json())
    save_report(Screen(run, result, session.profile))
    passed = any(each.number == run.number for each in passed_screens(session, SPELLER))
    if not passed:
        _refuse(session, "finding.unusable" if result.reason else "spell.not_open")
    return passed


def _words(session: Session, screen: StoredRun) -> TrainingScore:
    speaker, letters = session.speaker, symbols_of("".join(TRAINING_WORDS))
    cues = [number for letter in letters for number in numbers_of(letter)]
    design = replace(design_of(session, SPELLER), blocks=len(cues))

    def announce(block: int) -> None:
        letter, is_place = letters[block // 2], block % 2
        if is_place:
            speaker.tell_patient(f"row.{cues[block - 1]}")
        else:
            speaker.tell_patient("cue.next_letter", f"symbol.{letter}")

    speaker.say("spell.then_words")
    with cued_run(session, Task.TRAINING, SPELLER, design) as player:
        player.run.details["fixed_cues"] = True
        speaker.tell_patient(*THE_TABLE, "cue.practise_words")
        blocks = [SPELLER.draw_block(player.run.rng, design, cue) for cue in cues]
        player.play_blocks(blocks, announce)
    run = player.run.stored
    score = score_training(read_recording(screen.path), read_recording(run.path))
    session.save_result(run, asdict(score) | {"simulated": bool(session.simulated)})
    if score.confirmed:
        right = round(score.accuracy * len(letters))
        speaker.say("spell.practice_right", *speaker.catalogue.number(right))
    else:
        _refuse(session, "spell.not_open")
    return score


def _refuse(session: Session, why: str) -> None:
    session.speaker.tell_patient("cue.done")
    session.speaker.announce(*session.simulation_notice, why)
