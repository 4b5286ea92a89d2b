"""What must hold before a patient is asked to choose: the verdict, a model, and today's check."""

import math
from collections.abc import Callable
from dataclasses import replace

from appliance.core.warm_up import warm_up
from appliance.inputs.counting.decoding.checks import MOST_CHECKED, confirms, has_the_sides_right
from appliance.inputs.counting.decoding.decoder import Decoder
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.models import is_in_set_up, model_of
from appliance.inputs.protocol import NotReady
from appliance.paradigms.registry import ANSWERING
from appliance.paradigms.schedule import Paradigm
from appliance.records.index import IndexedRun, known_answers, read_index
from appliance.records.known_answers import are_in_doubt
from appliance.records.recording import Recording
from appliance.records.results import CheckResult, Finding, Reason
from appliance.records.runs import CUED, Task
from appliance.screening.blocks import cued_run
from appliance.screening.cues import design_of, names_sides
from appliance.screening.statistics.result import Conclusion
from appliance.screening.verdict import load_screens
from appliance.session.session import Session

MOST_CONFIRMING_BLOCKS = 16


def has_verdict(session: Session) -> bool:
    """Tell whether all visits together show that the patient follows the instruction."""
    return load_screens(session.store, session.patient).verdict is Finding.FOLLOWS_INSTRUCTION


def open_model(session: Session, paradigm: Paradigm, *, is_screened: bool = False) -> Model:
    """Give the model to choose with. Raises NotReady without the verdict, or without a model.

    `is_screened` says that the command has just run the screen, so that its lack is no mistake.
    """
    course, who = load_screens(session.store, session.patient), f"patient {session.patient}"

    def refusal(prompt: str, advice: str) -> NotReady:
        return NotReady(Reason.NO_PASSED_SCREEN, prompt, advice=None if is_screened else advice)

    if course.verdict is not Finding.FOLLOWS_INSTRUCTION:
        advice = "asking opens when `bedside history` gives follows-instruction"
        if any(entry.conclusion is Conclusion.FOLLOWS_INSTRUCTION for entry in course.entries):
            raise refusal(
                "ask.one_screen_is_not_enough",
                f"{who} has passed a screen, but all visits together do not show it yet; "
                f"{advice}, so run `bedside screen` again",
            )
        raise refusal(
            "ask.not_open", f"{who} has passed no screen; {advice}, so run `bedside screen`"
        )
    if model := model_of(session, paradigm):
        return model
    if silent := [n for run in _cued_runs(session, paradigm) for n in run.screen.silent_options]:
        raise refusal(
            "ask.silent_site",
            f"in the screen of {who}, no response to “{silent[-1]}” could be seen; check that "
            "tactor or earphone, or choose another site, and run `bedside screen`",
        )
    raise refusal(
        "ask.new_set_up",
        f"{who} has no usable {paradigm.name} screen in the present set-up to learn from; "
        "run `bedside screen`",
    )


def answering_paradigm(session: Session, name: str | None) -> Paradigm:
    """Pick the paradigm that is named, or the patient's own if it can answer, or their quickest."""
    if name:
        return ANSWERING[name]
    own = ANSWERING.get(session.profile.paradigm)
    if own and (model := model_of(session, own)) and model.can_answer:
        return own
    models = {each: model_of(session, paradigm) for each, paradigm in ANSWERING.items()}
    if times_s := {each: model.answer_s for each, model in models.items() if model}:
        return ANSWERING[min(times_s, key=lambda each: (times_s[each], ANSWERING[each] != own))]
    if own:
        return own
    raise NotReady(
        Reason.NO_PASSED_SCREEN,
        "ask.not_open",
        advice=f"{session.profile.paradigm} cannot answer yes or no; asking opens after screens "
        f"with one of {', '.join(ANSWERING)}",
    )


def passed_runs(session: Session, paradigm: Paradigm, task: Task = Task.SCREEN) -> list[IndexedRun]:
    """List the passed runs that were played as the paradigm would be now, oldest first."""
    return [run for run in _cued_runs(session, paradigm) if run.task is task and _passed(run)]


def confirmed_model(session: Session, paradigm: Paradigm, model: Model) -> Model | None:
    """Check the model with cued blocks, unless a recent run has. None if they do not confirm it.

    A screen names the sides, so it cannot show that the model has them the right way round.
    """
    warm_up()  # else the first answer would wait for the kernels to load
    runs = _cued_runs(session, paradigm)
    is_checked = runs and model.fits_latest and _counts_as_check(session, runs[-1])
    if is_checked and (model.knows_sides or not names_sides(paradigm)):
        return model
    holds = _confirm(session, paradigm, model, has_the_sides_right if is_checked else confirms)
    return model_of(session, paradigm) if holds else None


def _counts_as_check(session: Session, run: IndexedRun) -> bool:
    if run.info.cued.published:  # the model has not been held against it
        return False
    in_doubt = are_in_doubt(known_answers(session.store, session.patient, after=run.number))
    return _passed(run) and session.is_recent(run) and not (in_doubt or run.screen.silent_options)


def _confirm(
    session: Session,
    paradigm: Paradigm,
    model: Model,
    holds: Callable[[Decoder, Recording], bool | None],
) -> bool:
    """Cue each option once, and again for as long as the evidence is not clear."""
    design = replace(design_of(session, paradigm), blocks=min(len(paradigm.options), MOST_CHECKED))
    most_rounds, confirmed = math.ceil(MOST_CONFIRMING_BLOCKS / design.blocks), None
    with cued_run(session, Task.CONFIRM, paradigm, design, most_rounds) as player:
        session.speaker.say("ask.confirming")
        session.speaker.tell_patient("cue.warm_up")
        for _ in range(most_rounds):
            player.play_stage()
            so_far = player.recording_so_far()
            confirmed = holds(model.decoder, so_far) if confirmed is None else confirmed
            # A refusal stands, but more blocks may show its cause, which practice can mend.
            if confirmed or (confirmed is False and not model.leaves_swap_open(so_far)):
                break
    result = CheckResult(confirmed=bool(confirmed), simulated=bool(session.simulated))
    session.save_result(player.run.stored, result)
    if confirmed:
        session.speaker.say("ask.confirmed")
    else:
        session.speaker.dismiss_patient("cue.done")
    return bool(confirmed)


def _cued_runs(session: Session, paradigm: Paradigm) -> list[IndexedRun]:
    """List the cued runs that came to a result, in the present set-up."""
    return [
        run
        for run in read_index(session.store, session.patient, paradigm.name, tasks=CUED)
        if run.found and is_in_set_up(session, paradigm, run)
    ]


def _passed(run: IndexedRun) -> bool:
    found = run.screen
    if run.task is not Task.SCREEN:
        return run.found_as(CheckResult).confirmed
    is_exact = found.attention is not None and found.attention.exact
    return is_exact and found.finding == Finding.FOLLOWS_INSTRUCTION
