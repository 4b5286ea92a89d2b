import numpy as np
import pytest

from appliance.readers.read import read_recording
from appliance.records.results import Finding
from appliance.screening.statistics.analyse import analyse
from tests.real_data import patient_runs
from tests.support.controls_maker import attending, first_blocks


@pytest.fixture(scope="module")
def runs(data):
    return [read_recording(path) for path in patient_runs()]


def test_both_patients_notice_the_wrists_and_no_run_shows_attention(runs):
    findings = [analyse([run]).finding for run in runs]
    assert findings.count(Finding.ODD_STIMULUS) >= 7
    assert Finding.FOLLOWS_INSTRUCTION not in findings


def test_two_blocks_mostly_suffice(runs):
    assert sum(analyse([first_blocks(run, 2)]).odd_stimulus.p <= 0.05 for run in runs) >= 5


def test_a_large_added_wave_is_found(runs):
    rng = np.random.default_rng(0)
    findings = [analyse([attending(run, rng, peak_uv=15)]).finding for run in runs]
    assert findings.count(Finding.FOLLOWS_INSTRUCTION) >= 7


def test_the_decoder_on_healthy_spellers(data):
    results = [analyse([read_recording(path)]) for path in sorted(data.glob("speller/*.mat"))]
    assert np.mean([result.auc for result in results]) >= 0.95
    assert [result.attention for result in results] == [None, None]
