import pytest

from appliance.maintenance import selftest
from appliance.maintenance.selftest import State, run_selftest, spoken_outcome
from appliance.simulation.caregiver import attend_selftest
from tests.sessions import on_the_bench


@pytest.fixture(autouse=True)
def steady_power(monkeypatch):
    monkeypatch.setattr(selftest, "under_voltage", lambda: False)


def outcome(tmp_path, breakage=lambda bench: None, **bench_options):
    with on_the_bench(tmp_path, **bench_options) as (session, bench):
        attend_selftest(bench)
        breakage(bench)
        checks = run_selftest(session)
        assert set(spoken_outcome(checks)) <= set(session.speaker.catalogue.prompts)
    assert all(check.remedy for check in checks if check.state is State.FAILED)
    return {check.name: check.state for check in checks if check.state is not State.PASSED}


@pytest.mark.parametrize(
    "toml",
    [
        "",
        '[amplifier]\nboard = "cyton"',
        '[amplifier]\nchannels = ["Fz", "Cz", "Pz", "C3"]',
        '[pins]\nbackend = "rpi-gpio"',
        '[sound]\npatient_device = "headphones"',
    ],
)
def test_a_sound_box_passes(tmp_path, toml):
    assert outcome(tmp_path, toml=toml) == {}


def test_without_a_board_the_rest_is_still_tried(tmp_path):
    untried = dict.fromkeys(["test signal", "shorted noise", "sample rate"], "unknown")
    assert outcome(tmp_path, lambda bench: bench.board.unplug()) == {"chip": "failed", **untried}


def test_no_noise_at_all_is_a_failure(tmp_path):
    assert outcome(tmp_path, lambda bench: bench.board.freeze())["shorted noise"] == "failed"


def test_a_clock_beyond_the_data_sheet_fails(tmp_path):
    assert outcome(tmp_path, clock_error=-0.05)["sample rate"] == "failed"


def test_swapped_tactors_fail(tmp_path):
    swapped = {17: "right wrist", 27: "left wrist"}
    found = outcome(tmp_path, lambda bench: bench.strapped.update(swapped))
    assert found == {"left tactor": "failed", "right tactor": "failed"}


def test_a_missing_sound_card_fails(tmp_path):
    found = outcome(tmp_path, lambda bench: [card.unplug() for card in bench.cards.values()])
    assert found["speaker"] == found["headphones"] == "failed"


def test_silence_from_the_person_is_no_pass(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        checks = run_selftest(session)
    assert sum(check.state is State.UNKNOWN for check in checks) == 5
    assert spoken_outcome(checks) == [
        "selftest.unsure",
        *(f"selftest.unsure_{kind}" for kind in ("speaker", "headphones", "tactor")),
    ]


def test_a_weak_battery_and_a_full_card_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(selftest, "under_voltage", lambda: True)
    monkeypatch.setattr("appliance.records.store.Store.free_bytes", lambda _: 10**6)
    assert outcome(tmp_path) == {"storage": "failed", "power": "failed"}
