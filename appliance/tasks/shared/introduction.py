"""Before a screen: the patient feels or hears each kind of stimulus, and practises once."""

from dataclasses import replace

from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Touch
from appliance.tasks.shared.cues import AFTER_CUE_S, give_cue, option_prompt, play
from appliance.tasks.shared.session import Session
from appliance.tasks.shared.speaker import site_prompt

PRACTICE_SEQUENCES = 2


def introduce(session: Session, paradigm: Paradigm, design: Design) -> None:
    short = replace(design, sequences=PRACTICE_SEQUENCES)
    session.speaker.say("screen.starting")
    if paradigm.tactors:
        _show_tactors(session, paradigm)
    else:
        _show_sounds(session, paradigm, short)
    session.speaker.tell_patient("cue.practice")
    cue = paradigm.options[session.seeds.integers(len(paradigm.options))]
    give_cue(session, paradigm, cue)
    _play_through(session, paradigm.draw_block(session.seeds, short, cue))
    session.box.wait(AFTER_CUE_S)
    session.speaker.tell_patient("cue.begin")


def buzz(session: Session, tactor: str) -> None:
    _play_through(session, _three_taps(tactor))


def _three_taps(tactor: str) -> Block:
    taps = (Stimulus(0.4 * tap, Touch(tactor, 0.15), None, rare=False) for tap in range(3))
    return Block(None, tuple(taps))


def _show_tactors(session: Session, paradigm: Paradigm) -> None:
    """The caregiver hears the names too, and so can see if two tactors are swapped."""
    speaker, sound = session.speaker, session.settings.sound
    speaker.tell_patient("cue.hello")
    for tactor in paradigm.tactors:
        site = site_prompt(session.profile.sites[tactor])
        speaker.tell_patient("cue.here_is", site)
        play(session, _three_taps(tactor))
        if sound.room_device != sound.patient_device:
            speaker.say("screen.now_tapping", site)
        session.box.finish_playing()


def _show_sounds(session: Session, paradigm: Paradigm, design: Design) -> None:
    """Each option without its rival."""
    session.speaker.tell_patient("cue.hello_sounds")
    for option in paradigm.options:
        name = option_prompt(paradigm, session.profile, option)
        session.speaker.tell_patient("cue.here_is_sounds", name)
        block = paradigm.draw_block(session.seeds, design, option)
        own = [each for each in block.stimuli if each.option in (option, None)]
        early = (replace(each, onset_s=each.onset_s - own[0].onset_s) for each in own)
        _play_through(session, Block(None, tuple(early)))
        session.box.wait(AFTER_CUE_S)


def _play_through(session: Session, block: Block) -> None:
    play(session, block)
    session.box.finish_playing()
