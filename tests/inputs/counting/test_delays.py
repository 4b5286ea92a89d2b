"""A patient's model is carried across a change of the box's delays."""

import numpy as np
import pytest

from appliance.inputs.counting.delays import Delay, shifts_s
from appliance.inputs.counting.models import model_of
from appliance.settings.calibration import MeasuredDelay, devices_of, save_calibration
from tests.dialogues.test_ask import TACTILE, put, visit

GUESSED, MEASURED = False, True
DOCUMENT = "follower1", "model-tactile-3"


@pytest.mark.parametrize(
    ("earlier", "now", "shifts_ms"),
    [
        ([(30, GUESSED)], (80, MEASURED), [50]),
        ([(30, GUESSED)], (45, GUESSED), [15]),
        ([(80, MEASURED)], (30, GUESSED), [-50]),
        ([(80, MEASURED)], (50, MEASURED), [0]),
        ([(30, GUESSED), (80, MEASURED)], (50, MEASURED), [50, 0]),
        ([(30, GUESSED, "ads1299")], (155, MEASURED, "cyton"), [0]),
        ([(30, GUESSED, "ads1299")], (60, GUESSED, "cyton"), [0]),
    ],
    ids=[
        "calibrated",
        "settings changed",
        "forgotten",
        "new motors",
        "both",
        "new board",
        "its guess",
    ],
)
def test_only_a_changed_guess_moves_a_run(earlier, now, shifts_ms):
    shifts = shifts_s([Delay(*each) for each in earlier], Delay(*now))
    assert [1000 * shift_s for shift_s in shifts] == pytest.approx(shifts_ms)


@pytest.mark.parametrize("states_its_delay", [True, False])
def test_after_a_calibration_the_wave_moves_with_the_onsets_and_the_patient_still_answers(
    screened, states_its_delay
):
    def peak_s(model):
        wave_uv = model.decoder.attention_uv[1]
        return np.square(wave_uv).sum(axis=1).argmax() / model.decoder.front_end.grid_hz

    with visit(screened) as (session, _):
        before = model_of(session, TACTILE)
        if not states_its_delay:
            stored = session.store.load_document(*DOCUMENT)
            del stored["delay"]
            session.store.save_document(*DOCUMENT, stored)
        devices = devices_of("tactors", session.settings)
        measured = MeasuredDelay(delay_ms=155, jitter_ms=1, devices=devices)
        save_calibration(session.store, tactors=measured)
    with visit(screened) as (session, bench):
        assert peak_s(before) - peak_s(model_of(session, TACTILE)) == pytest.approx(0.125, abs=0.03)
        assert [put(session, bench, meant).answer for meant in ("yes", "no")] == ["yes", "no"]
