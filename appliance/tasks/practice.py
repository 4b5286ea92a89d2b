"""Practice: a few cued blocks from which the patient's model learns, and how it is going."""

from dataclasses import dataclass, replace

from appliance.analysis.selection.checks import confirms
from appliance.analysis.selection.model import Model
from appliance.paradigms.schedule import Paradigm
from appliance.readers.read import read_recording
from appliance.store.index import Task
from appliance.tasks.shared.blocks import cued_run
from appliance.tasks.shared.cues import design_of
from appliance.tasks.shared.models import model_of
from appliance.tasks.shared.opening import NotOpen, answering_paradigm, open_model
from appliance.tasks.shared.session import Session
from appliance.tasks.shared.telling import practice_prompts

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
