"""Practice: a few cued blocks from which the patient's model learns, and how it is going."""

from dataclasses import dataclass, replace

from appliance.inputs.counting.decoding.checks import confirms
from appliance.inputs.counting.decoding.model import Model
from appliance.inputs.counting.models import model_of
from appliance.inputs.counting.opening import NotOpen, answering_paradigm, open_model
from appliance.messages.spoken import practice_prompts
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.records.index import Task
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
    """Practise, if the screens have opened asking. Without a caregiver to tell, raise NotOpen."""
    try:
        paradigm = answering_paradigm(session, paradigm_name)
        return practise(session, paradigm, open_model(session, paradigm))
    except NotOpen as closed:
        if not guided:
            raise
        session.speaker.say(closed.prompt)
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
    session.save_result(run, {"confirmed": bool(confirmed), "simulated": simulated})
    session.speaker.dismiss_patient("cue.done")
    model = model_of(session, paradigm) or before
    helped = model.clarity > before.clarity
    session.speaker.announce(*practice_prompts(session, paradigm.name, helped=helped))
    ready = model.can_answer and model.fits_latest
    answer_s = round(model.answer_s) if ready else None
    return Practice(ready, answer_s, round(model.wave_uv, 1), simulated, str(run.path))
