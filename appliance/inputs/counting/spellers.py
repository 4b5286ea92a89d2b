"""Picks a speller and opens it: a screen with its stimuli, two training words, today's check."""

from dataclasses import replace

from appliance.engine.messages import MonitorKind
from appliance.inputs.counting.checks import confirmed_model, has_verdict, open_model, passed_runs
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.decoding.spelling_scores import score_training
from appliance.inputs.counting.delays import Delay, shifted, shifts_s
from appliance.inputs.counting.screens import run_screen, save_report
from appliance.inputs.protocol import NotReady
from appliance.paradigms.letter_table import TRAINING_WORDS, numbers_of, symbols_of
from appliance.paradigms.registry import SPELLERS
from appliance.paradigms.schedule import Paradigm
from appliance.paradigms.speller import SPELLER_FAST
from appliance.readers.read import read_recording
from appliance.records.index import read_index
from appliance.records.results import CheckResult, Reason, TrainingResult, TrainingScore
from appliance.records.runs import CuedRun, Task
from appliance.records.store import StoredRun
from appliance.screening.blocks import cued_run
from appliance.screening.cues import design_of
from appliance.session.session import Session
from appliance.settings.profile import AUTO

THE_TABLE = ("cue.table", "cue.two_numbers")
STALE_AFTER = 2  # failed confirmations in a row; then training begins anew
STRONG_ANSWER_S = 45.0  # with a slower model, nine numbers would take too long on the board


def speller_of(session: Session, name: str | None = None, *, by_ear: bool = False) -> Paradigm:
    """Pick the speller that is named, or the profile's, or the last that was trained."""
    name = session.profile.speller if name in (None, AUTO) else name
    if name in SPELLERS and not (by_ear and SPELLERS[name].is_seen):
        return SPELLERS[name]
    may_flash = session.profile.flashes and not by_ear
    for run in reversed(read_index(session.store, session.patient, tasks=[Task.TRAINING])):
        trained = SPELLERS.get(run.info.paradigm) if run.found_as(CheckResult).confirmed else None
        if trained and (may_flash or not trained.is_seen):
            return trained
    return SPELLER_FAST


def speller_to_use(session: Session, name: str | None) -> Paradigm:
    """Pick as `speller_of` does, but go by ear if no speller is named and no monitor is there."""
    speller = speller_of(session, name)
    if name in SPELLERS or not speller.is_seen:
        return speller
    if not is_trained(session, by_ear := speller_of(session, by_ear=True)):
        return speller
    with session.box.monitor(is_needed=False) as monitor:
        return by_ear if monitor is MonitorKind.NONE else speller


def open_speller(session: Session, paradigm: Paradigm) -> tuple[Model, TrainingScore]:
    """Run whichever step is missing. Give the model, and the score of the training words."""
    if not _is_screened(session, paradigm):
        _screen(session, paradigm)
    score = _score_of_words(session, paradigm)
    score = score or _train_on_words(session, paradigm, passed_runs(session, paradigm)[-1])
    if (model := confirmed_model(session, paradigm, open_model(session, paradigm))) is None:
        raise _refusal(session, "ask.not_confirmed", Reason.NOT_CONFIRMED)
    return model, TrainingScore.model_validate(score.model_dump())


def is_trained(session: Session, paradigm: Paradigm) -> bool:
    return _is_screened(session, paradigm) and _score_of_words(session, paradigm) is not None


def _is_screened(session: Session, paradigm: Paradigm) -> bool:
    is_open = bool(passed_runs(session, paradigm)) and has_verdict(session)
    return is_open and not decoder_is_stale(session, paradigm)


def _score_of_words(session: Session, paradigm: Paradigm) -> TrainingResult | None:
    """Give the score of the last training words that were passed since the last screen."""
    screen, runs = passed_runs(session, paradigm)[-1], passed_runs(session, paradigm, Task.TRAINING)
    scores = (run.found_as(TrainingResult) for run in reversed(runs) if run.number > screen.number)
    return next((score for score in scores if score.accuracy is not None), None)


def _refusal(session: Session, why: str, reason: Reason = Reason.NOT_OPEN) -> NotReady:
    """Tell the patient that it is over, and make the error that tells the room why."""
    if session.speaker.patient_waits:
        session.speaker.dismiss_patient("cue.done")
    return NotReady(reason, *session.simulation_notice, why)


def decoder_is_stale(session: Session, paradigm: Paradigm) -> bool:
    runs = read_index(session.store, session.patient, paradigm.name)
    results = [(run.task, run.found_as(CheckResult).confirmed) for run in runs if run.found]
    return results[-STALE_AFTER:] == [(Task.CONFIRM, False)] * STALE_AFTER


def _screen(session: Session, paradigm: Paradigm) -> None:
    """Screen with random cues, since the words' fixed cues cannot test attention."""
    session.speaker.say("spell.first_screen")
    save_report(screen := run_screen(session, paradigm.name, is_last=False))
    if all(run.number != screen.run.number for run in passed_runs(session, paradigm)):
        raise _refusal(session, "finding.unusable" if screen.result.reason else "spell.not_open")
    if not has_verdict(session):
        raise _refusal(session, "ask.one_screen_is_not_enough")


def _train_on_words(session: Session, paradigm: Paradigm, screen: StoredRun) -> TrainingResult:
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
    with cued_run(session, Task.TRAINING, paradigm, design, 1, CuedRun(fixed_cues=True)) as player:
        speaker.tell_patient(*(() if paradigm.is_seen else THE_TABLE), "cue.practise_words")
        blocks = [paradigm.draw_block(player.run.rng, design, cue) for cue in cues]
        player.play_blocks(blocks, announce)
    run = player.run.stored
    (shift_s,) = shifts_s([Delay.of_run(paradigm, screen)], Delay.of_run(paradigm, run))
    score = score_training(shifted(read_recording(screen.path), shift_s), read_recording(run.path))
    score.simulated = bool(session.simulated)
    session.save_result(run, score)
    if not score.confirmed:
        raise _refusal(session, "spell.not_open")
    right = round((score.accuracy or 0) * len(letters))
    speaker.say("spell.practice_right", *speaker.catalogue.number(right))
    return score
