"""However a run was saved, it reads the same."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from appliance.readers.formats.edf import read_edf
from appliance.readers.hints import Hints, parse_events
from appliance.readers.read import read_eeg, read_recording
from appliance.readers.triggers import trigger_events
from appliance.records.recording import Role
from appliance.screening.statistics.analyse import analyse
from tests.readers import forms

ROLES = {2: Role.TARGET, 1: Role.IGNORED, -1: Role.STANDARD}


@pytest.fixture(scope="module")
def patient(data, tmp_path_factory):
    run = forms.real_run(data / "vt3-uws/P1_high1.mat")
    return run, analyse([read_recording(data / "vt3-uws/P1_high1.mat")])


def assert_reads_as(recording, run):
    assert recording.rate_hz == run.rate_hz
    np.testing.assert_allclose(recording.eeg_uv, run.eeg_uv, atol=0.051)
    np.testing.assert_allclose(recording.stimuli.onset_s, run.onsets / run.rate_hz, atol=0.0041)
    assert recording.stimuli.role.tolist() == [ROLES[code] for code in run.codes]


def test_bci2000_is_read_by_its_codes_or_by_its_targets(tmp_path):
    run = forms.made_up_run(sequences=1)
    path, flag = forms.bci2000(run, tmp_path / "run"), "target=2,ignored=1,standard=3"
    assert_reads_as(read_recording(path, Hints(parse_events(flag))), run)
    assert_reads_as(read_recording(path), replace(run, codes=np.where(run.codes == 2, 2, -1)))
    raw = mne.io.read_raw_bci2k(path, preload=True, verbose="error")
    np.testing.assert_allclose((raw.get_data()[:-1].T - 100) * 0.05, read_eeg(path).eeg_uv)


@pytest.mark.parametrize("form", forms.SAME_RATE)
def test_each_form_reads_to_the_same_samples_and_stimuli(form, tmp_path):
    run = forms.made_up_run(sequences=1)
    recording = read_recording(forms.FORMS[form](run, tmp_path / "run"))
    assert recording.rate_hz == run.rate_hz
    if form == "edf-mixed-rates":
        assert np.corrcoef(recording.eeg_uv[:, -1], run.eeg_uv[:, -1])[0, 1] > 0.995
        recording.eeg_uv[:, -1] = run.eeg_uv[:, -1]
    np.testing.assert_allclose(recording.eeg_uv, run.eeg_uv, atol=0.051)
    np.testing.assert_allclose(recording.stimuli.onset_s, run.onsets / run.rate_hz)
    assert recording.stimuli.role.tolist() == [ROLES[code] for code in run.codes]
    assert recording.stimuli.block.tolist() == [0] * 8 + [1] * 8
    assert form == "openbci" or recording.channels == forms.MONTAGE


@pytest.mark.parametrize("form", forms.FORMS)
def test_a_real_run_gives_the_same_finding_in_each_form(form, patient, tmp_path):
    run, clean = patient
    result = analyse([read_recording(forms.FORMS[form](run, tmp_path / "run"))])
    assert (result.finding, result.stimuli) == (clean.finding, clean.stimuli)
    assert result.bad_channels == clean.bad_channels
    assert result.auc == pytest.approx(clean.auc, abs=0.02)


@pytest.mark.parametrize("name", ["mne_test.bdf", "mne_test.edf", "test_subsecond.edf"])
def test_samples_and_events_are_those_that_mne_reads(name, data):
    path = data / "formats" / name
    raw = mne.io.read_raw(path, verbose="error")
    recording, source = read_eeg(path), read_edf(path, path.read_bytes()[:256], Hints())
    assert recording.rate_hz == raw.info["sfreq"]
    assert set(raw.ch_names) - set(recording.channels) <= {"Ergo-Left", "Ergo-Right", "Status"}
    np.testing.assert_allclose(
        recording.eeg_uv, raw.get_data(recording.channels).T * 1e6, atol=1e-6
    )
    assert [event.label for event in source.events] == list(raw.annotations.description)
    np.testing.assert_allclose([e.onset_s for e in source.events], raw.annotations.onset, atol=1e-6)
    np.testing.assert_allclose([e.duration_s for e in source.events], raw.annotations.duration)
    if "Status" in raw.ch_names:
        steps = mne.find_events(raw, consecutive=True, initial_event=True, verbose="error")
        found = trigger_events(source.triggers[0], rate_hz=1)["Status"]
        assert [[event.onset_s, int(event.label)] for event in found] == steps[:, ::2].tolist()


@pytest.mark.parametrize("form", ["brainvision", "brainvision-whole-windows"])
def test_brainvision_is_read_as_mne_reads_it(form, tmp_path):
    path = forms.FORMS[form](forms.made_up_run(sequences=1), tmp_path / "run")
    raw, recording = mne.io.read_raw(path, verbose="error"), read_recording(path)
    np.testing.assert_allclose(recording.eeg_uv, raw.get_data().T * 1e6, atol=1e-4)
    np.testing.assert_allclose(recording.stimuli.onset_s, raw.annotations.onset[-16:])


@pytest.mark.parametrize(
    ("pattern", "rate_hz", "channels", "targets"),
    [("vt3-*/*", 256, 8, {60}), ("speller/*", 250, 8, {150}), ("auditory/*", 256, 4, {53, 60})],
)
def test_the_public_recordings_need_no_flag(pattern, rate_hz, channels, targets, data):
    recordings = [read_recording(path) for path in data.glob(pattern)]
    assert {(r.rate_hz, len(r.channels)) for r in recordings} == {(rate_hz, channels)}
    assert not [note for r in recordings for note in r.notes if "counted once" in note]
    assert {int(np.sum(r.stimuli.role == Role.TARGET)) for r in recordings} == targets


def test_a_real_cyton_file_keeps_its_offsets(data):
    recording = read_eeg(data / "cyton/blinks-jaw-alpha.txt", Hints())
    assert (recording.rate_hz, recording.eeg_uv.shape) == (250, (22490, 8))
    assert recording.eeg_uv[0, :2].tolist() == [61379.36, 49492.89]
