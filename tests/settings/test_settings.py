import re
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BadInput
from appliance.settings.settings import Settings, load_settings

EXAMPLE = Path(str(files("appliance.settings") / "bedside.toml"))
SAMPLE = Path(__file__).parents[1] / "samples" / "settings-format-1.toml"


def load(folder, content):
    path = folder / "box.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(path)


def test_the_example_shows_every_default():
    defaults = Settings().model_dump(mode="json", exclude={"paradigms"}, exclude_none=True)
    assert tomllib.loads(EXAMPLE.read_text()) == defaults


def test_a_file_of_format_1_keeps_every_value():
    written = tomllib.loads(SAMPLE.read_text())
    assert load_settings(SAMPLE).model_dump(mode="json", exclude_unset=True) == written


@pytest.mark.parametrize(
    ("toml", "named"),
    [
        ("[pins]\nleft_tacter = 17", "unknown setting pins.left_tacter"),
        ("[tactor]\ndelay_ms = 3", "unknown setting tactor"),
        ("[tactors]\ndelay_ms = 900", "tactors.delay_ms is 900"),
        ("[tactors]\ndelay_ms = nan", "tactors.delay_ms is nan"),
        ("[patient]\nlevel_db = 81", "patient.level_db is 81"),
        ("[sound]\nfull_scale_db = 60", "sound.full_scale_db is 60"),
        ("[switch]\npulse_ms = 5000", "switch.pulse_ms is 5000"),
        ("[paradigms.tactile-3]\nstimulus_ms = 900\nsoa_ms = 1400", "stimulus_ms is 900"),
        ("[paradigms.tactile-3]\nstimulus_ms = 200\nsoa_ms = 210", "stimulus_ms is 200"),
        ("[paradigms.tactile-3]\nblocks = 4", "blocks is 4"),
        ("[paradigms.smell]\nblocks = 12", "no paradigm 'smell'"),
        ("[pins]\nlamp = 17", "pin 17 is used twice, by pins.left_tactor and pins.lamp"),
        ("[pins]\nok_button = 26", "pins.ok_button and amplifier.drdy_pin"),
        ("[pins]\nok_button = 10", "pins.ok_button and the SPI bus"),
        ("[pins]\nrelay = 4", "pins.relay: pin 4 is not low at boot"),
        ('[amplifier]\nchannels = ["Cz", "CZ"]', "Cz is named twice"),
        ("[pins]\nlamp = 12\nLAMP = 25", "LAMP is set twice"),
        ("format = 2", "format is 2"),
        ("[pins\nlamp = 12", "not valid TOML"),
        pytest.param("#" * 200_000, "100 kB at most", id="huge"),
    ],
)
def test_a_bad_setting_is_refused_by_name(tmp_path, toml, named):
    with pytest.raises(BadInput, match=re.escape(named)):
        load(tmp_path, toml)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_as_a_word_processor_saves_it(tmp_path, encoding, line_end):
    lines = ["# Café", "", "[Amplifier]", "Board = \u201cCyton\u201d", "MAINS_HZ =\u00a060"]
    clean = load(tmp_path, '[amplifier]\nboard = "cyton"\nmains_hz = 60')
    assert load(tmp_path, line_end.join(lines).encode(encoding)) == clean != Settings()


def test_a_named_file_must_exist(tmp_path, monkeypatch):
    monkeypatch.setenv("BEDSIDE_SETTINGS", str(tmp_path / "gone.toml"))
    with pytest.raises(BadInput, match=r"gone\.toml: No such file"):
        load_settings()


@given(st.data())
def test_a_damaged_file_loads_or_is_refused_in_one_line(tmp_path_factory, data):
    content = SAMPLE.read_bytes()
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.integers(0, 20))
    damaged = content[:start] + data.draw(st.binary(max_size=8)) + content[end:]
    try:
        outcome = load(tmp_path_factory.getbasetemp(), damaged)
    except BadInput as error:
        outcome = str(error)
    assert isinstance(outcome, Settings) or outcome.startswith("box.toml: ")
