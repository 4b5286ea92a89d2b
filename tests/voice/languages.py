"""A second language for tests, and a voice that hums it."""

import json
import shutil
import zlib

import numpy as np

from appliance.voice.catalogue import LANGUAGES, load_catalogue
from appliance.voice.render import CLIP_RATE_HZ, render

TRANSLATED = {
    "service.ready": "Bedside está listo.",
    "service.press_ok_to": "Pulse OK para",
    "menu.check": "comprobar los electrodos.",
    "check.all_good": "Todos los electrodos están bien.",
}


def humming(_catalogue):
    """Any words become a short chord of their own."""

    def hum(words):
        pitches_hz = np.random.default_rng(zlib.crc32(words.encode())).uniform(200, 2500, (4, 1))
        times_s = np.arange(int(0.2 * CLIP_RATE_HZ)) / CLIP_RATE_HZ
        return [np.sin(2 * np.pi * pitches_hz * times_s).sum(axis=0).astype(np.float32)]

    return hum


def write_language(folder, texts):
    (folder / "prompts").mkdir(parents=True, exist_ok=True)
    (folder / "language.toml").write_text('voice = "es_ES-test-low"\n')
    lines = [f"{key} = {json.dumps(text, ensure_ascii=False)}\n" for key, text in texts.items()]
    (folder / "prompts" / "all.toml").write_text("".join(lines), encoding="utf-8")
    return str(folder)


def second_language(folder):
    """What is not translated is written backwards, so that no English is left."""
    backwards = {key: prompt.text[::-1] for key, prompt in load_catalogue("en").prompts.items()}
    language = write_language(folder, backwards | TRANSLATED)
    render(language, humming)
    return language


def brief_english(folder):
    """English, but a screen's instructions are hummed, which saves most of a minute."""
    shutil.copytree(LANGUAGES / "en", folder)
    for clip in (*folder.glob("clips/cue.*"), *folder.glob("clips/screen.*")):
        clip.unlink()
    render(str(folder), humming)
    return str(folder)
