"""A whole screen in the service, with the earphones on a USB sound card."""

import re

import numpy as np
from scipy.signal import fftconvolve, find_peaks, stft

from appliance.maintenance.sound_setup import STEPS_DB
from appliance.screening.play import STAGE_BLOCKS
from appliance.voice.clips import load_clips
from drivers.sound import SOUND_RATE_HZ
from tests.image.machine import EARPHONES, boot_loader, samples_of, words

FINDINGS = ("finding.follows_instruction", "finding.odd_stimulus", "finding.no_response")
ALIKE = 0.9


def spectra(wave):
    return abs(stft(wave.astype(np.float32), nperseg=1024, noverlap=768)[2][:128])


def times_said(heard, prompt):
    """Count the places in these spectra that are like the prompt's clip, however loud they are."""
    clip = spectra(load_clips("en").frames(prompt))
    products = fftconvolve(heard.astype(float), clip[::-1, ::-1], "valid")[0]
    energies = np.convolve((heard**2).sum(axis=0), np.ones(clip.shape[1]), "valid")
    likeness = products / np.sqrt((energies + 1) * (clip**2).sum())
    return len(find_peaks(likeness, height=ALIKE, distance=clip.shape[1])[0])


def answer(box, prompt, button):
    """Let the box finish its words, since it asks again if a press cuts them short."""
    hear(box, prompt)
    box.run(f"sleep {len(load_clips('en').frames(prompt)) / SOUND_RATE_HZ + 1.5}")
    box.press(button)


def hear(box, *prompts):
    """Tell which of these the box says. If it gives up and returns to its menu, fail at once."""
    wanted = {words(prompt): prompt for prompt in prompts}
    said = box.expect("|".join(map(re.escape, [*wanted, words("service.press_ok_to")])))[0]
    assert said in wanted, box.console[-3000:]
    return wanted[said]


def approve_earphones(box):
    answer(box, "setup.put_on", "ok")
    answer(box, "setup.can_hear", "next")
    for _ in STEPS_DB:
        answer(box, "setup.how_loud", "ok")
    hear(box, "setup.approved")
    answer(box, "setup.put_back", "ok")


def test_the_cues_of_a_screen_pass_through_the_usb_card_and_its_finding_does_not(
    flashed, folder, machines
):
    card = flashed.copy(folder / "card.img")
    box = machines(card, *boot_loader(folder), *EARPHONES).power_on()
    box.wait_until_good()
    box.hear("service.help")
    box.wait_until_wiped()
    box.choose("menu.screen")
    approve_earphones(box)
    hear(box, "cue.done")
    finding = hear(box, *FINDINGS)
    box.hear("service.press_ok_to")
    box.cut_power()

    ears, room = (spectra(samples_of(wav)) for wav in (box.earphones, box.sound))
    cues = box.console.count(words("cue.count"))
    assert cues > STAGE_BLOCKS  # there is one more for practice
    for prompt, count in {"cue.hello": 1, "cue.count": cues, "cue.done": 1}.items():
        assert (times_said(ears, prompt), times_said(room, prompt)) == (count, 0), prompt
    assert (times_said(ears, finding), times_said(room, finding)) == (0, 1)
