"""The prompts and their clips."""

import ast
import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import appliance
from appliance.errors import BadInput
from appliance.maintenance.system.notices import Notice
from appliance.records.results import Finding
from appliance.session.speaker import site_prompt
from appliance.settings.profile import SiteName
from appliance.voice.catalogue import LANGUAGES, LARGEST_NUMBER, languages, load_catalogue
from appliance.voice.clips import Clips, load_clips
from appliance.voice.render import render
from drivers.errors import Device
from drivers.sound import SOUND_RATE_HZ
from tests.voice.languages import humming, write_language

ENGLISH = load_catalogue("en")
SPEAKING = (
    *("controller", "dialogues", "inputs", "interfaces/menu", "maintenance", "messages"),
    *("screening", "session"),
)


@pytest.mark.parametrize("language", languages())
def test_every_prompt_has_a_clip_and_no_clip_is_stale(language):
    catalogue = load_catalogue(language)
    assert catalogue.prompts.keys() == ENGLISH.prompts.keys()
    assert catalogue.missing_clips() == []
    assert catalogue.stale_clips() == []


def test_all_clips_together_take_six_megabytes_at_most():
    assert 0 < sum(path.stat().st_size for path in LANGUAGES.glob("*/clips/*")) <= 6_000_000


@pytest.mark.long
def test_every_clip_is_audible_and_about_as_long_as_its_words():
    clips = load_clips("en")
    for key, prompt in ENGLISH.prompts.items():
        frames, letters = clips.frames(key), len(prompt.spoken)
        assert np.abs(frames.astype(int)).max() > 15_000, key
        longest_s = 1 + max(0.11 * letters, 0.6 * len(prompt.spoken.split()))  # as in "F, G, H"
        assert 0.035 * letters < len(frames) / SOUND_RATE_HZ < longest_s, key


def test_every_prompt_that_the_code_names_is_in_the_catalogue():
    tables = "|".join({key.partition(".")[0] for key in ENGLISH.prompts})
    named = {
        node.value
        for folder in SPEAKING
        for path in Path(appliance.__file__).parent.glob(f"{folder}/**/*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant)
        and re.fullmatch(rf"({tables})\.(?!html$)\w*[a-z0-9]", str(node.value))
    }
    assert "service.ready" in named
    assert named - ENGLISH.prompts.keys() == set()


def test_every_fault_finding_notice_and_site_can_be_spoken():
    needed = {f"fault.{device}" for device in Device} | {f"notice.{each}" for each in Notice}
    needed |= {f"finding.{finding.name.lower()}" for finding in Finding}
    needed |= set(map(site_prompt, get_args(SiteName)))
    assert needed - ENGLISH.prompts.keys() == set()


def test_no_prompt_judges_the_person():
    harmful = re.compile("conscious|vegetative|aware|unresponsive|coma", re.IGNORECASE)
    assert [key for key, prompt in ENGLISH.prompts.items() if harmful.search(prompt.text)] == []


def test_every_number_adds_up():
    for number in range(LARGEST_NUMBER + 1):
        assert sum(int(key.removeprefix("number.")) for key in ENGLISH.number(number)) == number
    assert ENGLISH.words(ENGLISH.number(317)) == "Three hundred seventeen."


def test_prompts_join_into_sentences():
    prompts = ["service.now_with", "service.patient", *ENGLISH.number(21)]
    prompts += ["service.press_ok_to", "menu.ask", "menu.check"]
    assert ENGLISH.words(prompts) == (
        "We are with patient twenty one. Press OK to ask a question. Check the electrodes."
    )


def test_changed_words_make_a_clip_stale_until_it_is_rendered_again(tmp_path):
    language = write_language(tmp_path, {"a.kept": "uno", "a.changed": "dos", "a.gone": "tres"})
    render(language, humming)
    write_language(tmp_path, {"a.kept": "uno", "a.changed": "doce", "a.new": "cuatro"})
    catalogue = load_catalogue(language)
    assert catalogue.missing_clips() == ["a.changed", "a.new"]
    assert [path.name.split(".")[1] for path in catalogue.stale_clips()] == ["changed", "gone"]
    with pytest.raises(BadInput, match=r"a\.changed is missing, stale or damaged"):
        Clips(catalogue).frames("a.changed")
    assert render(language, humming) == ["a.changed", "a.new"]
    assert catalogue.missing_clips() == catalogue.stale_clips() == []


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        ("[a]\nb = ", "not valid TOML"),
        ('b = "words"', r"in a \[table\]"),
        ("[a]\nb = 3", "must be words"),
        ('[a]\n"../b" = "words"', "only letters"),
        ('[a]\nkept = "again"', "defined twice"),
    ],
)
def test_a_mistake_in_a_catalogue_is_named(tmp_path, toml, cause):
    language = write_language(tmp_path, {"a.kept": "uno"})
    (tmp_path / "prompts" / "more.toml").write_text(toml)
    with pytest.raises(BadInput, match=f"more.toml.*{cause}"):
        load_catalogue(language)
