"""Spelling: a row, then a place in it, each played only until the number is clear."""

from dataclasses import replace
from typing import Any

from appliance.analysis.selection.draft import Draft, Ending
from appliance.analysis.selection.stopping import Question, Rule, Verdict
from appliance.analysis.selection.transcript import Spelling, Transcript
from appliance.errors import Stopped
from appliance.paradigms.letter_table import NUMBERS, READ, SPACE, symbols_of
from appliance.paradigms.speller import SPELLER
from appliance.store.index import Task
from appliance.tasks.ask import listen
from appliance.tasks.shared.cues import AFTER_CUE_S, design_of
from appliance.tasks.shared.decoders import decoder_for
from appliance.tasks.shared.session import Run, Session
from appliance.tasks.spell_training import THE_TABLE, train_if_needed
from drivers.amplifier import RATE_HZ

MOST_SEQUENCES = 30  # for one number; to begin again would throw the evidence away
# Unlike an answer, a wrong number is heard and can be undone. So a number is held back only
# while it is clearly likelier that two are being counted.
OVER_SEVERAL = 0.25
AFTER_NUMBERS_S = 0.4  # or what is said next would run into the last of them
THINKING_S = 2.5  # to work out the next letter's row
LONGEST_S = 3600.0
SPEECH_S = 900.0  # room on the disk for the last letter and all that is said


def spell(
    session: Session, known: str | None = None, *, with_prior: bool | None = None
) -> Transcript:
    """Train or confirm first, if need be. `known` is only stored and scored."""
    simulated = bool(session.simulated)
    if (training := train_if_needed(session)) is None:
        return Transcript("", Ending.NOT_OPEN, simulated)
    if (decoder := decoder_for(session, SPELLER)) is None:
        return Transcript("", Ending.NOT_CONFIRMED, simulated, training=training)
    with_prior = session.profile.letter_prior if with_prior is None else with_prior
    return take_text(session, Spelling(decoder, rule_of(session), with_prior, known), training)


def rule_of(session: Session) -> Rule:
    sequence_s = len(NUMBERS) * design_of(session, SPELLER).soa_ms / 1000
    return Rule(longest_s=MOST_SEQUENCES * sequence_s, over_several=OVER_SEVERAL)


def take_text(session: Session, spelling: Spelling, training: dict[str, Any] | None) -> Transcript:
    """One run of spelling, stored and read back."""
    draft, stopped = Draft(), None
    with session.recording(Task.SPELL, SPELLER.name, LONGEST_S + SPEECH_S) as run:
        try:
            ended = _take_dictation(session, run, spelling, draft)
        except Stopped as error:
            stopped, ended = error, Ending.STOPPED  # the text stands
        except BaseException as error:
            error.add_note(f"the text so far is {draft.text!r}")
            raise
        finally:
            run.details |= spelling.as_json() | {"text": draft.text}
        run.details["ended"] = ended
    told = spelling.transcript(draft, ended, RATE_HZ, simulated=bool(session.simulated))
    told = replace(told, training=training, recording=str(run.stored.path))
    session.save_result(run.stored, told.as_json())
    session.speaker.last_result = _outcome(session, told)  # STOP may cut the reading back too
    if stopped:
        stopped.add_note(f"the text so far is {draft.text!r}")
        raise stopped
    if _has_own_headphones(session):
        session.speaker.tell_patient(*_read_back(told.text))
    session.speaker.tell_patient("cue.done")
    session.speaker.announce(*_outcome(session, told))
    return told


def _take_dictation(session: Session, run: Run, spelling: Spelling, draft: Draft) -> Ending:
    session.speaker.tell_patient(*THE_TABLE, "cue.row_six", "cue.wrong_row", "cue.own_words")
    while not draft.ending:
        if not draft.row and run.recorder.samples > LONGEST_S * RATE_HZ:
            return Ending.TIME
        verdict = _choose_number(session, run, spelling, draft)
        if symbol := draft.take(verdict):
            run.recorder.mark(f"spelt/{symbol}", session.box.now_s)  # it outlives a power cut
        session.box.wait(AFTER_NUMBERS_S)
        if symbol:
            _tell_both(session, f"symbol.{symbol}", *_after(symbol, draft.text))
        elif not draft.ending:
            _prepare_next(session, draft, verdict)
    return draft.ending


def _prepare_next(session: Session, draft: Draft, verdict: Verdict) -> None:
    if verdict.option is None:
        _tell_both(session, "cue.no_letter")
    elif not draft.row:
        _tell_both(session, "cue.other_row")
    if draft.row:
        session.speaker.tell_patient(f"row.{draft.row}")


def _choose_number(session: Session, run: Run, spelling: Spelling, draft: Draft) -> Verdict:
    first_sample = run.recorder.samples
    question = Question(spelling.decoder, RATE_HZ, spelling.rule_for(draft), first_sample)
    run.recorder.followers.append(question)
    if not draft.row:
        session.box.wait(THINKING_S / session.profile.pace)
    session.speaker.tell_patient("cue.which_place" if draft.row else "cue.which_row")
    session.box.wait(AFTER_CUE_S)
    design = replace(design_of(session, SPELLER), sequences=MOST_SEQUENCES)
    verdict = listen(session, run, question, SPELLER.draw_block(run.rng, design, None))
    spelling.spans.append((first_sample, run.recorder.samples))
    return verdict


def _after(symbol: str, text: str) -> list[str]:
    """A space brings back the word that it ends."""
    if symbol == SPACE and text.strip():
        return ["spell.word_is", *_spelt_out(text.split()[-1])]
    return _read_back(text) if symbol == READ else []


def _read_back(text: str) -> list[str]:
    return ["spell.text_is", *_spelt_out(text.strip())] if text.strip() else ["spell.no_text"]


def _spelt_out(text: str) -> list[str]:
    return [f"symbol.{symbol}" for symbol in symbols_of(text)]


def _outcome(session: Session, told: Transcript) -> tuple[str, ...]:
    why = [f"spell.{told.ended}"] if told.ended in (Ending.UNCLEAR, Ending.TIME) else []
    advice = ["spell.confirm"] if told.text.strip() else []
    advice += ["finding.poor_electrodes"] if told.bad_channels else []
    return (*session.simulation_notice, *why, *_read_back(told.text), *advice)


def _tell_both(session: Session, *prompts: str) -> None:
    session.speaker.tell_patient(*prompts)
    if _has_own_headphones(session):
        session.speaker.say(*prompts)


def _has_own_headphones(session: Session) -> bool:
    return session.settings.sound.room_device != session.settings.sound.patient_device
