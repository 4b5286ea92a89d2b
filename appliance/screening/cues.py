"""Plays stimuli, introduces them to the patient, and tells the patient which to count."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.engine.table_picture import table
from appliance.paradigms.letter_table import SYMBOLS
from appliance.paradigms.schedule import Block, Design, Paradigm, Stimulus, Tone, Touch, Word
from appliance.paradigms.words import EARS
from appliance.session.session import Session
from appliance.session.speaker import site_prompt
from appliance.settings.profile import Profile
from appliance.voice.clips import load_clips
from appliance.voice.stimuli import frames_of

AFTER_CUE_S = 0.5
TO_FIND_S = 1.5  # a cell that has been named

PRACTICE_SEQUENCES = 2
SAMPLE_OFFERS = ("YES", "NO", "PLEASE", "THANKS", "WATER", "HELLO")  # while cells are cued


def design_of(session: Session, paradigm: Paradigm) -> Design:
    """Give the paradigm's design with the box's settings, and at the patient's pace."""
    return session.settings.design(paradigm.name, session.profile)


def play(session: Session, block: Block) -> list[int]:
    """Start a block, and return the tag by which each stimulus will be reported."""
    clips, profile = load_clips(session.settings.language), session.profile

    @cache
    def frames(signal: Tone | Word) -> NDArray[np.int16]:
        return frames_of(signal, clips, profile.level_db, profile.ear, session.settings.sound)

    return session.box.play_block(block, frames)


def option_prompt(paradigm: Paradigm, profile: Profile, option: str) -> str:
    if paradigm.tactors:
        return site_prompt(profile.sites[option])
    by_ear = option in EARS and profile.ear == "both"
    return f"sound.{EARS[option]}_ear" if by_ear else f"sound.{option}"


def cue_prompts(paradigm: Paradigm, profile: Profile, option: str) -> tuple[str, str]:
    """Give the words that cue an option by its name."""
    opening = "cue.count" if paradigm.tactors else "cue.count_sounds"
    return opening, option_prompt(paradigm, profile, option)


def give_cue(session: Session, paradigm: Paradigm, option: str) -> None:
    """Cue by words alone, as a screen must.

    A tap could itself change that site's response, and a frame could draw the gaze by reflex.
    """
    if paradigm.is_seen:
        session.box.show_picture(table(None, SAMPLE_OFFERS))
        name = f"symbol.{option}" if option in SYMBOLS else f"sound.{option}"
        session.speaker.tell_patient("cue.count_flashes", name)
        session.box.wait(TO_FIND_S / session.profile.pace)
    else:
        session.speaker.tell_patient(*cue_prompts(paradigm, session.profile, option))
    session.box.wait(AFTER_CUE_S)


def _mark(session: Session, cell: str) -> None:
    """Frame a cell for a while. The frame then goes, so that the flashes are alike for all cues."""
    session.box.show_picture(table(None, SAMPLE_OFFERS, [cell]))
    session.speaker.tell_patient("cue.count_framed")
    session.box.wait(AFTER_CUE_S / session.profile.pace)
    session.box.show_picture(table(None, SAMPLE_OFFERS))


def show_cue(session: Session, paradigm: Paradigm, option: str, *opening: str) -> None:
    """Cue without naming a side, so that a swap or a mix-up of left and right does no harm.

    `opening` are prompts that begin the sentence, such as "For yes,".
    """
    stem = "board.count_" if opening else "cue.count_"
    if paradigm.tactors:
        session.speaker.tell_patient(*opening, f"{stem}here")
        buzz(session, option)
    elif paradigm.is_seen and opening:  # a frame would leave the gaze on whatever came last
        session.speaker.tell_patient(*opening, "board.count_flashes", f"symbol.{option}")
    elif paradigm.is_seen:
        _mark(session, option)
    else:
        session.speaker.tell_patient(*opening, f"{stem}sounds", f"sound.{option}")
    session.box.wait(AFTER_CUE_S)


def names_sides(paradigm: Paradigm) -> bool:
    """Tell whether a screen's cues may say left or right."""
    return bool(paradigm.tactors) or set(paradigm.options) <= set(EARS)


def yes_option(paradigm: Paradigm, profile: Profile) -> str:
    """Pick the option for yes: that word, else the profile's side (right is the high stream)."""
    return "yes" if "yes" in paradigm.options else paradigm.options[profile.yes_side == "right"]


def introduce(session: Session, paradigm: Paradigm, design: Design) -> None:
    """Let the patient feel or hear each kind of stimulus, and practise once."""
    short = replace(design, sequences=PRACTICE_SEQUENCES)
    session.speaker.say("screen.starting")
    if paradigm.tactors:
        _show_tactors(session, paradigm)
    elif paradigm.is_seen:
        session.speaker.tell_patient("cue.hello_flashes")
    else:
        _show_sounds(session, paradigm, short)
    session.speaker.tell_patient("cue.practice")
    cued = paradigm.cued or paradigm.options
    cue = cued[session.seeds.integers(len(cued))]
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
    """Name and tap each site. The caregiver hears the names too, and so can notice a swap."""
    speaker = session.speaker
    speaker.tell_patient("cue.hello")
    for tactor in paradigm.tactors:
        site = site_prompt(session.profile.sites[tactor])
        speaker.tell_patient("cue.here_is", site)
        play(session, _three_taps(tactor))
        speaker.say("screen.now_tapping", site)
        session.box.finish_playing()


def _show_sounds(session: Session, paradigm: Paradigm, design: Design) -> None:
    """Name and play each option without its rival."""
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
