"""EEGLAB, FIF, GDF and XDF, which other projects' libraries read in a process of their own."""

import struct
import zlib

import numpy as np
import pytest

from appliance.errors import BadInput
from appliance.readers import isolated
from appliance.readers.hints import Hints, parse_events
from appliance.readers.read import read_recording
from tests.readers import forms
from tests.readers.library_forms import eeglab, fif, gdf, xdf
from tests.readers.test_forms import assert_reads_as
from tests.readers.test_refusals import refusal

RUN = forms.made_up_run(sequences=2)


@pytest.mark.parametrize("write", [eeglab, fif, gdf])
def test_it_reads_to_the_same_samples_and_stimuli(write, tmp_path):
    flag = parse_events("target=2,ignored=1,standard=3") if write is gdf else {}
    recording = read_recording(write(RUN, tmp_path / "run"), Hints(flag))
    assert_reads_as(recording, RUN)
    assert recording.channels == forms.MONTAGE


def test_xdf_markers_find_their_samples_through_jitter_a_loss_and_another_clock(tmp_path):
    path = xdf(RUN, tmp_path / "run", rows=np.r_[:1500, 1600:3250], jitter_s=0.004, people=2)
    assert "several streams of EEG ('cap2', 'cap3')" in refusal(path)
    recording = read_recording(path, Hints(channels=("cap3",)))
    assert recording.lost_samples == pytest.approx(100, abs=3)
    kept = (RUN.onsets < 1500) | (RUN.onsets > 1600)
    rows = np.rint(recording.stimuli.onset_s[kept] * 250).astype(int)
    np.testing.assert_allclose(recording.eeg_uv[rows], RUN.eeg_uv[RUN.onsets[kept]], atol=0.001)


@pytest.mark.parametrize(
    ("count_uv", "factors", "unit"),
    [
        ([0.1, 0.01] * 4, ["0.100000", "0,01"] * 4, None),
        (0.1, ["0.1"] * 8, "uV"),
        (0.1, ["0.5"] * 8, "0.1uV"),
        (None, ["0.5"] * 8, None),
    ],
    ids=["counts", "--unit names the unit", "--unit gives the size", "floats are scaled already"],
)
def test_xdf_counts_are_scaled_once(tmp_path, count_uv, factors, unit):
    path = xdf(RUN, tmp_path / "run", count_uv=count_uv, factors=factors)
    recording = read_recording(path, Hints(unit=unit))
    np.testing.assert_allclose(recording.eeg_uv, RUN.eeg_uv, atol=0.051)


@pytest.mark.parametrize("factor", ["0", "nan", "1e308", "small"])
def test_a_bad_xdf_scaling_factor_is_named(tmp_path, factor):
    path = xdf(RUN, tmp_path / "run", count_uv=0.1, factors=["0.1"] * 7 + [factor])
    assert f"'cap2' has the scaling_factor '{factor}', which cannot" in refusal(path)


def test_without_the_extra_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setattr(isolated, "find_spec", lambda _: None)
    for write in (eeglab, fif, gdf, xdf):
        assert refusal(write(RUN, tmp_path / "run")).endswith('pip install ".[formats]"')


def test_epochs_are_refused(tmp_path):
    assert "holds epochs" in refusal(eeglab(RUN, tmp_path / "run", trials=4))


def test_a_file_that_unpacks_to_gigabytes_ends_only_its_reader(tmp_path):
    path = eeglab(RUN, tmp_path / "run")
    size = 1 << 30
    fields = struct.pack("<4I2I2i", 6, 8, 6, 0, 5, 8, 8, size // 64) + b"\1\0\4\0xmin"
    start = struct.pack("<2I", 14, len(fields) + 8 + size) + fields + struct.pack("<2I", 9, size)
    packed = zlib.compress(start + bytes(1 << 24))
    path.write_bytes(path.read_bytes()[:128] + struct.pack("<2I", 15, len(packed)) + packed)
    with pytest.raises(BadInput, match="more memory or time than the limit"):
        read_recording(path)
