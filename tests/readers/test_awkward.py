"""Other people's files read as the clean run does, or say what is wrong with them."""

import os
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from appliance.errors import BadInput
from appliance.readers.hints import Hints, parse_channels, parse_events
from appliance.readers.read import read_recording, recording_from_array
from appliance.readers.source import Trigger
from appliance.readers.triggers import trigger_events
from appliance.screening.statistics.analyse import analyse
from appliance.screening.statistics.pooling import pool
from tests.readers import awkward, forms
from tests.readers.awkward import edf, marks, port, stamped, times_s
from tests.readers.test_forms import assert_reads_as

RUN = forms.made_up_run(sequences=6)
SAMPLES = len(RUN.eeg_uv)
FLAG = parse_events(awkward.FLAG)


@pytest.fixture
def stem(tmp_path):
    return tmp_path / "run"


def read(path, **hints):
    return read_recording(path, Hints(FLAG, **hints))


def notes(recording):
    return " ".join(recording.notes)


def missing_rows(recording):
    return np.flatnonzero(np.isnan(recording.eeg_uv[:, 0])).tolist()


@pytest.mark.parametrize("name", awkward.AWKWARD)
def test_it_reads_as_the_clean_run(name, stem):
    recording = read(awkward.AWKWARD[name](RUN, stem))
    assert_reads_as(recording, RUN)
    assert recording.lost_samples == 0


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("marked-twice", "96 events mark a stimulus again"),
        ("rows-twice", "rows were written twice"),
        ("eye-leads", "EEG LOC-A2"),
        ("trigger-copy", "Left out as a copy of the trigger: Ch20."),
        ("band-powers", "Alpha_Fz"),
        ("wrong-stated-rate", "states 1000 Hz, but its time stamps give 250 Hz"),
        ("late-packets", "out of order"),
        ("too-few-annotations", "events of 'marker' were used, and not those of 'annotations'"),
        ("channel-without-a-range", "no valid range: Oz"),
    ],
)
def test_what_was_mended_is_told(name, note, stem):
    assert note in notes(read(awkward.AWKWARD[name](RUN, stem)))


def _two_code_columns(run, stem):
    return stamped(run, stem, more={"label": np.array([0, 2, 1, 3])[port(run)]})


def _held_to_the_next(run, stem):
    latest = np.maximum.accumulate(np.arange(SAMPLES) * (port(run) > 0))
    return edf(run, stem, Trigger=port(run)[latest])


def _padded(run, stem):
    filled = np.pad(run.eeg_uv.reshape(-1, 125, 8), [(0, 0), (0, 125), (0, 0)])
    return edf(replace(run, eeg_uv=filled.reshape(-1, 8)), stem, marks(run))


def _labels_as_y(run, stem):
    savemat(path := stem.with_suffix(".mat"), {"fs": 250, "X": run.eeg_uv, "y": run.trigger()})
    return path


def _scaled(run, stem, factor, unit):
    return edf(replace(run, eeg_uv=run.eeg_uv * factor), stem, marks(run), unit=unit)


def _counts(run, stem):
    return stamped(replace(run, eeg_uv=np.rint(run.eeg_uv / 0.02235)), stem)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (awkward.overlapping_epochs, "overlapping epochs"),
        (_two_code_columns, "'marker' and 'label' give .* different roles.*--events-from"),
        (_held_to_the_next, "repeated stimuli cannot be seen"),
        (lambda r, s: edf(r, s, [(round(t), text) for t, text in marks(r)]), "whole seconds"),
        (lambda r, s: edf(r, s, [(t / 20, text) for t, text in marks(r)]), "too close"),
        (lambda r, s: edf(r, s, [m for n in range(3) for m in marks(r, n / 10)]), "several times"),
        (
            lambda r, s: edf(replace(r, eeg_uv=r.eeg_uv + 40 * port(r, 9)[:, None]), s, marks(r)),
            "artefact",
        ),
        (_padded, "50% of its EEG is filler"),
        (_labels_as_y, "y holds codes, and is not the EEG"),
        (lambda r, s: _scaled(r, s, 1, "mV"), "too large .* give --unit uV"),
        (lambda r, s: _scaled(r, s, 1e-3, "uV"), "too small .* give --unit mV"),
        (_counts, "counts.*--unit 0.02235uV"),
        (lambda r, s: stamped(r, s, np.arange(SAMPLES) - awkward.START_S), "give --rate"),
    ],
)
def test_a_fault_of_the_file_is_named(write, cause, stem):
    with pytest.raises(BadInput, match=cause):
        read(write(RUN, stem))


def test_the_flags_that_the_messages_name_settle_it(stem):
    assert_reads_as(read(_two_code_columns(RUN, stem), events_from="Marker"), RUN)
    assert_reads_as(read(_scaled(RUN, stem, 1, "mV"), unit="uV"), RUN)
    assert_reads_as(read(_counts(RUN, stem), unit="0.02235uV"), RUN)
    assert_reads_as(read(awkward.AWKWARD["wrong-stated-rate"](RUN, stem), rate_hz=250), RUN)


@pytest.mark.parametrize(
    ("name", "flag", "channels"),
    [
        ("eye-leads", "cz, EEG LOC-A2", ("Cz", "EEG LOC-A2")),
        ("trigger-copy", "1-2,20", ("Ch1", "Ch2", "Ch20")),
        ("device-dump", "Ch8,9", ("Ch8", "Ch9")),
    ],
)
def test_the_flag_chooses_the_channels(name, flag, channels, stem):
    path = awkward.AWKWARD[name](RUN, stem)
    assert read(path, channels=parse_channels(flag)).channels == channels
    with pytest.raises(BadInput, match=r"no channel 'T9', which --channels names; it has"):
        read(path, channels=("T9",))


def test_stretches_written_twice_count_once_without_any_clock(stem):
    recording = read(awkward.stretches_twice(RUN, stem))
    rows = np.rint(recording.stimuli.onset_s * 250).astype(int)
    np.testing.assert_allclose(recording.eeg_uv[rows], RUN.eeg_uv[RUN.onsets], atol=0.01)


@pytest.mark.parametrize(("gain", "late"), [(1, 0), (1.1, 2)])
def test_a_run_that_is_held_twice_counts_once_even_if_the_copy_differs(gain, late):
    eeg_uv = np.vstack([RUN.eeg_uv, gain * RUN.eeg_uv])[:, :4] * [1, np.nan, 1, 1]
    events = marks(RUN) + marks(RUN, (SAMPLES + late) / 250)
    assert len(recording_from_array(eeg_uv, 250, None, events).stimuli) == len(RUN.codes)


def test_one_order_that_was_played_twice_counts_twice():
    again = forms.made_up_run(sequences=6, seed=1, response_uv=0).eeg_uv
    events = marks(RUN) + marks(RUN, SAMPLES / 250)
    recording = recording_from_array(np.vstack([RUN.eeg_uv, again]), 250, None, events)
    assert len(recording.stimuli) == 2 * len(RUN.codes)


def test_strong_hum_is_not_taken_for_repeated_eeg(stem):
    hum_uv = 2000 * np.sin(2 * np.pi * 50 * times_s(RUN))[:, None]
    humming = replace(RUN, eeg_uv=RUN.eeg_uv + hum_uv)
    assert len(read(edf(humming, stem, marks(RUN))).stimuli) == len(RUN.codes)


def test_a_copy_that_was_cropped_at_its_start_is_pooled_once(stem):
    run = forms.made_up_run(sequences=8)
    cropped = awkward.with_rows(run, np.arange(1000, len(run.eeg_uv)))
    recordings = [read_recording(forms.matlab(each, stem)) for each in (cropped, run)]
    assert [len(each.stimuli) for each in pool(recordings)] == [len(run.codes)]


@pytest.mark.parametrize("lost", [1, 3, 90])
def test_exact_stamps_show_every_lost_sample(lost, stem):
    recording = read(stamped(RUN, stem, rows=np.r_[:1010, 1010 + lost : SAMPLES]))
    assert missing_rows(recording) == list(range(1010, 1010 + lost))


def test_a_loss_shows_among_stamps_that_came_in_bursts(stem):
    recording = read(awkward.AWKWARD["large-bursts"](RUN, stem, np.r_[:3000, 3200:SAMPLES]))
    assert recording.rate_hz == 250
    assert (missing_rows(recording)[0], recording.lost_samples) == (3000, pytest.approx(200, abs=8))


@pytest.mark.parametrize("lost", [2, 256, 770])
def test_a_counter_and_stamps_together_count_a_loss(lost, stem):
    counter, rows = {"Counter": np.arange(SAMPLES) % 256}, np.r_[:3000, 3000 + lost : SAMPLES]
    late_s = np.random.default_rng(0).uniform(0, 0.003, SAMPLES)
    assert read(stamped(RUN, stem, times_s(RUN) + late_s, rows, counter)).lost_samples == lost


@pytest.mark.parametrize("is_flagged", [True, False])
def test_samples_that_were_filled_in_are_lost(is_flagged, stem):
    is_valid = np.arange(SAMPLES) // 500 != 3
    run = replace(RUN, eeg_uv=RUN.eeg_uv * is_valid[:, None])
    recording = read(
        stamped(run, stem, more={"Validation Indicator": is_valid} if is_flagged else ())
    )
    assert (missing_rows(recording), recording.lost_samples) == (list(range(1500, 2000)), 500)


def _paused_brainvision(run, stem, at):
    path = forms.brainvision(run, stem)
    with stem.with_suffix(".vmrk").open("a") as file:
        file.write(f"Mk999=New Segment,,{at + 1},1,0\n")
    return path


def _paused_biosemi(run, stem, at):
    state = 0x10_0000 + 0x1_0000 * np.isin(np.arange(len(run.eeg_uv)) // 8, [0, at // 8])
    return forms.biosemi(run, stem, state)


@pytest.mark.parametrize(
    "write",
    [
        _paused_brainvision,
        _paused_biosemi,
        lambda r, s, at: edf(r, s, [*marks(r), (at / 250, "boundary")]),
    ],
)
def test_a_pause_becomes_a_gap_and_events_stay_with_their_samples(write, stem):
    recording = read_recording(write(RUN, stem, 2000))
    rows = np.rint(recording.stimuli.onset_s * 250).astype(int)
    np.testing.assert_allclose(recording.eeg_uv[rows], RUN.eeg_uv[RUN.onsets], atol=0.01)
    assert (missing_rows(recording), recording.lost_samples) == (list(range(2000, 2500)), 0)
    assert "Breaks in the recording: 1." in recording.notes


def test_a_break_does_not_make_two_cued_blocks_of_one():
    sided = [(onset_s, text.replace("Target", "target/left")) for onset_s, text in marks(RUN)]
    recording = recording_from_array(RUN.eeg_uv, 250, None, [*sided, (8, "boundary")])
    assert recording.stimuli.block.tolist() == [0] * 48 + [1] * 48


def test_slow_stimuli_lie_in_one_block_until_a_pause():
    onsets_s = 1 + 1.8 * np.arange(16) + 4 * (np.arange(16) > 9)
    recording = recording_from_array(RUN.eeg_uv, 250, None, zip(onsets_s, RUN.codes, strict=False))
    assert recording.stimuli.block.tolist() == [0] * 10 + [1] * 6


def test_a_span_that_is_bad_in_one_channel_spares_the_others(stem):
    path = forms.brainvision(RUN, stem)
    with stem.with_suffix(".vmrk").open("a") as file:
        file.write(f"Mk999=Bad Interval,Userdefined,1,{SAMPLES},2\n")
    result = analyse([read_recording(path)])
    assert (result.bad_channels, result.reason) == (["C3"], None)


def test_an_unclosed_file_is_read_up_to_its_last_whole_record(stem):
    path = awkward.patched(edf(RUN, stem, marks(RUN)), 236, b"-1      ")
    os.truncate(path, path.stat().st_size - 99)
    recording = read(path)
    assert len(recording.eeg_uv) == SAMPLES - 250
    assert "last record is cut off" in notes(recording)


@pytest.mark.parametrize(
    ("eeg", "events", "cause"),
    [(slice(1000, None), slice(None), "outside the EEG"), (slice(None), slice(67), "had no room")],
)
def test_no_response_is_not_claimed_from_a_faulty_file(eeg, events, cause, stem):
    run = forms.made_up_run(sequences=13, response_uv=0)
    cut = replace(run, eeg_uv=run.eeg_uv[eeg])
    result = analyse([read(edf(cut, stem, marks(run)[events]))])
    assert (result.finding, cause in result.reason) == ("unusable", True)
    assert analyse([read(edf(run, stem, marks(run)))]).finding == "no-response"


def test_a_rare_code_that_shares_the_bits_of_two_others_stays_whole():
    codes = [3, *[1, 1, 1, 2] * 30, 3]
    (events,) = trigger_events(Trigger("port", np.kron(codes, [1.0] * 5 + [0] * 9)), 250).values()
    assert [int(event.label) for event in events] == codes


@given(
    st.lists(st.tuples(st.integers(1, 255), st.integers(0, 255), st.integers(0, 255)), min_size=1)
)
def test_whichever_bits_are_slow_each_pulse_is_one_event(pulses):
    word = [v for code, up, down in pulses for v in (code & up, *[code] * 6, code & down, *[0] * 9)]
    (events,) = trigger_events(Trigger("port", np.array(word, float)), 250).values()
    assert [int(event.label) for event in events] == [code for code, *_ in pulses]
