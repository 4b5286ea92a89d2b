"""The same output through the real library, checked against a recording of the sink."""

import os
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

from drivers.alsa import open_alsaaudio, open_pcm
from drivers.errors import DeviceFault
from drivers.sound import CEILING, Sound, SoundOutput
from tests.sound_bench import sound_bench

SPACING = 11025


@pytest.fixture
def bench():
    with sound_bench() as bench:
        yield bench


@pytest.fixture
def output(bench):
    with closing(SoundOutput(open_pcm(open_alsaaudio(), bench.patient), bench)) as output:
        run(bench, output, 0.3)
        yield output


def run(bench, output, duration_s):
    played, until_s = [], bench.now() + duration_s
    while bench.now() < until_s:
        played += output.pump()
        bench.sleep_until(bench.now() + 0.007)
    return played


def noise(seed, length=4410):
    return np.random.default_rng(seed).integers(1, CEILING, (length, 2), np.int16)


def find(recording, frames):
    """The frame at which an exact copy starts, or -1."""
    return recording.tobytes().find(frames.tobytes()) // 4


def test_sounds_arrive_bit_for_bit_to_the_frame_and_on_their_own_card(bench, output):
    sounds = [Sound(index * (SPACING + 1), noise(index), index) for index in range(6)]
    start_s = bench.now() + 0.3
    output.play(sounds, start_s)
    played = run(bench, output, 2)
    recording = bench.recorded(bench.patient)
    starts = np.array([find(recording, sound.frames) for sound in sounds])
    assert list(starts - starts[0]) == [sound.offset_frames for sound in sounds]
    assert np.count_nonzero(recording) == 6 * 4410 * 2
    assert [(sound.tag, sound.intact) for sound in played] == [(tag, True) for tag in range(6)]
    onsets_s = [sound.onset_s - start_s for sound in played]
    assert onsets_s == pytest.approx(np.arange(6) * 0.25, abs=0.015)
    assert starts / 44100 == pytest.approx([sound.onset_s for sound in played], abs=0.015)
    assert not bench.recorded(bench.room).any()


def test_an_underrun_is_recovered_and_marked(bench, output):
    sounds = [Sound(index * SPACING, noise(index), index) for index in range(8)]
    output.play(sounds)
    played = run(bench, output, 0.45)
    bench.sleep_until(bench.now() + 0.5)
    played += run(bench, output, 1.4)
    recording = bench.recorded(bench.patient)
    starts = np.array([find(recording, sound.frames) for sound in sounds])
    intact = np.array([sound.intact for sound in played])
    assert output.underruns == 1
    assert [sound.tag for sound in played] == list(range(8))
    assert intact[[0, 3, 5, 6, 7]].tolist() == [True, False, True, True, True]
    assert (starts[intact] >= 0).all()
    assert starts[7] - starts[5] == 2 * SPACING
    reported_s = played[7].onset_s - played[0].onset_s
    assert reported_s == pytest.approx((starts[7] - starts[0]) / 44100, abs=0.02)


def test_hush_cuts_the_sound_and_the_next_follows_whole(bench, output):
    long, short = noise(1, 88200), noise(2)
    start_s = bench.now() + 0.2
    output.play([Sound(0, long, 1)], start_s)
    run(bench, output, 0.5)
    hushed_s = bench.now()
    output.stop()
    output.play([Sound(0, short, 2)])
    assert [(sound.tag, sound.intact) for sound in run(bench, output, 0.5)] == [(2, True)]
    recording = bench.recorded(bench.patient)
    first, second = find(recording, long[:100]), find(recording, short)
    assert 0 <= first < second
    heard_s = np.count_nonzero(recording[first:second, 0]) / 44100
    assert heard_s == pytest.approx(hushed_s - start_s, abs=0.04)
    assert (second - first) / 44100 - heard_s < 0.08  # the server makes a new stream meanwhile


def test_a_card_that_vanishes_is_one_line(bench, output, capfd):
    bench.unplug()
    with pytest.raises(DeviceFault, match="'patient' is gone"):
        run(bench, output, 2)
    with pytest.raises(DeviceFault, match="cannot open sound card 'room'"):
        open_pcm(open_alsaaudio(), bench.room)
    assert capfd.readouterr().err == ""


def test_a_child_process_finds_the_cards_and_hears_no_chatter_about_others(bench):
    script = (
        "from drivers.alsa import open_alsaaudio, open_pcm\n"
        "open_pcm(open_alsaaudio(), 'room').close()\n"
        "try: open_pcm(open_alsaaudio(), 'attic')\n"
        "except Exception as fault: print(fault)"
    )
    env = os.environ | bench.env
    child = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, text=True)
    assert child.stdout.startswith("cannot open sound card 'attic': no such file")
    assert child.stderr == ""
