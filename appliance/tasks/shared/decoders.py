"""A patient's decoder: learnt from their passed screens, and confirmed on a later day."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from appliance.analysis.screening.result import Finding
from appliance.analysis.selection.checks import is_confirmed
from appliance.analysis.selection.decoder import FORMAT, Decoder
from appliance.analysis.selection.training import train
from appliance.core.warm_up import warm_up
from appliance.errors import BadInput
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.recording import Recording
from appliance.settings.settings import Settings
from appliance.store import dates
from appliance.store.index import IndexedRun, Task, read_index
from appliance.store.store import VISIT_GAP_S
from appliance.tasks.shared.blocks import cued_run
from appliance.tasks.shared.cues import design_of
from appliance.tasks.shared.session import Session

MOST_SCREENS = 3  # the newest; responses change over the weeks
CONFIRMING_BLOCKS = 4


class NotOpen(BadInput):
    """Asking has not been opened by a passed screen."""


def passed_screens(
    session: Session, paradigm: Paradigm, task: Task = Task.SCREEN
) -> list[IndexedRun]:
    """List the passed runs that were played as the paradigm would be now, oldest first."""
    runs = [run for run in _cued_runs(session, paradigm) if run.task is task]
    # A simulated screen that is run again is the same screen, and teaches nothing new.
    return list({run.info.seed: run for run in runs if _passed(run)}.values())


def decoder_for(session: Session, paradigm: Paradigm) -> Decoder | None:
    """Give the patient's decoder, or None if it failed a confirmation. Raises NotOpen."""
    screens = passed_screens(session, paradigm)[-MOST_SCREENS:]
    if not screens:
        raise NotOpen(
            f"patient {session.patient} has passed no {paradigm.name} screen in the present "
            "set-up; asking opens after `bedside screen` finds follows-instruction with an "
            "exact test"
        )
    words = passed_screens(session, paradigm, Task.TRAINING)[-1:]
    decoder = _stored_or_trained(session, paradigm, screens, words)
    warm_up()  # else the first answer would wait for the kernels to load
    latest = _cued_runs(session, paradigm)[-1]
    if _passed(latest) and _is_recent(session, latest) and not _doubted_since(session, latest):
        return decoder
    return decoder if _confirm(session, paradigm, decoder) else None


def _is_recent(session: Session, run: IndexedRun) -> bool:
    """Tell whether the run is so recent that the cap and the tactors have not been put on again.

    Without a clock to trust, only what was run since switching on is known to be recent.
    """
    started = run.started.astimezone()
    same_date = run.date_trusted and started.date() == dates.today()
    lately = same_date and (dates.now() - started).total_seconds() < VISIT_GAP_S
    return lately or session.store.is_in_present_visit(run)


def _doubted_since(session: Session, run: IndexedRun) -> bool:
    """Whether questions with known answers have since failed to beat guessing."""
    runs = read_index(session.store, session.patient)
    scores = (later.found.score for later in runs if later.number > run.number)
    return any(score and not score.beats_guessing for score in scores)


def _stored_or_trained(
    session: Session, paradigm: Paradigm, screens: list[IndexedRun], words: list[IndexedRun]
) -> Decoder:
    name = f"decoder-{paradigm.name}"
    sources = [[run.number, run.info.seed] for run in screens + words]
    stored = session.store.load_document(session.patient, name) or {}
    if stored.get("screens") == sources:
        with suppress(BadInput):  # it can be learnt again
            if (decoder := Decoder.from_json(stored.get("decoder"))).format == FORMAT:
                return decoder
    decoder = train([*_agreeing(screens), *(read_recording(run.path) for run in words)])
    content = {"screens": sources, "decoder": decoder.as_json()}
    session.store.save_document(session.patient, name, content)
    return decoder


def _agreeing(screens: list[IndexedRun]) -> list[Recording]:
    """Read the newest screen, and the older ones that bear it out.

    A screen passes with the tactors swapped too. Outvoted by older ones, it would turn no into yes.
    """
    *older, newest = (read_recording(run.path) for run in screens)
    if not older:
        return [newest]
    decoder = train([newest])
    return [*(each for each in older if is_confirmed(decoder, each)), newest]


def _confirm(session: Session, paradigm: Paradigm, decoder: Decoder) -> bool:
    blocks = max(CONFIRMING_BLOCKS, len(paradigm.options))
    design = replace(design_of(session, paradigm), blocks=blocks)
    with cued_run(session, Task.CONFIRM, paradigm, design) as player:
        session.speaker.say("ask.confirming")
        session.speaker.tell_patient("cue.warm_up")
        player.play_stage()
    run = player.run.stored
    confirmed = is_confirmed(decoder, read_recording(run.path))
    session.save_result(run, {"confirmed": confirmed, "simulated": bool(session.simulated)})
    if confirmed:
        session.speaker.say("ask.confirmed")
    else:
        refuse(session, "ask.not_confirmed")
    return confirmed


def refuse(session: Session, why: str) -> None:
    """Tell the patient that it is over, and the room why nothing opens."""
    session.speaker.tell_patient("cue.done")
    session.speaker.announce(*session.simulation_notice, why)


def _cued_runs(session: Session, paradigm: Paradigm) -> list[IndexedRun]:
    """The screens and confirmations that came to a result, in the present set-up."""
    present = session.settings.for_patient(session.profile)
    return [
        run
        for run in read_index(session.store, session.patient, paradigm.name)
        if run.task in (Task.SCREEN, Task.CONFIRM, Task.TRAINING)
        and _stored_setup(run, paradigm) == _setup(present, paradigm)
        and run.found.saved
    ]


def _passed(run: IndexedRun) -> bool:
    found = run.found
    if run.task is not Task.SCREEN:
        return bool(found.confirmed)
    is_exact = found.attention is not None and found.attention.exact
    return is_exact and found.finding == Finding.FOLLOWS_INSTRUCTION


def _stored_setup(run: IndexedRun, paradigm: Paradigm) -> tuple[Any, ...] | None:
    try:
        return _setup(Settings.checked(run.info.settings, run.path.name), paradigm)
    except BadInput:
        return None


def _setup(settings: Settings, paradigm: Paradigm) -> tuple[Any, ...]:
    """What shapes a response. If any of it changes, a decoder no longer holds."""
    design, profile = settings.design(paradigm.name), settings.patient
    where = profile.sites if paradigm.tactors else profile.ear
    return settings.amplifier.channels, where, design.soa_ms, design.stimulus_ms
