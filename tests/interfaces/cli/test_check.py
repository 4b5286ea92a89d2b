import numpy as np

from tests.sessions import bedside_json


def test_a_real_ads1299_recording_shows_its_hum_and_offsets(data, capsys):
    (found,) = bedside_json(capsys, "check", *(data / "cyton").glob("*.txt"))
    assert found["ready"]
    assert {electrode["problem"] for electrode in found["electrodes"]} == {"hum"}
    assert round(max(electrode["offset_mv"] for electrode in found["electrodes"])) == 62


def test_railed_flat_and_humming_channels_are_named(tmp_path, capsys):
    eeg_uv = np.random.default_rng(0).normal(0, 20, (1000, 4))
    eeg_uv[:, 1] = 187_500
    eeg_uv[:, 2] = 0
    eeg_uv[:, 3] += 2000 * np.sin(2 * np.pi * 60 * np.arange(1000) / 250)
    np.savetxt(tmp_path / "eeg.csv", eeg_uv, delimiter=",", header="Fz,Cz,Pz,Oz", comments="")
    (found,) = bedside_json(capsys, "check", tmp_path / "eeg.csv", "--rate", 250)
    assert [each["problem"] for each in found["electrodes"]] == [None, "railed", "flat", "hum"]
    assert found["bad_channels"] == ["Cz", "Pz", "Oz"]


def test_a_simulated_check_and_selftest_say_so(tmp_path, capsys):
    for command, verdict in (("check", "ready"), ("selftest", "passed")):
        (found,) = bedside_json(capsys, command, "--simulate", "absent", "--data", tmp_path)
        assert found[verdict]
        assert found["simulated"]
