"""The Python interface gives what the command gives."""

import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import mne
import numpy as np
import pytest

from appliance import public
from tests.readers import forms
from tests.sessions import bedside_json

RUN = forms.made_up_run(sequences=8)
ONSETS_S = RUN.onsets / RUN.rate_hz
CODES = {"target": 2, "ignored": 1, "standard": -1}


def from_array(eeg_uv=RUN.eeg_uv, codes=RUN.codes, **flags):
    return public.analyse_array(eeg_uv, RUN.rate_hz, ONSETS_S, codes, channels=RUN.names, **flags)


def as_raw(*, annotated):
    info = mne.create_info([*RUN.names, "STI 014"], RUN.rate_hz, [*["eeg"] * 8, "stim"])
    values = np.vstack([RUN.eeg_uv.T / 1e6, RUN.trigger() * (not annotated)])
    raw = mne.io.RawArray(values, info, first_samp=1234, verbose="error")
    words = [forms.WORDS[code] for code in RUN.codes]
    return raw.set_annotations(mne.Annotations(ONSETS_S, 0, words)) if annotated else raw


def evidence_of(result):
    return result.finding, result.odd_stimulus, result.attention, result.auc, result.stimuli


@pytest.fixture(scope="module")
def expected():
    return from_array()


def test_a_path_gives_what_the_command_prints(expected, tmp_path, capsys):
    path = forms.matlab(RUN, tmp_path / "run")
    (printed,), result = bedside_json(capsys, "analyse", path), public.analyse(str(path))
    assert evidence_of(result) == evidence_of(expected)
    assert (result.finding, result.auc) == ("odd-stimulus", printed["decoder"]["auc"])
    assert asdict(result.attention) == printed["attention"]
    assert list(result.notes) == printed["notes"]


@pytest.mark.parametrize("annotated", [False, True])
def test_a_raw_gives_the_same_and_is_not_changed(expected, annotated):
    raw = as_raw(annotated=annotated)
    before = raw.get_data()
    assert evidence_of(public.analyse(raw)) == evidence_of(expected)
    np.testing.assert_array_equal(raw.get_data(), before)


def test_a_raw_keeps_its_bad_channels_and_its_crop():
    raw = as_raw(annotated=True).crop(tmin=ONSETS_S[8] - 0.1)
    raw.info["bads"] = ["Cz"]
    result = public.analyse(raw)
    assert (result.finding, result.bad_channels) == ("odd-stimulus", ("Cz",))
    assert result.stimuli["target"] == 15


def test_other_codes_are_named_by_events(expected):
    codes = np.where(RUN.codes < 0, 7 + np.arange(len(RUN.codes)) % 2, RUN.codes)
    with pytest.raises(public.BadInput, match="unclear"):
        from_array(codes=codes)
    named = from_array(codes=codes, events=CODES | {"standard": [7, 8]})
    assert evidence_of(named) == evidence_of(expected)


def test_missing_values_give_no_guess_and_the_array_is_not_changed():
    eeg_uv = RUN.eeg_uv.copy()
    too_long_to_bridge = np.arange(len(eeg_uv)) % 50 < 3
    eeg_uv[too_long_to_bridge], eeg_uv[1] = np.nan, np.inf
    result = from_array(eeg_uv)
    assert (result.finding, result.odd_stimulus, result.attention) == ("unusable", None, None)
    assert np.isinf(eeg_uv[1]).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (public.analyse, "at least one"),
        (lambda: public.analyse("absent.edf"), "No such file"),
        (lambda: public.analyse(RUN.eeg_uv), "a path or a continuous MNE Raw"),
        (lambda: from_array(RUN.eeg_uv.T), r"\(samples, channels\)"),
        (lambda: from_array(RUN.eeg_uv[:, :3]), "3 channels but 8"),
        (lambda: from_array(codes=RUN.codes[1:]), "an onset for each code"),
        (lambda: from_array(events=["target"]), "codes of each role"),
        (lambda: public.analyse_array(RUN.eeg_uv, 250, RUN.onsets, RUN.codes), "outside"),
        (lambda: public.analyse_array(RUN.eeg_uv, 0, ONSETS_S, RUN.codes), "rate of 0 Hz"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(public.BadInput, match=cause):
        call()


def test_the_examples_in_the_manual_run(tmp_path):
    page = (Path(__file__).parents[1] / "docs/research.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    forms.edf(RUN, tmp_path / "monday")
    forms.edf(forms.made_up_run(sequences=8, seed=1), tmp_path / "tuesday")
    command = [sys.executable, "-c", "\n".join(examples)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["odd-stimulus"] * 3
