"""The outlets, heard by a real inlet that looks for them on loopback alone."""

import sys

import numpy as np
import pytest

from appliance.paradigms.registry import PARADIGMS
from appliance.readers.read import read_recording
from appliance.screening.blocks import cued_run
from drivers.amplifier import MICROVOLTS_PER_CODE, Mode
from drivers.clock import MonotonicClock
from drivers.errors import DeviceFault
from drivers.lsl import LslAmplifier
from tests.drivers.rigs import joined, record
from tests.engine import lsl_player
from tests.fixtures import LSL_SESSION
from tests.sessions import SHORT, bedside, on_the_bench, settings_file

ENABLED = f"{SHORT}[lsl]\nenabled = true\n"
WAIT_S = 60


def connect(pylsl, kind):
    (stream,) = pylsl.resolve_byprop("type", kind, timeout=WAIT_S)
    inlet = pylsl.StreamInlet(stream, recover=False)
    inlet.open_stream(WAIT_S)
    return inlet


def pull(inlet, count):
    values, stamps_s = inlet.pull_chunk(WAIT_S, count)
    return np.array(values), np.array(stamps_s)


def test_an_inlet_gets_the_samples_and_events_that_are_stored(pylsl, tmp_path):
    with on_the_bench(tmp_path, toml=ENABLED) as (session, _):
        # liblsl falls back to the whole site if it dislikes a setting, so check before looking.
        assert session._outlets.eeg.get_info().session_id() == LSL_SESSION
        inlets = {}
        for kind in ("EEG", "Markers"):
            inlets[kind] = connect(pylsl, kind)
        design = session.settings.design("tactile-3")
        with cued_run(session, "screen", PARADIGMS["tactile-3"], design) as player:
            player.play_stage()
        run = player.run.stored
        stored = read_recording(run.path)
        rows = run.name.path(run.dataset, "events.tsv").read_text().splitlines()[1:]
        events = [row.split("\t") for row in rows if "end/" not in row and "padding" not in row]
        eeg_uv, eeg_stamps_s = pull(inlets["EEG"], len(stored.eeg_uv))
        labels, stamps_s = pull(inlets["Markers"], len(events))
        described = inlets["EEG"].info(WAIT_S)

    assert (described.name(), described.nominal_srate()) == ("Bedside SIMULATED EEG", 250)
    assert tuple(described.get_channel_labels()) == stored.channels
    assert set(described.get_channel_units()) == {"microvolts"}
    np.testing.assert_allclose(eeg_uv, stored.eeg_uv, atol=0.1)
    assert (np.diff(eeg_stamps_s) > 0).all()
    assert sorted(labels[:, 0]) == sorted(event[-1] for event in events)
    is_stimulus = np.char.find(labels[:, 0], "block") < 0
    at_sample = np.interp(stamps_s[is_stimulus], eeg_stamps_s, np.arange(len(eeg_uv)))
    np.testing.assert_allclose(at_sample, stored.stimuli.onset_s * stored.rate_hz, atol=0.25)


def test_the_amplifier_reads_another_process_and_notices_its_end(pylsl):
    clock, parts, ramp_uv = MonotonicClock(), [], np.arange(20 * lsl_player.BURST)
    with lsl_player.start_player(lsl_player.loopback_settings(LSL_SESSION), ["Oz", "Cz"]) as player:
        amplifier = LslAmplifier(pylsl, clock, "", ["Cz"])
        amplifier.start(Mode.EEG)
        for burst in np.split(np.column_stack([-ramp_uv, ramp_uv]).astype("f4"), 20):
            player.stdin.write(burst.tobytes())
            amplifier.collect(clock.now() + lsl_player.BURST * lsl_player.PERIOD_S)
            parts.append(amplifier.take())
    with pytest.raises(DeviceFault, match=r"has gone|stopped sending"):
        record(amplifier, clock, 5)
    amplifier.close()
    samples = joined(*parts)
    rise_uv = np.diff(samples.codes[:100, 0]) * MICROVOLTS_PER_CODE
    np.testing.assert_allclose(rise_uv, lsl_player.RATE_HZ / 250, atol=0.05)


def test_only_the_setting_needs_the_library(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    for toml, expected in ((SHORT, 0), (ENABLED, 2)):
        flags = ("--data", tmp_path / "data", "--settings", settings_file(tmp_path, toml))
        status, _, err = bedside(capsys, "check", "--simulate", "absent", *flags)
        assert (status, "install bedside[lsl]" in err) == (expected, bool(expected))
