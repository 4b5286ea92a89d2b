import io
import shutil
from functools import partial
from pathlib import Path

import pytest

from appliance.engine.messages import ActOnHardware
from appliance.errors import BadInput
from appliance.interfaces.cli.session_setup import Setup
from appliance.maintenance.calibrate import measure_delay
from appliance.records.store import Store
from appliance.settings.calibration import load_calibration
from appliance.simulation.loop import attend_calibration
from tests.compatibility.test_releases import SAMPLES
from tests.sessions import SHORT, bedside, bedside_json, on_the_bench, settings_file


@pytest.mark.parametrize(
    ("board", "motor_ms", "sound_ms"), [("ads1299", 71.3, 12.4), ("cyton", 8.6, 143.7)]
)
def test_planted_delays_are_found_to_a_millisecond_and_then_used(
    tmp_path, board, motor_ms, sound_ms
):
    toml, lags = f'[amplifier]\nboard = "{board}"', (motor_ms / 1000, sound_ms / 1000)
    with on_the_bench(tmp_path, toml=toml, motor_lag_s=lags[0], sound_lag_s=lags[1]) as (
        session,
        _,
    ):
        for part in ("tactors", "sound"):
            session.box.link.send(ActOnHardware(partial(attend_calibration, part, 7)))
            assert measure_delay(session, part, 7).jitter_ms < 1
    settings = Setup(
        tmp_path / "data", "follower", settings_path=tmp_path / "settings.toml"
    ).settings
    found_ms = settings.tactors.delay_ms, settings.sound.delay_ms
    assert found_ms == pytest.approx((motor_ms, sound_ms), abs=1)


def test_nothing_is_played_while_a_person_is_attached(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        bench.after(15, lambda: bench.press("ok"))
        with pytest.raises(BadInput, match="Fz has contact; never calibrate with a person"):
            measure_delay(session, "sound", 7)
        assert bench.earphones.stream is None


def test_a_loop_that_shows_nothing_stores_nothing(tmp_path):
    with on_the_bench(tmp_path) as (session, bench):
        attend_calibration("sound", 7, bench)
        assert "no clear signal" in measure_delay(session, "tactors", 7).problem
        assert load_calibration(session.store).tactors is None


def test_reports_say_what_was_never_measured(capsys, tmp_path, monkeypatch):
    flags = (
        "--simulate",
        "absent",
        "--data",
        tmp_path,
        "--settings",
        settings_file(tmp_path, SHORT),
    )

    def report():
        return Path(bedside_json(capsys, "screen", *flags)[0]["report"]).read_text()

    assert "only assumed: the tactors&#39; delay and the sound level." in report()
    assert len(bedside_json(capsys, "calibrate", *flags)[0]["measured"]) == 2
    for reading, status in (("40", 3), ("95", 3), ("64,5 dB", 0)):
        monkeypatch.setattr("sys.stdin", io.StringIO(reading))
        assert bedside(capsys, "calibrate", "--level", *flags)[0] == status
    assert "only assumed" not in report()
    bedside_json(capsys, "selftest", *flags, "--report", tmp_path / "box.html")
    assert "94.5 dB at full scale" in (tmp_path / "box.html").read_text()


def test_the_stored_sample_holds_and_a_damaged_one_never_makes_sounds_louder(capsys, tmp_path):
    shutil.copytree(SAMPLES / "calibration-format-1", tmp_path, dirs_exist_ok=True)

    def sound(toml):
        return Setup(
            tmp_path, settings_path=settings_file(tmp_path, f"[sound]\n{toml}")
        ).settings.sound

    assert (sound("").delay_ms, sound("").full_scale_db) == (12.4, 104)
    assert sound("patient_mixer_db = -10").full_scale_db == 114
    assert sound("patient_mixer_db = -40").full_scale_db == 104
    with pytest.raises(BadInput, match="124 dB, which is too loud"):
        sound("patient_mixer_db = 0")
    other = sound('patient_device = "other"')
    assert (other.delay_ms, other.full_scale_db) == (0, 104)
    (tmp_path / "derivatives/bedside/calibration.json").write_text("{")
    status, _, err = bedside(capsys, "screen", "--data", tmp_path)
    assert (status, "calibrate --forget" in err) == (2, True)
    assert bedside(capsys, "calibrate", "--forget", "--data", tmp_path)[0] == 0
    assert load_calibration(Store(tmp_path, simulated=False)).level is None


@pytest.mark.parametrize("lag_ms", [4.2, 47.6])
def test_the_photodiode_finds_a_planted_delay_of_the_display(tmp_path, lag_ms):
    with on_the_bench(tmp_path, display_lag_s=lag_ms / 1000) as (session, bench):
        attend_calibration("display", 7, bench)
        assert measure_delay(session, "display", 7).jitter_ms < 1
        assert not bench.monitor.pixels.any()
    found_ms = Setup(tmp_path / "data", "follower").settings.display.delay_ms
    assert found_ms == pytest.approx(lag_ms, abs=1)


@pytest.mark.parametrize(
    ("sample", "delay_ms"), [("calibration-format-1", 0), ("calibration-display-format-1", 23.4)]
)
def test_stored_samples_open_with_or_without_the_display(tmp_path, sample, delay_ms):
    shutil.copytree(SAMPLES / sample, tmp_path, dirs_exist_ok=True)
    assert Setup(tmp_path).settings.display.delay_ms == delay_ms
