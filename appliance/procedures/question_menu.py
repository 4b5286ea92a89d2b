"""Questions as a caregiver puts them: aloud, and then with a button."""

from collections.abc import Sequence

from appliance.analysis.answers.checks import Score, score
from appliance.analysis.answers.decoder import Decoder
from appliance.analysis.answers.reply import Reply
from appliance.engine.messages import Press
from appliance.errors import Stopped
from appliance.paradigms.schedule import Paradigm
from appliance.procedures.decoders import NotOpen, decoder_for, simulation_notice
from appliance.procedures.question import ask, asking_paradigm
from appliance.procedures.session import Session

KNOWN_QUESTIONS = 10  # fixed beforehand: stopping on a good score would flatter it
LONGEST_WAIT_S = 300.0


def ask_question(session: Session) -> bool:
    """False if asking is not open."""
    if not (ready := _open(session)):
        return False
    wait_until_asked(session)
    ask(session, *ready)
    return True


def check_known_answers(session: Session) -> bool:
    """False if asking is not open."""
    if not (ready := _open(session)):
        return False
    session.speaker.say("known.starting")
    replies = []
    for _ in range(KNOWN_QUESTIONS):
        truth = "yes" if _press_after(session, "known.key_in") is Press.OK else "no"
        replies.append(ask(session, *ready, truth))
    tell_score(session, replies)
    return True


def wait_until_asked(session: Session) -> None:
    while _press_after(session, "ask.now") is not Press.OK:
        pass


def tell_score(session: Session, replies: Sequence[Reply]) -> Score:
    """Say it, and keep it with the last of the questions."""
    result = score([str(reply.truth) for reply in replies], [reply.answer for reply in replies])
    last = session.store.runs(session.patient)[-1]
    last.save_result(replies[-1].as_json() | {"check": result.as_json()})
    number = session.speaker.catalogue.number
    session.speaker.announce(
        *simulation_notice(session),
        *("known.right", *number(result.right)),
        *("known.wrong", *number(result.answered - result.right)),
        *("known.unclear", *number(result.asked - result.answered)),
        "known.beats_guessing" if result.beats_guessing else "known.could_be_guessing",
    )
    return result


def _open(session: Session) -> tuple[Paradigm, Decoder] | None:
    try:
        paradigm = asking_paradigm(session)
        decoder = decoder_for(session, paradigm)
    except NotOpen:
        session.speaker.say("ask.not_open")
        return None
    return (paradigm, decoder) if decoder else None


def _press_after(session: Session, prompt: str) -> Press:
    session.box.catch_up()  # an impatient press during the learning is no reply to this
    session.speaker.say(prompt)
    press = session.box.next_press(LONGEST_WAIT_S)
    if press is None:
        raise Stopped
    return press
