"""Has a person confirm by ear which card is the speaker's, and that the earphones are safe.

The patient cannot pull the earphones out, so the device loop plays nothing into them until their
loudness is approved here or measured by `calibrate`.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from appliance.engine.hardware import unapproved_earphones
from appliance.engine.messages import Press, UseCards
from appliance.errors import Stopped, StorageFault
from appliance.paradigms.schedule import Block, Stimulus, Tone
from appliance.session.session import Session
from appliance.settings.confirmed_sound import Approval, loudest_dbfs
from appliance.settings.limits import LOUDEST_DB
from appliance.voice.clips import load_clips
from appliance.voice.stimuli import frames_of
from drivers.errors import Device, DeviceFault

ASKING_DB = 60.0  # of the question for the speaker, since it may reach the patient's ears
ROUNDS = 2
REPLY_S = 6.0
HANDLING_S = 120.0  # to move the earphones from one person to another
FIRST_DB = 50.0
STEPS_DB = (56.0, 62.0, 68.0, 74.0, LOUDEST_DB)
# The lowest, a middle and the highest pitch that any paradigm plays.
_BEEPS = Block(
    None,
    tuple(
        Stimulus(0.3 * place, Tone((hz,), 0.16), None, rare=False)
        for place, hz in enumerate((297.0, 517.0, 2640.0))
    ),
)
# One press could be chance or impatience, and a wrong card would shout into the patient's ears.
_SPEAKER_QUESTIONS = (
    ("setup.is_speaker", Press.OK),
    ("setup.now_next", Press.NEXT),
    ("setup.now_ok", Press.OK),
)


def prepare_earphones(session: Session) -> None:
    """Before a run, have the earphones approved and put back, unless they are approved already."""
    find_speaker(session)
    if session.box.look_at_cards().may_play:
        return
    if not approve_earphones(session):
        raise unapproved_earphones()
    if session.reply_to("setup.put_back", longest_s=HANDLING_S) is not Press.OK:
        raise Stopped


def set_up_sound(session: Session) -> bool:
    """Ask both questions anew. Return False if nobody listened to the earphones."""
    find_speaker(session, anew=True)
    return approve_earphones(session)


def find_speaker(session: Session, *, anew: bool = False) -> None:
    """Find the room's card if it is in doubt, by speaking softly on each until someone answers."""
    box, speaker = session.box, session.speaker
    with _trying(session, replace(box.cards_in_use, room=None) if anew else box.cards_in_use):
        cards = box.look_at_cards().for_room
    if not cards:
        return
    for card in cards * ROUNDS:
        on_trial = replace(box.cards_in_use, room=card, is_soft=True)
        with _trying(session, on_trial), speaker.at_ear_level(ASKING_DB):
            is_speaker = _is_answered(session)
        if is_speaker:
            approval = session.confirmed_sound.earphones
            kept = approval if approval and approval.card != card else None
            with suppress(StorageFault):  # the box must still speak; it will ask again
                session.confirm_sound(room=card, earphones=kept)
            speaker.say("setup.speaker_found")
            return
    raise DeviceFault(Device.SOUND, "nobody said which sound card is the speaker's")


def approve_earphones(session: Session) -> bool:
    """Play ever louder sounds to a listener, and keep the loudest that they accept.

    Return False if nobody takes it up. Raises DeviceFault if the earphones cannot be used.
    """
    with session.box.own_buttons_only():
        if session.reply_to("setup.put_on", longest_s=HANDLING_S) is not Press.OK:
            return False
    if before := session.confirmed_sound.earphones:  # these may be new ones
        session.confirm_sound(earphones=before.model_copy(update={"is_withdrawn": True}))
    with unapproved_sounds(session) as card:
        # It asks for NEXT, so that pressing OK again and again never plays anything louder.
        if _ask_listener(session, "setup.can_hear", FIRST_DB) is not Press.NEXT:
            raise DeviceFault(Device.EARPHONES, "nobody heard the earphones; check their plug")
        session.speaker.say("setup.louder")
        accepted_db = _loudest_accepted_db(session)
    approval = Approval(
        card=card,
        loudest_dbfs=loudest_dbfs(session.settings.sound),
        turn_down_db=LOUDEST_DB - accepted_db,
    )
    session.confirm_sound(earphones=approval)
    session.speaker.say("setup.turned_down" if approval.turn_down_db else "setup.approved")
    return True


@contextmanager
def unapproved_sounds(session: Session) -> Iterator[str]:
    """Allow any sound in the earphones, which the patient is not wearing. Gives their card."""
    box = session.box
    card = box.look_at_cards().earphones
    with _trying(session, UseCards(box.cards_in_use.room, card, is_approved=True)):
        yield card


@contextmanager
def _trying(session: Session, cards: UseCards) -> Iterator[None]:
    before = session.box.cards_in_use
    session.box.use_cards(cards)
    try:
        with session.box.own_buttons_only():
            yield
    finally:
        session.box.use_cards(before)


def _is_answered(session: Session) -> bool:
    """Put the questions for the speaker. A press counts only after its question has ended."""
    box = session.box
    with suppress(DeviceFault):  # such as a card that only records
        for prompt, wanted in _SPEAKER_QUESTIONS:
            session.speaker.say(prompt)
            if box.presses or box.next_press(REPLY_S) is not wanted:
                return False
        return True
    return False


def _loudest_accepted_db(session: Session) -> float:
    accepted_db = None
    for level_db in STEPS_DB:
        reply = _ask_listener(session, "setup.how_loud", level_db, _BEEPS)
        if reply is None:
            raise DeviceFault(Device.EARPHONES, "nobody said how loud the earphones are")
        if reply is Press.NEXT:
            break
        accepted_db = level_db
    if accepted_db is None:
        raise DeviceFault(
            Device.EARPHONES, "the earphones are far too loud; lower sound.patient_mixer_db"
        )
    return accepted_db


def _ask_listener(
    session: Session, prompt: str, level_db: float, beeps: Block | None = None
) -> Press | None:
    """Play into the earphones and wait for a press. NEXT counts at once, and OK only at the end."""
    box, speaker, sound = session.box, session.speaker, session.settings.sound
    clips = load_clips(session.settings.language)
    while True:
        box.presses.clear()
        if beeps:
            box.play_block(beeps, lambda tone: frames_of(tone, clips, level_db, "both", sound))
            box.finish_playing()
        if not box.presses:
            speaker.try_earphones(prompt, level_db)
        if not box.presses or (beeps and Press.NEXT in box.presses):
            return Press.NEXT if box.presses else box.next_press(2 * REPLY_S)
