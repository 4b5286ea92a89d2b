"""Speaks words that have no clip, through eSpeak NG. It is a program of its own."""

import re
import shutil
import subprocess
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from appliance.voice.clips import resample
from drivers.sound import SOUND_RATE_HZ

PROGRAM = "espeak-ng"
WORDS_A_MINUTE = 150
LONGEST_S = 5.0  # for the program to answer
_WAV_HEADER = 44  # bytes; a piped file does not state its length
_RATE = slice(24, 28)


def can_synthesise() -> bool:
    return shutil.which(PROGRAM) is not None


@lru_cache(32)
def synthesise(words: str, voice: str) -> NDArray[np.int16] | None:
    """Speak words into (frames,) at the card's rate. None if the program is missing or fails.

    `voice` is a Piper voice, of which only the language counts.
    """
    language = voice.partition("-")[0].replace("_", "-").lower()
    # Brackets would be taken for phonemes, and short words in capitals would be spelt.
    plain = re.sub(r"[^\w',.?!-]+", " ", words.lower())
    command = [PROGRAM, "--stdin", "--stdout", "-b1", "-z", f"-s{WORDS_A_MINUTE}", f"-v{language}"]
    try:
        wav = subprocess.run(
            command, input=plain.encode(), capture_output=True, timeout=LONGEST_S, check=True
        ).stdout
        wave = np.trim_zeros(np.frombuffer(wav, "<i2", offset=_WAV_HEADER)).astype(np.float32)
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    if not len(wave):
        return None
    wave = resample(wave, int.from_bytes(wav[_RATE], "little"), SOUND_RATE_HZ)
    return np.asarray(np.clip(wave, -32767, 32767), np.int16)
