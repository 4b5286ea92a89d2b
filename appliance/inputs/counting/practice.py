"""Practice: a few cued blocks from which the patient's model learns, and how it is going."""

from dataclasses import dataclass, replace

from appliance.inputs.counting.checks import answering_paradigm, open_model
from appliance.inputs.counting.decoding.checks import confirms
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.models import model_of
from appliance.inputs.protocol import NotReady
from appliance.messages.spoken import ModelState, practice_prompts
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.records.results import CheckResult
from appliance.records.runs import Task
from appliance.screening.blocks import cued_run
from appliance.screening.cues import design_of
from appliance.session.session import Session

BLOCKS = 8


@dataclass(frozen=True)
class Practice:
    ready: bool  # whether the model can now carry an answer
    answer_seconds: float | None  # how long one should take; None if it is not ready
    wave_uv: float
    simulated: bool
    recording: str


def run_practice(session: Session, paradigm_name: str | None, *, guided: bool) -> Practice | None:
    """Practise, if the screens have opened asking. Without a caregiver to tell, raise NotReady."""
    try:
        paradigm = answering_paradigm(session, paradigm_name)
        return practise(session, paradigm, open_model(session, paradigm))
    except NotReady as closed:
        if not guided:
            raise
        session.speaker.say(*closed.prompts)
        return None


def practise(session: Session, paradigm: Paradigm, before: Model) -> Practice:
    design = replace(design_of(session, paradigm), blocks=BLOCKS)
    simulated = bool(session.simulated)
    with cued_run(session, Task.PRACTICE, paradigm, design) as player:
        session.speaker.say("practice.starting")
        session.speaker.tell_patient("cue.practise_counting")
        player.play_stage()
    run = player.run.stored
    confirmed = confirms(before.decoder, read_recording(run.path))
    session.save_result(run, CheckResult(confirmed=bool(confirmed), simulated=simulated))
    session.speaker.dismiss_patient("cue.done")
    model = model_of(session, paradigm) or before
    helped = model.clarity > before.clarity
    session.speaker.announce(
        *practice_prompts(session, state_of_model(session, paradigm), helped=helped)
    )
    ready = model.can_answer and model.fits_latest
    answer_s = round(model.confirmed_answer_s) if ready else None
    return Practice(ready, answer_s, round(model.wave_uv, 1), simulated, str(run.path))


def state_of_model(session: Session, paradigm: Paradigm) -> ModelState | None:
    if (model := model_of(session, paradigm)) is None:
        return None
    return ModelState(model.fits_latest, model.confirmed_answer_s if model.can_answer else None)
