import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.alsa import open_pcm
from drivers.emulated.clock import VirtualClock
from drivers.emulated.pcm import EmulatedCard
from drivers.errors import DeviceFault
from drivers.sound import CEILING, SOUND_RATE_HZ, Sound, SoundOutput


class Rig:
    """An output on an emulated card, and an ear that notes when each frame sounded."""

    def __init__(self, clock_error=0.0001, delay_s=0.0, **abilities):
        self.clock = VirtualClock()
        self.card = EmulatedCard(self.clock, clock_error=clock_error, delay_s=delay_s)
        vars(self.card).update(abilities)
        self.output = SoundOutput(open_pcm(self.card.alsaaudio, "card"), self.clock, delay_s)
        self.rate_hz = SOUND_RATE_HZ * (1 + clock_error)
        self.rng = np.random.default_rng(0)
        self.chunks = []
        self.card.listen(self._hear)
        self.card.on_drop(self._forget)

    def _hear(self, frames, time_s):
        self.chunks.append((frames, time_s + np.arange(len(frames)) / self.rate_hz))

    def _forget(self, time_s):
        self.chunks = [(frames[t < time_s], t[t < time_s]) for frames, t in self.chunks]

    def run(self, duration_s):
        played, until_s = [], self.clock.now() + duration_s
        while self.clock.now() < until_s:
            self.wait(self.rng.uniform(0.005, 0.015))
            played += self.output.pump()
            assert not played or played[-1].end_s <= self.clock.now() + self.card.delay_s
        return played

    def wait(self, duration_s):
        self.clock.sleep_until(self.clock.now() + duration_s)

    def times_s(self, level):
        return np.concatenate([[], *(t[frames[:, 0] == level] for frames, t in self.chunks)])


def beep(offset_s, level, length_s=0.1):
    """A steady level, which is also its tag."""
    frames = np.full((round(length_s * SOUND_RATE_HZ), 2), level, np.int16)
    return Sound(round(offset_s * SOUND_RATE_HZ), frames, level)


def train(count):
    return [beep(index * 0.25, index + 1) for index in range(count)]


@pytest.mark.parametrize("version", ["0.10", "0.11"])
@pytest.mark.parametrize("clock_error", [-0.025, 0.0001, 0.025])
def test_reports_the_true_times(clock_error, version):
    rig = Rig(clock_error, delay_s=0.03, version=version)
    rig.output.play(train(60), start_s=5.0)
    played = rig.run(21)
    assert [sound.tag for sound in played] == list(range(1, 61))
    assert played[0].onset_s == pytest.approx(5.0, abs=1e-4)
    for sound in played:
        assert sound.intact
        assert (sound.onset_s, sound.end_s) == pytest.approx(
            rig.times_s(sound.tag)[[0, -1]], abs=1e-4
        )
    assert rig.output.underruns == 0


def test_stamps_on_the_wall_clock_are_not_believed():
    rig = Rig(has_monotonic_stamps=False)
    rig.output.play(train(40), start_s=0.2)
    errors_s = [sound.onset_s - rig.times_s(sound.tag)[0] for sound in rig.run(11)]
    assert len(errors_s) == 40
    assert np.abs(errors_s[8:]).max() < 0.001


@settings(max_examples=80)
@given(
    st.lists(st.tuples(st.integers(0, 20000), st.integers(0, 6000)), min_size=1, max_size=8),
    st.sampled_from([(-CEILING, CEILING), (-32768, 0), (0, 32768)]),
)
def test_sounds_are_mixed_to_the_frame_under_the_ceiling(spans, levels):
    rig = Rig()
    sounds = [
        Sound(offset, rig.rng.integers(*levels, (length, 2), np.int16), tag)
        for tag, (offset, length) in enumerate(spans)
    ]
    rig.output.play(sounds)
    assert sorted(sound.tag for sound in rig.run(0.7)) == list(range(len(sounds)))
    wanted, heard = np.zeros((2, 40000, 2), int)
    for offset, frames, _ in sounds:
        wanted[offset : offset + len(frames)] += frames
    for frames, times_s in rig.chunks:
        heard[np.round(times_s * rig.rate_hz).astype(int)] = frames
    assert np.array_equal(heard, wanted.clip(-CEILING, CEILING))


def test_an_anchor_in_the_past_moves_whole():
    rig = Rig()
    rig.run(1)
    rig.output.play(train(2), start_s=0.5)
    first, second = rig.run(1)
    assert 1 < first.onset_s < 1.12
    assert second.onset_s - first.onset_s == pytest.approx(0.25, abs=1e-4)
    assert len(rig.times_s(1)) == 4410


def test_anchors_may_come_in_any_order():
    rig = Rig()
    rig.output.play([beep(0, 1)], start_s=2.0)
    rig.output.play([beep(0, 2)], start_s=1.0)
    assert [(sound.tag, round(sound.onset_s, 3)) for sound in rig.run(3)] == [(2, 1.0), (1, 2.0)]


@pytest.mark.parametrize("version", ["0.10", "0.11"])
@pytest.mark.parametrize("pause_s", [0.11, 0.3, 0.7, 2.0])
@pytest.mark.parametrize("before_s", [0.92, 1.0, 1.08, 1.15])
def test_an_underrun_marks_what_it_touched_and_shifts_nothing(before_s, pause_s, version):
    rig = Rig(version=version)
    rig.output.play(train(16), start_s=0.0)
    played = rig.run(before_s)
    rig.wait(pause_s)
    played += rig.run(4)
    assert rig.output.underruns == 1
    assert [sound.tag for sound in played] == list(range(1, 17))
    for sound in played:
        times_s = rig.times_s(sound.tag)
        assert sound.intact == (len(times_s) == 4410)
        assert sound.onset_s == pytest.approx((sound.tag - 1) * 0.25, abs=0.001)
        if sound.intact:
            assert sound.onset_s == pytest.approx(times_s[0], abs=1e-4)


@pytest.mark.parametrize("pumped_s", [0, 0.05, 2])
def test_hush_stops_everything_and_the_next_sound_starts_at_once(pumped_s):
    rig = Rig()
    rig.output.play([beep(0, 1, length_s=3), beep(1, 2)])
    rig.output.play([beep(0, 3)], start_s=1.5)
    rig.run(0.5)
    hushed_s = rig.clock.now()
    rig.output.stop()
    assert rig.run(pumped_s) == []
    asked_s = rig.clock.now()
    rig.output.play([beep(0, 4)])
    assert [sound.tag for sound in rig.run(3)] == [4]
    assert rig.times_s(1)[-1] <= hushed_s
    assert len(rig.times_s(2)) == len(rig.times_s(3)) == 0
    assert rig.times_s(4)[0] == pytest.approx(asked_s)
    assert rig.output.underruns == 0


def test_close_does_not_drain():
    rig = Rig()
    rig.output.play([beep(0, 1, length_s=3)])
    rig.run(0.5)
    closed_s = rig.clock.now()
    rig.output.close()
    rig.output.close()
    assert rig.times_s(1)[-1] <= closed_s == rig.clock.now()


@pytest.mark.parametrize(
    ("mishap", "cause"), [(EmulatedCard.unplug, "gone"), (lambda card: card.stall(60), "stopped")]
)
def test_a_dead_card_is_a_fault_and_nothing_is_reported_as_heard(mishap, cause):
    rig = Rig()
    rig.output.play(train(8), start_s=0.55)
    rig.run(0.5)
    mishap(rig.card)

    def pump_on():
        for _ in range(120):
            assert rig.run(0.01) == []

    with pytest.raises(DeviceFault, match=cause):
        pump_on()
    rig.output.stop()
    rig.output.close()


def test_a_card_that_pauses_without_a_word_leaves_no_false_time():
    rig = Rig()
    rig.output.play(train(12), start_s=0.0)
    played = rig.run(1.05)
    rig.card.stall(0.2)
    played += rig.run(3)
    assert rig.output.underruns == 1
    assert [sound.tag for sound in played if not sound.intact] == [5]
    for sound in played[5:]:
        assert sound.onset_s == pytest.approx(rig.times_s(sound.tag)[0], abs=1e-4)


@pytest.mark.parametrize(
    "sound",
    [Sound(0, np.zeros((9, 2)), 7), Sound(0, np.zeros(9, np.int16), 7), beep(-1, 7)],
)
def test_a_malformed_sound_is_refused(sound):
    with pytest.raises(ValueError, match="sound 7"):
        Rig().output.play([sound])
