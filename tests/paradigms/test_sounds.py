"""What reaches the headphones, measured from a recording of real ALSA."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy import signal

from appliance.interfaces.cli.session_setup import Setup
from appliance.paradigms.registry import PARADIGMS
from appliance.paradigms.schedule import Tone, Word
from appliance.screening.cues import play
from appliance.settings.limits import LOUDEST_DB
from appliance.settings.settings import SoundSettings
from appliance.voice.clips import load_clips
from appliance.voice.stimuli import equally_loud_db, frames_of, wave_of
from tests.sessions import approve_earphones, settings_file
from tests.sound_bench import PERIOD_S, RATE_HZ, sound_bench

FULL_SCALE_DB = 90
AT_70_PHON_DB = {297: 74.6, 396: 72.7, 1900: 71.0, 2640: 67.4}  # ISO 226:2003
AT_40_PHON_DB = {297: 48.3, 396: 45.1, 1900: 40.0, 2640: 36.3}
CASES = (("tone-streams", "both"), ("words", "both"), ("oddball", "both"), ("words", "left"))
TOML = '[sound]\npatient_device = "patient"\nroom_device = "room"\npatient_mixer_db = 0\n'


@pytest.fixture(scope="module")
def heard(tmp_path_factory):
    """For each case: a sequence's stimuli, their frames as recorded, and all that is left."""
    folder = tmp_path_factory.mktemp("sounds")
    setup = Setup(folder, "absent", settings_path=settings_file(folder, TOML))
    cases = {}
    with (
        sound_bench() as bench,
        patch("appliance.simulation.bench.VirtualClock", lambda: bench),
        setup.session(real_sound=True) as session,
    ):
        approve_earphones(session)
        for name, ear in CASES:
            paradigm = PARADIGMS[name]
            design = replace(paradigm.design, sequences=1)
            block = paradigm.draw_block(np.random.default_rng(1), design, None)
            session.profile = session.profile.model_copy(update={"ear": ear})
            cases[name, ear] = cut(block.stimuli, record(session, bench, block))
        assert not bench.recorded(bench.room).any()
    return cases


def record(session, bench, block):
    before, played = bench.played_frames, []
    with session.box.observed_by(lambda report: played.extend(report.played)):
        play(session, replace(block, lead_in=()))
        session.box.finish_playing()
    assert [sound.intact for sound in played] == [True] * len(block.stimuli)
    bench.sleep_until(bench.now() + 2 * PERIOD_S)  # the end may still be in the pipe
    return bench.recorded(bench.patient)[before:]


def cut(stimuli, recording):
    """Where the schedule says, counted from the first stimulus. Its ramp begins with zeros."""
    first = frames_of(stimuli[0].signal, load_clips("en"), 70, "both", SoundSettings())
    anchor = np.argmax(recording.any(axis=1)) - np.argmax(first.any(axis=1))
    parts, rest = [], recording.astype(float)
    for stimulus in stimuli:
        start = anchor + round((stimulus.onset_s - stimuli[0].onset_s) * RATE_HZ)
        span = slice(start, start + round(stimulus.signal.duration_s * RATE_HZ))
        parts.append(rest[span].copy())
        rest[span] = 0
    return list(zip(stimuli, parts, strict=True)), rest


def level_db(wave):
    return FULL_SCALE_DB + 10 * np.log10(2 * np.mean((wave / 32767) ** 2))


def spectrum(wave):
    """Power in bins of 1 Hz."""
    return np.abs(np.fft.rfft(wave, RATE_HZ)) ** 2


def tones(heard):
    return [pair for name in ("tone-streams", "oddball") for pair in heard[name, "both"][0]]


@pytest.mark.parametrize("case", CASES)
def test_onsets_are_right_to_the_frame_with_silence_between(heard, case):
    parts, rest = heard[case]
    assert not rest.any()
    first_of_its_kind = {}
    for stimulus, frames in parts:
        wave = frames.sum(axis=1)
        assert np.array_equal(frames, first_of_its_kind.setdefault(stimulus.signal, frames))
        fit = signal.correlate(wave, wave_of(stimulus.signal, load_clips("en")))
        assert fit.argmax() == len(wave) - 1


@pytest.mark.parametrize("case", CASES)
def test_each_sound_fills_its_length_and_has_no_edge(heard, case):
    for _, frames in heard[case][0]:
        wave = np.abs(frames).max(axis=1)
        first, last = np.flatnonzero(wave)[[0, -1]]
        assert max(first, len(wave) - last) < 0.002 * RATE_HZ
        assert max(wave[:22].max(), wave[-22:].max()) < 0.012 * wave.max()  # half a millisecond


def test_pitches(heard):
    for stimulus, frames in tones(heard):
        power = spectrum(frames[:, 0])
        peaks_hz = signal.find_peaks(power, height=0.5 * power.max())[0]
        assert peaks_hz == pytest.approx(stimulus.signal.pitches_hz, abs=1)
        assert np.array_equal(frames[:, 0], frames[:, 1])


def test_no_click_spreads_from_a_tone(heard):
    for stimulus, frames in tones(heard):
        power, pitches_hz = spectrum(frames[:, 0]), stimulus.signal.pitches_hz
        assert power[max(pitches_hz) + 1000 :].sum() < 1e-6 * power.sum()


def test_beeps_rise_and_fall_in_seven_and_a_half_milliseconds(heard):
    for stimulus, frames in heard["tone-streams", "both"][0]:
        if stimulus.option == "high":  # a ramp holds too few cycles of a low one
            envelope = np.abs(signal.hilbert(frames[:, 0]))
            for side in (envelope, envelope[::-1]):
                at_ms = [np.argmax(side > share * side.max()) / 44.1 for share in (0.5, 0.999)]
                assert at_ms == pytest.approx([3.75, 7.5], abs=0.25)


def test_beeps_are_equally_loud(heard):
    for stimulus, frames in heard["tone-streams", "both"][0]:
        (pitch_hz,) = stimulus.signal.pitches_hz
        assert level_db(frames[:, 0]) == pytest.approx(AT_70_PHON_DB[pitch_hz], abs=0.1)
    at_40_phon_db = {pitch_hz: equally_loud_db(pitch_hz, 40) for pitch_hz in AT_40_PHON_DB}
    assert at_40_phon_db == pytest.approx(AT_40_PHON_DB, abs=0.1)


@pytest.mark.parametrize(("ear", "channels"), [("both", (1, 0)), ("left", (0, 0))])
def test_words_reach_their_own_ear_alone_and_at_the_level(heard, ear, channels):
    for stimulus, frames in heard["words", ear][0]:
        channel = channels[stimulus.option == "no"]
        assert level_db(frames[:, channel]) == pytest.approx(70, abs=0.1)
        assert not frames[:, 1 - channel].any()


def test_a_short_yes_keeps_its_hiss_and_both_words_their_voice(heard):
    for stimulus, frames in heard["words", "both"][0]:
        start, end = map(spectrum, np.array_split(frames.sum(axis=1), 2))
        hiss = end[4000:].sum() / end.sum()
        assert hiss > 0.5 if stimulus.option == "yes" else hiss < 0.05
        assert start[150:1200].sum() > 0.5 * start.sum()


@pytest.mark.parametrize("full_scale_db", [80, 90, 120])
def test_the_loudest_setting_keeps_the_ceiling_and_the_balance(full_scale_db):
    def loudest_db(sound):
        card = SoundSettings(full_scale_db=full_scale_db)
        frames = frames_of(sound, load_clips("en"), LOUDEST_DB, "right", card)
        assert not frames[:, 0].any()
        return level_db(frames[:, 1]) - FULL_SCALE_DB + full_scale_db

    levels_db = np.array([loudest_db(Tone((pitch_hz,), 0.06)) for pitch_hz in AT_70_PHON_DB])
    assert max(*levels_db, loudest_db(Word("word.yes", 0.1))) <= LOUDEST_DB + 0.01
    assert np.ptp(levels_db - list(AT_70_PHON_DB.values())) < 1
