from pathlib import Path

import numpy as np
import pytest

from appliance.readers.hints import Hints, parse_events
from appliance.readers.read import read_recording
from appliance.records.recording import NO_OPTION, Event, Role
from appliance.records.runs import Outcome
from appliance.records.store import Store
from tests.records import store_runs


def stored(folder, events, simulated=None, outcome=Outcome.COMPLETE):
    writer = store_runs.begin(Store(folder, simulated=bool(simulated)), simulated=simulated)
    for event in events:
        writer.add_event(Event(*event))
    writer.add_samples(store_runs.codes(1100))
    return writer.finish(outcome).path


def test_the_stored_sample_is_still_read():
    (path,) = (Path(__file__).parents[1] / "samples/store-format-1").rglob("*.bdf")
    recording = read_recording(path)
    assert (recording.channels, recording.eeg_uv.shape) == (("Fz", "Cz", "Pz"), (400, 3))
    assert recording.stimuli.role.tolist() == [Role.TARGET, Role.STANDARD]
    assert (recording.run.seed, recording.run.outcome) == (7, Outcome.COMPLETE)


def test_samples_come_back_without_the_padding_whatever_the_flags(tmp_path):
    hints = Hints(parse_events("target=standard,standard=target"), 500, "V")
    recording = read_recording(stored(tmp_path, [(1, 0, "target/left")]), hints)
    expected_uv = store_runs.codes(1100) * store_runs.UV_PER_CODE
    np.testing.assert_allclose(recording.eeg_uv, expected_uv, atol=store_runs.UV_PER_CODE)
    assert (recording.rate_hz, recording.stimuli.role.tolist()) == (250, [Role.TARGET])


def test_labels_give_roles_options_and_blocks(tmp_path):
    labels = ["block/high", "target/high", "standard/low", "standard", "block", "rare/low", "note"]
    events = [(0.2 * number, 0, label) for number, label in enumerate(labels)]
    stimuli = read_recording(stored(tmp_path, events)).stimuli
    assert stimuli.role.tolist() == [Role.TARGET, Role.STANDARD, Role.STANDARD, Role.RARE]
    assert (stimuli.options, stimuli.option.tolist()) == (("high", "low"), [0, 1, NO_OPTION, 1])
    assert stimuli.block.tolist() == [0, 0, 0, 1]


def test_lost_samples_and_broken_sound_are_left_out(tmp_path):
    events = [(1, 0.04, "BAD_lost"), (2, 0.1, "BAD_sound"), (3, 0, "target")]
    recording = read_recording(stored(tmp_path, events))
    blank = np.flatnonzero(np.isnan(recording.eeg_uv).all(axis=1))
    assert blank.tolist() == [*range(250, 260), *range(500, 525)]
    assert recording.lost_samples == 10


def test_a_void_block_loses_its_stimuli_and_its_number(tmp_path):
    blocks = [(start, 0, "block/left") for start in (0, 1, 2)]
    targets = [(start + 0.5, 0, "target/left") for start in (0, 1, 2)]
    recording = read_recording(stored(tmp_path, [*blocks, *targets, (1, 0.9, "BAD_block")]))
    assert recording.stimuli.onset_s.tolist() == [0.5, 2.5]
    assert recording.stimuli.block.tolist() == [0, 1]
    assert not np.isnan(recording.eeg_uv).any()


def test_a_run_cut_at_any_byte_of_its_last_record_still_reads(tmp_path):
    writer = store_runs.begin(Store(tmp_path, simulated=False), channels=["Cz"], rate_hz=64)
    writer.add_event(Event(0.5, 0, "target/left"))
    writer.add_samples(store_runs.codes(150, 1))
    path = writer.finish(Outcome.COMPLETE).path
    size, whole = path.stat().st_size, read_recording(path)
    with path.open("r+b", buffering=0) as file:
        for cut in range(1, (size - 3 * 256) // 3 + 1):
            file.truncate(size - cut)
            recording = read_recording(path)
            assert np.array_equal(recording.eeg_uv, whole.eeg_uv[:128])
            assert len(recording.stimuli) == 1
            assert recording.run.outcome is Outcome.FAULT  # whatever its sidecar says


@pytest.mark.parametrize("outcome", [Outcome.COMPLETE, Outcome.STOPPED])
def test_a_run_copied_alone_still_says_if_it_was_simulated_or_broken_off(outcome, tmp_path):
    path = stored(tmp_path / "data", [(1, 0, "target")], "follower", outcome)
    recording = read_recording(path.rename(tmp_path / "copy.bdf"))
    assert recording.simulated
    assert (recording.run is None) == (outcome is Outcome.COMPLETE)
