"""Event codes, units, rates, channel names and gaps: what is assumed, and what is asked."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.errors import BadInput
from appliance.readers.hints import Hints, parse_events
from appliance.readers.read import read_recording, recording_from_array
from appliance.records.recording import Event, Role
from tests.readers import forms

RUN = forms.made_up_run(sequences=1)


def with_codes(codes, flag=None, names=None, more=()):
    events = [*((0.3 * number, code) for number, code in enumerate(codes)), *more]
    hints = Hints(parse_events(flag) if flag else {})
    return recording_from_array(RUN.eeg_uv[:, : len(names or "a")], 250, names, events, hints)


def roles(recording):
    return "".join(Role(role).name[0] for role in recording.stimuli.role)


def edited(path, edit):
    path.write_text("".join(edit(path.read_text().splitlines(keepends=True))))
    return path


@pytest.mark.parametrize(
    ("codes", "flag", "expected"),
    [
        ([7, 3, 7, 7], None, "STSS"),
        (["tone", "Start", "beep", "tone", "beep", "tone"], None, "STSTS"),
        (["STANDARD", "Target", " ignored", "standard"], None, "STIS"),
        (["target/left", "ignored/right"], None, "TI"),
        ([-1, 2, -1, 1], None, "STSI"),
        (["Stimulus/S  1", "S 12", "1.0", 5], "Target=12, standard=1", "STS"),
        ([1, 2, 3, 4], "target=1,2,ignored=3,standard=4", "TTIS"),
        ([1, 1, 2], "target=1,standard=2", "TTS"),
    ],
)
def test_codes_get_their_roles(codes, flag, expected):
    assert roles(with_codes(codes, flag)) == expected


@pytest.mark.parametrize(
    ("codes", "flag", "listing"),
    [
        ([1, 2, 3, 3], None, "3 (2 times), 1 (1 time), 2 (1 time)"),
        ([1, 2, 1, 2], None, "1 (2 times), 2 (2 times)"),
        ([1, 2] * 9 + [1], None, "1 (10 times), 2 (9 times)"),
        ([5, 5], None, "5 (2 times)"),
        (["target", "target", "target", "beep", "beep"], None, "'target' (3 times), 'beep'"),
        ([1, 1, 2], "target=9,standard=1", "no event '9', which --events names; it has 1 (2"),
    ],
)
def test_unclear_codes_are_listed_with_their_counts(codes, flag, listing):
    with pytest.raises(BadInput, match="--events") as caught:
        with_codes(codes, flag)
    assert listing in str(caught.value)


@pytest.mark.parametrize(
    "text", ["", "2", "target=2", "target=,standard=1", "odd=2,standard=1", "target=2,standard=2"]
)
def test_a_bad_events_flag_is_refused(text):
    with pytest.raises(BadInput, match="--events"):
        parse_events(text)


def test_the_flag_can_name_sides():
    flag = "target/left=1,target/Right=2,ignored/left=3,standard=9"
    stimuli = with_codes([2, 3, 9, 1], flag).stimuli
    assert (stimuli.options, stimuli.option.tolist()) == (("left", "right"), [1, 0, -1, 0])


def test_an_event_written_twice_counts_once():
    assert roles(with_codes([1, 1, 2], more=[(0.6, "2.0")])) == "SST"


def test_a_span_marked_bad_is_left_out():
    recording = with_codes([1, 1, 2], more=[Event(1, 0.5, "bad_blink")])
    assert np.flatnonzero(np.isnan(recording.eeg_uv)).tolist() == list(range(250, 375))
    assert "Left out as marked bad: 0.5 s." in recording.notes


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["EEG CZ-A2", "eeg fp1-ref", "EOG left", "Pz."], ("Cz", "Fp1", "Pz")),
        (["Fz-Cz", "Cz-Pz"], ("Fz-Cz", "Cz-Pz")),
        (["Cz", "CZ", "Right AUX"], ("Cz", "Cz (2)")),
        (["<b>\x1b", "=A1"], ("<b>", "=A1")),
    ],
)
def test_channel_names_are_spelled_one_way(labels, names):
    assert with_codes([1, 1, 2], names=labels).channels == names


def test_a_signal_that_fits_two_units_needs_the_flag(tmp_path):
    path = forms.table(replace(RUN, eeg_uv=RUN.eeg_uv * 0.035), tmp_path / "run")
    with pytest.raises(BadInput, match="give --unit"):
        read_recording(path)
    eeg_uv = read_recording(path, Hints(unit="mV")).eeg_uv
    np.testing.assert_allclose(eeg_uv, RUN.eeg_uv * 35, atol=0.51)


def test_a_bare_table_needs_only_the_rate(tmp_path):
    np.savetxt(tmp_path / "run.txt", np.c_[np.arange(len(RUN.eeg_uv)), RUN.eeg_uv, RUN.trigger()])
    with pytest.raises(BadInput, match="give --rate"):
        read_recording(tmp_path / "run.txt")
    recording = read_recording(tmp_path / "run.txt", Hints(rate_hz=250))
    np.testing.assert_allclose(recording.eeg_uv, RUN.eeg_uv)
    np.testing.assert_allclose(recording.stimuli.onset_s, RUN.onsets / 250)


@pytest.mark.parametrize("write", [forms.matlab, forms.edf])
def test_the_flag_overrules_a_stated_rate_and_events_stay_with_their_samples(write, tmp_path):
    recording = read_recording(write(RUN, tmp_path / "run"), Hints(rate_hz=500))
    np.testing.assert_allclose(recording.stimuli.onset_s, RUN.onsets / recording.rate_hz)
    assert "The file states 250 Hz; read as 500 Hz because of --rate." in recording.notes


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: [lines[0], "s" + ",µV" * 8 + ",\n", *lines[1:]],
        lambda lines: [lines[0], ",".join("-" * 10) + "\n", *lines[1:]],
        lambda lines: [*lines[:900], lines[0], *lines[900:]],
        lambda lines: [*lines, "Total" + ",946.5" * 8 + ",\n", "End of export\n"],
        lambda lines: [lines[0], "#DIV/0!" + lines[1].removeprefix("0.0000"), *lines[2:]],
        lambda lines: ['"' + line.strip().replace(",", '","') + '"\n' for line in lines],
    ],
    ids=["units", "rule", "joined", "footer", "error-in-time", "quoted"],
)
def test_what_spreadsheets_add_changes_no_sample(edit, tmp_path):
    recording = read_recording(edited(forms.table(RUN, tmp_path / "run"), edit))
    np.testing.assert_allclose(recording.eeg_uv, RUN.eeg_uv, atol=0.001)


@pytest.mark.parametrize(("write", "first_row"), [(forms.table, 1), (forms.openbci, 4)])
def test_dropped_rows_become_a_gap_and_move_no_event(write, first_row, tmp_path):
    gap = first_row + 1000
    path = edited(write(RUN, tmp_path / "run"), lambda lines: lines[:gap] + lines[gap + 50 :])
    recording = read_recording(path)
    assert recording.lost_samples == 50
    assert np.flatnonzero(np.isnan(recording.eeg_uv[:, 0])).tolist() == list(range(1000, 1050))
    np.testing.assert_allclose(recording.stimuli.onset_s, RUN.onsets / 250)


def test_events_keep_their_samples_across_a_break_in_an_edf_file(tmp_path):
    run = forms.made_up_run(sequences=1, blocks=1)
    recording = read_recording(forms.edf_with_a_break(run, tmp_path / "run"))
    rows = np.rint(recording.stimuli.onset_s * 250).astype(int)
    np.testing.assert_allclose(recording.eeg_uv[rows], run.eeg_uv[run.onsets], atol=0.01)
    assert recording.stimuli.block.tolist() == [0] * 4 + [1] * 4


def test_renamed_brainvision_files_open_by_any_of_the_three(tmp_path):
    forms.brainvision(RUN, tmp_path / "run")
    paths = [path.rename(path.with_stem("P01")) for path in list(tmp_path.iterdir())]
    assert [len(read_recording(path).stimuli) for path in paths] == [16] * 3


@pytest.mark.parametrize("sides", [("/left", "/right"), ("", "")])
def test_a_file_with_sides_is_told_that_its_cues_are_taken_as_random(sides):
    events = [(0.5, f"target{sides[0]}"), (1, "standard"), (3, f"target{sides[1]}")]
    notes = recording_from_array(np.zeros((500, 1)), 125, ["Cz"], events).notes
    assert any("drawn at random" in note for note in notes) == all(sides)
