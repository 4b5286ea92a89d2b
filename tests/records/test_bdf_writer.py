import tempfile
from pathlib import Path

import edfio
import mne
import numpy as np
import pyedflib
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from appliance.errors import BadInput
from appliance.records.recording import Event
from appliance.records.runs import Outcome
from appliance.records.store import Store
from tests.records.store_runs import RATE_HZ, UV_PER_CODE, begin, codes, record

LABELS = st.sampled_from(["standard", "target/left", "say/größer", "<b>&'\"", "x" * 200])


def read_by_all(path):
    """Codes (samples, channels) and events, once three independent readers agree on them."""
    bdf = edfio.read_bdf(path)
    digital = np.array([signal.digital for signal in bdf.signals]).T
    events = sorted((note.onset, note.duration, note.text) for note in bdf.annotations)
    with pyedflib.EdfReader(str(path)) as reader:
        np.testing.assert_array_equal(reader.readSignal(0, digital=True), digital[:, 0])
        assert_same_events(zip(*reader.readAnnotations(), strict=True), events)
    raw = mne.io.read_raw_bdf(path, preload=True, verbose="error")
    np.testing.assert_allclose(
        raw.get_data().T * 1e6, digital * UV_PER_CODE, atol=UV_PER_CODE * 1.1
    )
    notes = raw.annotations
    assert_same_events(zip(notes.onset, notes.duration, notes.description, strict=True), events)
    return digital, events


def assert_same_events(found, expected):
    found, expected = (
        sorted(events, key=lambda event: (event[2], round(event[0], 6), event[1]))
        for events in (found, expected)
    )
    assert [event[2] for event in found] == [event[2] for event in expected]
    times = [[event[:2] for event in events] for events in (found, expected)]
    np.testing.assert_allclose(*times, atol=2e-6)


@settings(max_examples=40)
@given(
    st.lists(
        st.integers(0, 700)
        | st.tuples(st.integers(0, 9_000_000), st.sampled_from([0, 0.1, 2.5]), LABELS),
        max_size=40,
    )
)
@example([])
@example([250, 250])
def test_any_order_of_samples_and_events_opens_in_every_reader(steps):
    sent = codes(sum(step for step in steps if isinstance(step, int)))
    with tempfile.TemporaryDirectory() as folder:
        writer, done, events = begin(Store(Path(folder), simulated=False)), 0, []
        for step in steps:
            if isinstance(step, int):
                writer.add_samples(sent[done : done + step])
                done += step
            else:
                events.append((step[0] / 1e6, *step[1:]))
                writer.add_event(Event(*events[-1]))
        digital, found = read_by_all(writer.finish(Outcome.STOPPED).path)
    np.testing.assert_array_equal(digital[:done], sent)
    assert (digital[done:] == (sent[-1] if done else 0)).all()
    end_s, padding_s = done / RATE_HZ, (len(digital) - done) / RATE_HZ
    events += [(end_s, 0, "end/stopped"), (end_s, padding_s, "BAD_padding")]
    assert_same_events(found, events)


def test_a_burst_of_events_is_kept_whole(tmp_path):
    writer = begin(Store(tmp_path, simulated=False))
    burst = [(index / 10_000, 0, f"mark/{index}") for index in range(3000)]
    for event in burst:
        writer.add_event(Event(*event))
    writer.add_samples(codes(300))
    digital, found = read_by_all(writer.finish(Outcome.COMPLETE).path)
    assert_same_events(found[:-2], burst)
    assert found[-1] == (1.2, pytest.approx(len(digital) / RATE_HZ - 1.2), "BAD_padding")


def test_the_caller_may_reuse_its_buffer_and_codes_stop_at_the_rails(tmp_path):
    writer = begin(Store(tmp_path, simulated=False))
    buffer = np.array([[2**23, -(2**23) - 5, -1]], np.int32)
    writer.add_samples(buffer)
    buffer[:] = 0
    digital, _ = read_by_all(writer.finish(Outcome.COMPLETE).path)
    assert digital[0].tolist() == [2**23 - 1, -(2**23), -1]


@settings(max_examples=30)
@given(st.integers(1, 3786), st.booleans())
@example(1, True)
@example(3786, True)
def test_a_file_cut_in_its_last_record_is_recovered(cut_bytes, zeroed):
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Path(folder), simulated=False)
        path = record(store).path
        content = path.read_bytes()
        # A power cut can also leave a tail of zeros that the count never claimed.
        path.write_bytes(content[:-3786] + bytes(3 * 3786) if zeroed else content[:-cut_bytes])
        assert store.damaged("P01") == [path]
        assert store.recover() == [path]
        digital, events = read_by_all(path)
        np.testing.assert_array_equal(digital, codes(400)[:250])
        assert [label for _, _, label in events] == ["block/left", "target/left"]
        assert store.runs("P01")[0].info.outcome == Outcome.FAULT
        assert store.recover() == store.damaged("P01") == []


@pytest.mark.parametrize("simulated", [None, "follower"])
def test_the_header_names_bedside_and_says_when_a_run_is_simulated(tmp_path, simulated):
    run = record(Store(tmp_path, simulated=bool(simulated)), simulated=simulated)
    words = run.path.read_bytes()[88:168].split()
    assert b"Bedside" in words
    assert (b"SIMULATED" in words) == bool(simulated)


@pytest.mark.parametrize(
    "event",
    [Event(0, 0, ""), Event(0, 0, "a\x14b"), Event(0, 0, "a\tb"), Event(np.nan, 0, "a")],
)
def test_an_event_that_would_break_the_file_is_refused(tmp_path, event):
    writer = begin(Store(tmp_path, simulated=False))
    with pytest.raises(ValueError, match="not a"):
        writer.add_event(event)
    assert len(read_by_all(writer.finish(Outcome.FAULT, "bug").path)[1]) == 2


@pytest.mark.parametrize("channels", [["=1+1"], ["Cz", "Cz"], ["x" * 17], ["Cž"], ["a\tb"], []])
def test_channel_names_that_cannot_be_stored_are_refused_beforehand(tmp_path, channels):
    with pytest.raises(BadInput, match="channel"):
        begin(Store(tmp_path, simulated=False), channels=channels)
    assert not any(tmp_path.iterdir())
