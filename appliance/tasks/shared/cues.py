"""Plays stimuli, and tells the patient which of them to count."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from appliance.paradigms.schedule import Block, Design, Paradigm, Tone, Word
from appliance.paradigms.words import EARS
from appliance.settings.profile import Profile
from appliance.tasks.shared.session import Session
from appliance.tasks.shared.speaker import site_prompt
from appliance.voice.clips import load_clips
from appliance.voice.stimuli import frames_of

AFTER_CUE_S = 0.5


def design_of(session: Session, paradigm: Paradigm) -> Design:
    """With the box's settings, and at the patient's pace."""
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


def cue_prompts(
    paradigm: Paradigm, profile: Profile, option: str, purpose: str = "count"
) -> tuple[str, str]:
    """`purpose` is "count", "for_yes" or "for_no"."""
    opening = f"cue.{purpose}" if paradigm.tactors else f"cue.{purpose}_sounds"
    return opening, option_prompt(paradigm, profile, option)


def give_cue(session: Session, paradigm: Paradigm, option: str) -> None:
    session.speaker.tell_patient(*cue_prompts(paradigm, session.profile, option))
    session.box.wait(AFTER_CUE_S)


def yes_option(paradigm: Paradigm, profile: Profile) -> str:
    """The word itself; else the patient's yes side, where right is the high stream."""
    return "yes" if "yes" in paradigm.options else paradigm.options[profile.yes_side == "right"]
