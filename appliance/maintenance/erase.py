"""Erases the present patient, once someone at the box has agreed."""

from appliance.engine.messages import Press
from appliance.session.patients import new_code, patient_prompts
from appliance.session.session import Session

REPLY_S = 30.0


def erase_patient(session: Session) -> bool:
    """Tell whether they were erased. If so, the box goes on with a new patient."""
    speaker, store = session.speaker, session.store
    with session.box.buttons_locked():  # an OK that was meant for something else must not count
        speaker.say("service.this_is_for", *patient_prompts(speaker.catalogue, session.patient))
        speaker.say("erase.confirm")
    if session.box.next_press(REPLY_S) is not Press.OK:
        speaker.say("erase.not_done")
        return False
    store.erase(session.patient)
    session.unanswered.discard(session.patient)
    session.choose_patient(store.add_patient(new_code(store, session.patient)))
    now_with = patient_prompts(speaker.catalogue, session.patient)
    speaker.announce("erase.done", "service.now_with", *now_with)
    return True
