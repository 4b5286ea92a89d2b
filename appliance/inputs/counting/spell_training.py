"""What opens a speller: a screen with its stimuli, the two training words, and today's check."""

from dataclasses import asdict, replace
from typing import Any

from appliance.dialogues.transcript import Ending
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.spelling_scores import score_training
from appliance.inputs.counting.delays import Delay, shifted, shifts_s
from appliance.inputs.counting.opening import confirmed_model, has_verdict, open_model, passed_runs
from appliance.paradigms.letter_table import TRAINING_WORDS, numbers_of, symbols_of
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.records.index import Task, TrainingScore, read_index
from appliance.records.store import StoredRun
from appliance.screening.blocks import cued_run
from appliance.screening.cues import design_of, introduce
from appliance.screening.finishing import analyse_screen, save_report
from appliance.screening.play import play_whole
from appliance.session.session import Session

THE_TABLE = ("cue.table", "cue.two_numbers")
STALE_AFTER = 2  # failed confirmations in a row; then training begins anew


class NotTrained(Exception):
    """The speller stays closed. The room has been told why."""

    def __init__(self, ending: Ending, training: dict[str, Any] | None = None) -> None:
        self.ending, self.training = ending, training


def open_speller(session: Session, paradigm: Paradigm) -> tuple[Model, dict[str, Any]]:
    """Run whichever step is missing. Give the model, and the figures of the training words."""
    if not _is_screened(session, paradigm) and not _passes_screen(session, paradigm):
        raise NotTrained(Ending.NOT_OPEN)
    score = _score_of_words(session, paradigm)
    score = score or _train_on_words(session, paradigm, passed_runs(session, paradigm)[-1])
    if not score.confirmed:
        raise NotTrained(Ending.NOT_OPEN)
    if (model := confirmed_model(session, paradigm, open_model(session, paradigm))) is None:
        _refuse(session, "ask.not_confirmed")
        raise NotTrained(Ending.NOT_CONFIRMED, score.figures())
    return model, score.figures()


def is_trained(session: Session, paradigm: Paradigm) -> bool:
    return _is_screened(session, paradigm) and _score_of_words(session, paradigm) is not None


def _is_screened(session: Session, paradigm: Paradigm) -> bool:
    is_open = bool(passed_runs(session, paradigm)) and has_verdict(session)
    return is_open and not decoder_is_stale(session, paradigm)


def _score_of_words(session: Session, paradigm: Paradigm) -> TrainingScore | None:
    """Of the last that were passed since the last screen."""
    screen, runs = passed_runs(session, paradigm)[-1], passed_runs(session, paradigm, Task.TRAINING)
    scores = (run.found.training for run in reversed(runs) if run.number > screen.number)
    return next(filter(None, scores), None)


def _refuse(session: Session, why: str) -> None:
    """Tell the patient that it is over, and the room why spelling does not open."""
    if session.speaker.patient_waits:
        session.speaker.dismiss_patient("cue.done")
    session.speaker.announce(*session.simulation_notice, why)


def decoder_is_stale(session: Session, paradigm: Paradigm) -> bool:
    runs = read_index(session.store, session.patient, paradigm.name)
    results = [(run.task, run.found.confirmed) for run in runs if run.found.saved]
    return results[-STALE_AFTER:] == [(Task.CONFIRM, False)] * STALE_AFTER


def _passes_screen(session: Session, paradigm: Paradigm) -> bool:
    """Screen with random cues, since the words' fixed cues cannot test attention."""
    design = design_of(session, paradigm)
    session.speaker.say("spell.first_screen")
    with cued_run(session, Task.SCREEN, paradigm, design) as player:
        introduce(session, paradigm, design)
        play_whole(player)
    screen = analyse_screen(player.run.stored, session.save_result)
    save_report(screen)
    passed = any(run.number == screen.run.number for run in passed_runs(session, paradigm))
    is_open = passed and has_verdict(session)
    if passed and not is_open:
        _refuse(session, "ask.one_screen_is_not_enough")
    elif not passed:
        _refuse(session, "finding.unusable" if screen.result.reason else "spell.not_open")
    return is_open


def _train_on_words(session: Session, paradigm: Paradigm, screen: StoredRun) -> TrainingScore:
    speaker, letters = session.speaker, symbols_of("".join(TRAINING_WORDS))
    cues = letters if paradigm.is_seen else [n for letter in letters for n in numbers_of(letter)]
    design = replace(design_of(session, paradigm), blocks=len(cues))

    def announce(block: int) -> None:
        place, is_place = divmod(block, len(cues) // len(letters))
        if is_place:
            speaker.tell_patient(f"row.{cues[block - 1]}")
        elif not paradigm.is_seen:  # there, the cue itself names the letter
            speaker.tell_patient("cue.next_letter", f"symbol.{letters[place]}")

    speaker.say("spell.then_words")
    with cued_run(session, Task.TRAINING, paradigm, design) as player:
        player.run.details["fixed_cues"] = True
        speaker.tell_patient(*(() if paradigm.is_seen else THE_TABLE), "cue.practise_words")
        blocks = [paradigm.draw_block(player.run.rng, design, cue) for cue in cues]
        player.play_blocks(blocks, announce)
    run = player.run.stored
    (shift_s,) = shifts_s([Delay.of_run(paradigm, screen)], Delay.of_run(paradigm, run))
    score = score_training(shifted(read_recording(screen.path), shift_s), read_recording(run.path))
    session.save_result(run, asdict(score) | {"simulated": bool(session.simulated)})
    if score.confirmed:
        right = round(score.accuracy * len(letters))
        speaker.say("spell.practice_right", *speaker.catalogue.number(right))
    else:
        _refuse(session, "spell.not_open")
    return score
