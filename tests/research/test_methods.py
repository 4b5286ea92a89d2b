"""Each method finds what was put into a recording, and not what was not."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.records.recording import Role
from appliance.research.published import (
    accuracy_curve,
    amuse,
    bootstrap,
    cluster_test,
    electrode_ranking,
    moving_anova,
    swlda,
    tfce,
    xdawn_fusion,
)
from appliance.research.published.epochs import prepare
from appliance.research.published.places import nearest
from tests.research.made_up import (
    MONTAGE,
    ODDBALL,
    RATE_HZ,
    as_two_streams,
    cued_standards,
    noise,
    with_p300,
    with_wave,
)

QUIET = noise(sequences=15)
FOLLOWER = with_p300(QUIET)


def test_the_curve_rises_to_thirty_epochs_and_the_wave_is_shaded():
    found = accuracy_curve.measure([FOLLOWER])
    assert (len(found.curve), found.accuracy) == (30, 1)
    assert any(start < 350 and end > 430 for start, end in found.shaded_ms)
    assert accuracy_curve.measure([QUIET]).curve[0] == pytest.approx(1 / 8, abs=0.06)


def test_epochs_over_100_microvolts_are_dropped_and_shorten_the_curve():
    spasms = with_wave(FOLLOWER, slice(0, 480, 40), 300, 0.1, 0.02, at=["C3"])
    found = accuracy_curve.measure([spasms])
    assert len(found.curve) < 30
    assert "dropped for exceeding 100 µV" in found.notes[0]


def test_the_moving_anova_needs_two_electrodes():
    assert moving_anova.measure([FOLLOWER]).electrodes == list(MONTAGE)
    calls = [
        moving_anova.MovingAnova(("a", "b"), np.zeros(1), np.array([p])).p300
        for p in ([0.01, 0.06], [0.01, 0.04])
    ]
    assert calls == [False, True]


@pytest.mark.long
def test_swlda_and_the_bootstrap_tell_noticing_from_attending():
    passive = with_wave(QUIET, QUIET.stimuli.role != Role.STANDARD, 15, 0.39)
    rare, cued = swlda.measure([passive]).accuracies
    assert 0.75 < rare.single < rare.averaged
    assert cued.single < 0.62
    rare, cued = bootstrap.measure([passive]).comparisons
    assert {c.electrode for c in rare.components if c.significant} == {"Fz", "Cz", "Pz"}
    assert not any(component.significant for component in cued.components)


def test_swlda_is_at_chance_on_noise_however_unequal_the_classes():
    rng = np.random.default_rng(0)
    accuracy = swlda.cross_validated(rng.normal(size=(100, 40)), rng.normal(size=(700, 40)), rng)
    assert accuracy == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    ("first", "samples", "sign", "expected"),
    [
        (25, 4, 1, [("P390", True)]),
        (16, 3, -1, [("N250", False)]),
        (25, 1, 1, []),
        (4, 8, 1, []),
        (58, 8, 1, []),
    ],
)
def test_components_are_named_by_sign_latency_and_length(first, samples, sign, expected):
    bands_uv = np.tile(np.array([[-1.0], [0], [1]]), (2, 1, 78))
    bands_uv[0, :, first : first + samples] += sign * np.linspace(4, 3, samples)
    found = bootstrap.components(bands_uv, np.arange(78) / 64, "Cz")
    assert [(component.label, component.significant) for component in found] == expected


def test_fusion_finds_the_cue_from_standards_alone_or_deviants_alone():
    streams = as_two_streams(noise(sequences=24, channels=MONTAGE[:4]), np.random.default_rng(0))
    attended = with_wave(streams, cued_standards(streams), -8, 0.15, 0.03, at=["Fz"])
    assert xdawn_fusion.measure([attended]).accuracy == 1
    assert xdawn_fusion.measure([with_p300(streams, at=["Cz"])]).accuracy == 1
    assert xdawn_fusion.measure([streams]).accuracy < 0.85
    compared = cluster_test.measure([attended]).comparisons
    standards = [c for c in compared if c.contrast.kind == "cued-uncued-standards"]
    assert [(c.contrast.option, c.p <= cluster_test.LEVEL) for c in standards] == [
        ("no", True),
        ("yes", True),
    ]


def test_a_cluster_and_the_ranking_point_at_the_electrodes_with_the_wave():
    run = with_p300(QUIET, -15, 0.5, at=["C4", "CP2"])
    cluster = cluster_test.measure([run]).comparisons[1].clusters[0]
    assert (cluster.sign, cluster.start_ms < 500 < cluster.end_ms) == (-1, True)
    assert {"C4", "CP2"} <= set(cluster.electrodes)
    assert electrode_ranking.measure([run]).electrodes[0] in ("C4", "CP2")


def test_tfce_places_an_attended_wave_and_passes_over_one_that_is_only_noticed(monkeypatch):
    monkeypatch.setattr(tfce, "BATCHES", 5)
    noticed = with_wave(QUIET, QUIET.stimuli.role != Role.STANDARD, 15, 0.3)
    (found,) = tfce.measure([noticed]).comparisons
    assert (found.p > tfce.LEVEL, found.clusters) == (True, [])
    (found,) = tfce.measure([with_p300(noticed, -15, 0.5, at=["C4", "CP2"])]).comparisons
    (cluster,) = found.clusters
    assert (cluster.p, cluster.sign, cluster.electrodes) == (1 / 501, -1, ["C4", "CP2"])
    assert 350 < cluster.start_ms < 500 < cluster.end_ms < 650


def oddball():
    run = noise(ODDBALL, sequences=15, soa_s=1.0)
    run = with_p300(with_p300(run, 10, 0.38, at=["Cz"]), -8, 0.23, width_s=0.03, at=["Cz"])
    return with_p300(run, 8, 0.55, at=["Pz"])


def with_blinks(run, rows):
    return with_wave(with_wave(run, rows, 40, 0.4, 0.08), rows, 160, 0.4, 0.08, at=["Fz"])


def test_amuse_removes_blinks_and_keeps_the_waves():
    clean = amuse.measure([oddball()])
    cleaned = amuse.measure([with_blinks(oddball(), slice(0, None, 5))])
    assert (clean.removed, cleaned.removed) == (0, 1)
    for found in (clean, cleaned):
        latencies_ms = [peak.latency_ms for peak in (found.n2, found.p300, found.late_wave)]
        assert latencies_ms == pytest.approx([230, 380, 550], abs=30)
        assert found.p300.amplitude_uv == pytest.approx(10 * 7 / 8, abs=1)  # less the average
        assert found.notes == ["In place of absent or bad electrodes: Pz for POz."]


def test_blinks_at_the_deviants_take_some_of_the_p300_but_no_longer_hide_it(monkeypatch):
    run = with_blinks(run := oddball(), np.flatnonzero(run.stimuli.role == Role.TARGET)[::2])
    p300 = amuse.measure([run]).p300
    assert (p300.amplitude_uv > 5, p300.latency_ms) == (True, pytest.approx(380, abs=30))
    monkeypatch.setattr(amuse, "MOST_EYE_SOURCES", 0)
    assert amuse.measure([run]).p300.amplitude_uv < 1


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        (("Pz", "EEG CZ-A2", "fz"), ["fz", "EEG CZ-A2", "Pz"]),
        (("C3", "CPz", "Pz", "Fz"), ["Fz", "CPz", "Pz"]),
        (("T5", "Fp1", "C4", "X"), ["Fp1", "C4", "T5"]),
        (("Ch1", "Ch2"), ["Ch1", "Ch2"]),
    ],
)
def test_a_missing_electrode_gets_the_nearest_that_is_free(channels, expected):
    columns, notes = nearest(channels, "Fz", "Cz", "Pz")
    assert [channels[column] for column in columns] == expected
    assert bool(notes) == ("fz" not in channels)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30, 187_500])
def test_only_epochs_that_touch_a_gap_or_a_railed_stretch_are_lost(fault):
    eeg_uv = QUIET.eeg_uv + 50_000
    eeg_uv[round(20 * RATE_HZ) : round(22 * RATE_HZ), 3] = fault
    epochs = prepare([replace(QUIET, eeg_uv=eeg_uv)], swlda.RECIPE)
    onset_s = QUIET.stimuli.onset_s
    assert len(epochs.role) == np.sum((onset_s < 20 - 1.21) | (onset_s > 22))
    assert np.isfinite(epochs.eeg_uv).all()
