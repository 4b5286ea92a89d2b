from dataclasses import replace

import pytest

from appliance.errors import BadInput
from appliance.readers.read import read_recording, recording_from_array
from appliance.screening.statistics.pooling import pool
from tests.readers import forms

RUN = forms.made_up_run()


def held(run, **changes):
    events = zip(run.onsets / run.rate_hz, run.codes, strict=True)
    return replace(recording_from_array(run.eeg_uv, run.rate_hz, None, events), **changes)


@pytest.mark.parametrize("form", ["matlab", "edf-volts", "edf-125-hz", "brainvision-5-khz"])
def test_a_copy_in_any_form_counts_once(form, tmp_path):
    (kept,) = pool([held(RUN), read_recording(forms.FORMS[form](RUN, tmp_path / "copy"))])
    assert "given again as copy." in kept.notes[-1]


def test_of_a_run_and_its_first_part_the_whole_is_kept():
    part = forms.Run(RUN.eeg_uv[: RUN.onsets[40]], 250, RUN.onsets[:40], RUN.codes[:40])
    assert [len(kept.stimuli) for kept in pool([held(part), held(RUN)])] == [96]


def test_two_runs_with_one_order_of_stimuli_and_huge_responses_both_count():
    waves_uv = forms.made_up_run(response_uv=500).eeg_uv - RUN.eeg_uv
    noises_uv = RUN.eeg_uv, forms.made_up_run(seed=1).eeg_uv
    assert len(pool(held(replace(RUN, eeg_uv=noise + waves_uv)) for noise in noises_uv)) == 2


def test_real_runs_of_one_patient_all_count(data):
    assert len(pool(map(read_recording, data.glob("vt3-*/*.mat")))) == 8


def test_simulated_and_real_runs_are_not_pooled():
    with pytest.raises(BadInput, match="simulated and real"):
        pool([held(RUN), held(forms.made_up_run(seed=1), simulated=True)])


def test_a_note_is_told_once_or_with_its_file():
    first = held(RUN, notes=("Both.",))
    second = held(forms.made_up_run(seed=1), name="b.edf", notes=("Both.", "One."))
    assert [kept.notes for kept in pool([first, second])] == [("Both.",), ("b.edf: One.",)]
