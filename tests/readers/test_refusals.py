"""What cannot be read gets one line that names the file and the cause."""

import os
import struct
import tracemalloc
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from appliance.errors import BadInput
from appliance.readers import limits
from appliance.readers.read import read_eeg, read_recording
from tests.readers import forms

RUN = forms.made_up_run(sequences=1)
MAIN_FORMS = ("matlab", "matlab-7.3", "edf-annotations", "bdf-status-bits", "openbci", "csv")


def refusal(path):
    with pytest.raises(BadInput) as caught:
        read_recording(path)
    name, _, cause = str(caught.value).partition(": ")
    assert name == path.name
    assert "\n" not in cause
    return cause


def refused_without_memory(path):
    tracemalloc.start()
    try:
        cause = refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()
    return cause


def patched(path, at, new):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(new)
    return path


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("run.edf", b"", "is empty"),
        ("run.edf", b"Fz,Cz\n1,2\n", "is not an EDF file"),
        ("run.mat", b"<html>Not found</html>", "is not a MATLAB"),
        ("run.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "is not EDF, BDF, MATLAB"),
        ("run.csv", b"Dear colleague,\nthe file follows.\n", "no table of numbers"),
        ("run.csv", b"Fz,Cz,Marker\n" + b"1,2,0\n" * 9 + b"1,oops,0\n", "line 11, column 'Cz'"),
        ("run.csv", b"Fz,Cz,Marker\n" + b"1,2,0\n" * 9, "give --rate"),
        ("run.csv", b"1.5," * 20_000, "each sample needs its own row"),
        ("run.vmrk", b"[Marker Infos]\n", "give its header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_wrong_content_is_named(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(tmp_path / name)


def test_what_is_no_file_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "No such file" in refusal(tmp_path / "absent.edf")
    assert "is a folder" in refusal(tmp_path)
    assert "not a plain file" in refusal(tmp_path / "pipe")


@pytest.mark.parametrize("form", [*MAIN_FORMS, "matlab-compressed-in-rows"])
def test_a_cut_off_file_is_refused(form, tmp_path):
    path = forms.FORMS[form](RUN, tmp_path / "run")
    content = path.read_bytes()
    text_cut = content.find(b"\n", len(content) // 2) + 25
    path.write_bytes(content[: text_cut if form in ("csv", "openbci") else len(content) // 2])
    assert "cut off" in refusal(path)


@pytest.mark.parametrize("size", [32 * 1000, 32 * 2000 + 1])
def test_cut_off_brainvision_samples_are_refused(size, tmp_path):
    path = forms.brainvision(RUN, tmp_path / "run")
    os.truncate(path.with_suffix(".eeg"), size)
    assert "cut off" in refusal(path)


@pytest.mark.parametrize("form", [*MAIN_FORMS, "brainvision"])
def test_a_file_without_events_is_refused_but_can_serve_as_background(form, tmp_path):
    silent = replace(RUN, onsets=RUN.onsets[:0], codes=RUN.codes[:0])
    path = forms.FORMS[form](silent, tmp_path / "run")
    assert "has no events" in refusal(path)
    assert read_eeg(path).eeg_uv.shape == RUN.eeg_uv.shape


def test_matlab_files_of_another_layout_are_refused(tmp_path):
    path = tmp_path / "run.mat"
    savemat(path, {"EEG": {"data": RUN.eeg_uv}})
    assert "holds fs, y and trig" in refusal(path)
    savemat(path, {"fs": 250, "y": RUN.eeg_uv, "trig": RUN.trigger()[:-1]})
    assert "2250 samples in y but 2249 in trig" in refusal(path)
    savemat(path, {"fs": 0, "y": RUN.eeg_uv, "trig": RUN.trigger()})
    assert "rate of 0 Hz" in refusal(path)


def test_a_file_cannot_point_to_data_elsewhere(tmp_path):
    (inner := tmp_path / "inner").mkdir()
    header = forms.brainvision(RUN, inner / "run")
    (inner / "run.eeg").rename(tmp_path / "run.eeg")
    header.write_bytes(header.read_bytes().replace(b"DataFile=", b"DataFile=../"))
    assert "in the same folder" in refusal(header)
    with h5py.File(inner / "link.mat", "w") as file:
        file["y"] = h5py.ExternalLink(forms.matlab_73(RUN, tmp_path / "run"), "y")
    assert "outside the file" in refusal(inner / "link.mat")


@pytest.mark.parametrize(("at", "claim"), [(236, b"99999999"), (252, b"9999")])
def test_an_edf_header_past_the_limits_takes_no_memory(at, claim, tmp_path):
    path = patched(forms.edf(RUN, tmp_path / "run"), at, claim)
    assert "the limit is" in refused_without_memory(path)


@pytest.mark.parametrize(
    ("samples", "cause"), [(2**31 - 1, "the limit is"), (5 * 10**7, "damaged")]
)
def test_a_matlab_claim_takes_no_memory(samples, cause, tmp_path):
    path = forms.matlab(RUN, tmp_path / "run")
    shape_at = path.read_bytes().index(struct.pack("<2i", *RUN.eeg_uv.shape))
    assert cause in refused_without_memory(patched(path, shape_at, struct.pack("<i", samples)))


@pytest.mark.parametrize(("samples", "cause"), [(10**10, "the limit is"), (5 * 10**7, "no data")])
def test_a_matlab_73_claim_takes_no_memory(samples, cause, tmp_path):
    with h5py.File(tmp_path / "run.mat", "w") as file:
        file.create_dataset("y", (8, samples), "f8", chunks=(8, 1000))
    assert cause in refused_without_memory(tmp_path / "run.mat")


def test_a_file_past_the_limits_is_not_read(tmp_path):
    table, header = forms.table(RUN, tmp_path / "run"), forms.brainvision(RUN, tmp_path / "run")
    os.truncate(table, limits.MAX_FILE_BYTES + 1)  # sparse
    os.truncate(header.with_suffix(".eeg"), 4 * limits.MAX_VALUES + 32)
    assert "the limit is 4 GB" in refused_without_memory(table)
    assert "the limit is 500,000,000 values" in refused_without_memory(header)


def test_too_many_events_are_refused(tmp_path):
    samples = limits.MAX_EVENTS + 1
    content = {"fs": 250, "y": np.zeros(samples, "i1"), "trig": np.arange(samples) % 2 + 1}
    savemat(tmp_path / "run.mat", content)
    assert "more events than the limit" in refusal(tmp_path / "run.mat")


def test_the_limits_lie_well_above_real_use():
    assert 2 * max(12 * 3600 * 8 * 500, 3600 * 64 * 1000) < limits.MAX_VALUES
    assert limits.MAX_EVENTS > 12 * 3600 / 0.15
