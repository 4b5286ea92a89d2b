"""The outlets, heard by a real inlet that looks for them on loopback alone."""

import socket
import sys
import uuid

import numpy as np
import pytest

from appliance.paradigms.registry import PARADIGMS
from appliance.readers.read import read_recording
from appliance.tasks.shared.blocks import cued_run
from tests.sessions import SHORT, bedside, on_the_bench, settings_file

ENABLED = f"{SHORT}[lsl]\nenabled = true\n"
WAIT_S = 60
SESSION = uuid.uuid4().hex
LOOPBACK = """
[ports]
IPv6 = disable
MulticastPort = {port}
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
[lab]
SessionID = {session}
[log]
level = -2
"""


@pytest.fixture(scope="module")
def pylsl():
    try:
        import pylsl
    except (ImportError, RuntimeError):
        pytest.skip("needs pylsl and liblsl")
    with socket.socket(type=socket.SOCK_DGRAM) as unused:
        unused.bind(("127.0.0.1", 0))
        port = unused.getsockname()[1]
    pylsl.set_config_content(LOOPBACK.format(port=port, session=SESSION))
    return pylsl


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
        assert session._outlets.eeg.get_info().session_id() == SESSION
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


def test_only_the_setting_needs_the_library(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    for toml, expected in ((SHORT, 0), (ENABLED, 2)):
        flags = ("--data", tmp_path / "data", "--settings", settings_file(tmp_path, toml))
        status, _, err = bedside(capsys, "check", "--simulate", "absent", *flags)
        assert (status, "install bedside[lsl]" in err) == (expected, bool(expected))
