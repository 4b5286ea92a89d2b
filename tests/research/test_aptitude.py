"""The aptitude test, on waves whose sizes are known and on a simulated patient."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.messages.reports.aptitude import summary_lines
from appliance.records.recording import NO_OPTION, Recording, Role, Stimuli
from appliance.research.published.aptitude import NORMS, Outlook, assess
from appliance.screening.statistics.analyse import analyse
from appliance.voice.catalogue import load_catalogue
from tests.sessions import bedside_json

CHANNELS = ("Fz", "C3", "Cz", "C4", "CP1", "CPz", "CP2", "POz")
RATE_HZ = 250


def oddball(size, noise_uv=2.0, seed=0):
    """Against the average, the tones evoke the norm's three waves, `size` times as large."""
    rng = np.random.default_rng(seed)
    rare = np.concatenate([rng.permutation(5) == 0 for _ in range(60)])
    onset_s = 2 + 0.96 * np.arange(len(rare))
    times_ms = np.arange(200) * 1000 / RATE_HZ
    response_uv = np.zeros((len(times_ms), len(CHANNELS)))
    for norm, channel in zip(NORMS.values(), ("Cz", "Cz", "POz"), strict=True):
        wave_uv = norm.amplitude_uv[0] * np.exp(-0.5 * ((times_ms - norm.latency_ms[0]) / 30) ** 2)
        response_uv[:, CHANNELS.index(channel)] += wave_uv
        response_uv[:, CHANNELS.index("C3")] -= wave_uv
    eeg_uv = rng.normal(0, noise_uv, (int((onset_s[-1] + 3) * RATE_HZ), len(CHANNELS)))
    for start in np.rint(onset_s[rare] * RATE_HZ).astype(int):
        eeg_uv[start : start + len(times_ms)] += size * response_uv
    role = np.where(rare, Role.TARGET, Role.STANDARD).astype(np.int8)
    option = np.where(rare, 0, NO_OPTION).astype(np.int8)
    stimuli = Stimuli(onset_s, role, option, np.arange(len(rare), dtype=np.int32) // 100, ("tone",))
    return Recording("oddball", eeg_uv, RATE_HZ, CHANNELS, stimuli)


def assessed(recording):
    return assess(recording, analyse([recording]))


def test_the_norms_own_waves_are_placed_at_the_norm():
    aptitude = assessed(oddball(1))
    assert aptitude.outlook is Outlook.TYPICAL
    for each in aptitude.measures.values():
        assert each.clear
        assert abs(each.amplitude_z) < 0.3
        assert abs(each.latency_z) < 0.3


@pytest.mark.parametrize(
    ("size", "noise_uv", "outlook"),
    [(2, 2, Outlook.LARGER), (0.3, 1, Outlook.SMALLER), (1.2, 15, Outlook.UNCLEAR)],
)
def test_the_outlook_follows_the_size_as_far_as_noise_allows(size, noise_uv, outlook):
    recording = oddball(size, noise_uv)
    result = analyse([recording])
    assert (result.finding, assess(recording, result).outlook) == ("odd-stimulus", outlook)
    assert load_catalogue("en").text(f"aptitude.{outlook}")


def test_peaks_of_noise_suggest_nothing():
    aptitude = assessed(oddball(0, noise_uv=30))
    assert aptitude.measures["n2"].amplitude_uv < -2  # as large as many a real one
    assert aptitude.outlook is Outlook.UNCLEAR
    assert "Not clear of the noise" in summary_lines(aptitude)[0]


def test_a_dead_electrode_has_a_stand_in_that_is_named():
    recording = oddball(1)
    recording.eeg_uv[:, CHANNELS.index("Cz")] = 0
    aptitude = assessed(recording)
    assert aptitude.measures["p300"].electrode == "CPz"
    assert "CPz for Cz" in " ".join(summary_lines(aptitude))


@pytest.mark.parametrize("change", [{"channels": tuple("abcdefgh")}, {"eeg_uv": np.ones((9, 8))}])
def test_what_cannot_be_measured_is_null(change):
    content = assessed(replace(oddball(1), **change)).as_json()
    assert [content[key] for key in ("outlook", *NORMS)] == ["unclear", None, None, None]


@pytest.mark.long
@pytest.mark.long
def test_a_follower_reaches_odd_stimulus_and_no_more(capsys, tmp_path):
    (found,) = bedside_json(capsys, "aptitude", "--simulate", "follower", "--data", tmp_path)
    assert (found["finding"], found["attention"]) == ("odd-stimulus", None)
    assert found["stimuli"] == {"target": 60, "ignored": 0, "standard": 240}
    assert found["aptitude"]["late_wave"]["electrode"] == "Pz"
    page = Path(found["report"]).read_text()
    assert all(words in page for words in ("Late wave at Pz", "under a quarter", "63 electrodes"))
    assert '"aptitude"' in next(tmp_path.rglob("*result.json")).read_text()
