import shlex
from dataclasses import replace

import numpy as np
import pytest

from tests.readers import awkward, forms
from tests.sessions import bedside, bedside_json

RUN = forms.made_up_run(sequences=6)


def test_it_shows_what_is_used_and_gives_a_command_that_works(capsys, tmp_path):
    more = {"EOG": RUN.eeg_uv[::-1, 0]}
    rows = np.r_[:1010, 1060 : len(RUN.eeg_uv)]
    path = awkward.stamped(RUN, tmp_path / "Anna's run; 2", rows=rows, more=more)
    status, out, _ = bedside(capsys, "inspect", path)
    assert status == 0
    for words in ("250 Hz", "not EEG: EOG", "96 in marker, usually 0.3 s apart", "3 × 72"):
        assert words in out
    assert "0.2 s at 4.04 s; 50 samples lost" in out
    [found] = bedside_json(capsys, "inspect", path)
    assert "event codes are unclear" in found["problem"]
    [result] = bedside_json(capsys, *shlex.split(found["command"])[1:])
    assert result["stimuli"] == {"target": 12, "ignored": 12, "standard": 72}
    assert result["channels"] == found["channels"] == list(forms.MONTAGE)


def test_a_file_without_a_rate_still_shows_its_codes(capsys, tmp_path):
    path = awkward.csv(tmp_path / "run", awkward.named(RUN) | {"trig": RUN.trigger()})
    [found] = bedside_json(capsys, "inspect", path)
    assert (found["rate_hz"], found["command"].endswith("--rate HZ")) == (None, True)
    assert found["events"][0]["codes"][0] == {
        "code": "-1",
        "count": 72,
        "spacing_s": None,
        "role": "standard",
    }


def test_a_file_that_cannot_be_read_gets_one_line(capsys, tmp_path):
    (tmp_path / "run.edf").write_text("no")
    assert bedside(capsys, "inspect", tmp_path / "run.edf") == (
        2,
        "",
        "bedside: run.edf: is not an EDF file\n",
    )


@pytest.mark.parametrize(
    ("write", "ending"),
    [
        (lambda stem: awkward.edf(RUN, stem, awkward.marks(RUN), unit="mV"), "--unit uV"),
        (lambda stem: forms.table(replace(RUN, eeg_uv=RUN.eeg_uv * 0.035), stem), "--unit UNIT"),
    ],
)
def test_the_command_has_the_flag_that_the_problem_asks_for(capsys, tmp_path, write, ending):
    [found] = bedside_json(capsys, "inspect", write(tmp_path / "run"))
    assert found["command"].endswith(ending)
