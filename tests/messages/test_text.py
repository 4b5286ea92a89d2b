"""Every written text that the code names exists, and every one that exists is used."""

import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from fluent.syntax import ast, parse, serialize

import appliance
from appliance.dialogues.calling import Ended
from appliance.maintenance.selftest import State
from appliance.messages.reports.wording import Shown
from appliance.messages.text import FOLDER, fixed, text
from appliance.messages.unusable import Flaw
from appliance.paradigms.needs import NEEDS, PLACES, STRENGTHS
from appliance.records.crsr import HIGHEST
from appliance.records.known_answers import ScoreMeaning
from appliance.records.recording import Role
from appliance.records.results import Ending, Finding, Reason
from appliance.records.runs import Outcome, Task
from appliance.research.published.aptitude import NORMS, Outlook
from appliance.screening.statistics.result import Conclusion, Inexact
from appliance.settings.calibration import Part
from appliance.settings.profile import Profile
from appliance.signal.health import ChannelState, Grade
from appliance.voice.catalogue import load_catalogue

ENTRIES = [
    (path.stem, each) for path in FOLDER.glob("*.ftl") for each in parse(path.read_text()).body
]
TEXTS = {
    each.id.name: serialize(ast.Resource([ast.Message(each.id, each.value)]))
    for _, each in ENTRIES
    if isinstance(each, ast.Message)
}
# The name, or its fixed start, and then the other arguments with up to three levels of brackets.
CALL = re.compile(
    r"""\b(?:text|html)\(\s*f?["'`]([\w-]+)((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*)\)"""
)
CALLS = [
    (path, *found)
    for path in Path(appliance.__file__).parent.rglob("*")
    if path.suffix in (".py", ".html", ".js", ".css")
    for found in CALL.findall(path.read_text())
]
PROFILE = Profile.model_json_schema()["properties"]
TESTED_PARTS = [
    key.removeprefix("selftest.failed_")
    for key in load_catalogue("en").prompts
    if key.startswith("selftest.failed_")
]
ENDINGS = [each for each in Outcome if each is not Outcome.COMPLETE]
# Where the code ends a name with a value, these are all the values that it can have.
FAMILIES = {
    "aptitude-outlook-": Outlook,
    "aptitude-wave-": NORMS,
    "check-advice-": ("lead-off", "impedance", "hum", "railed", "flat", "no-reference", "bridged"),
    "check-grade-": Grade,
    "common-channel-": ChannelState,
    "common-join-": ("and", "or"),
    "common-measured-": get_args(Part),
    "common-subscale-": HIGHEST,
    "common-tested-": State,
    "course-answer-": ("yes", "no", "none"),
    "course-ending-": ENDINGS,
    "course-finding-": Conclusion,
    "course-headline-": Finding,
    "course-means-": Finding,
    "course-need-": (*NEEDS, *PLACES, *STRENGTHS),
    "course-score-": ScoreMeaning,
    "course-task-": Task,
    "course-truth-": ("yes", "no"),
    "finding-answer-": [each.value for each in Shown],
    "finding-because-": Inexact,
    "finding-headline-": Conclusion,
    "finding-limits-": Finding,
    "finding-means-": Conclusion,
    "finding-question-": ("odd-stimulus", "attention"),
    "finding-untested-": ("odd-stimulus", "attention", "unusable"),
    "page-grade-": (*Grade, "on", "unknown"),
    "page-problem-": ("bridged", "no-reference", "hum"),
    "profile-choice-": [
        choice.replace(" ", "-") for each in PROFILE.values() for choice in each.get("enum", ())
    ],
    "profile-field-": PROFILE,
    "report-line-": [role.name.lower() for role in Role],
    "result-answer-": ("yes", "no"),
    "result-listened-": Ended,
    "result-spelled-": Ending,
    "result-why-": Reason,
    "selftest-calibration-": get_args(Part),
    "selftest-part-": TESTED_PARTS,
    "selftest-remedy-": TESTED_PARTS,
    "selftest-state-": State,
    "unusable-cause-": ENDINGS,
    "unusable-reason-": Flaw,
}


def names_for(start):
    return [f"{start}{each}" for each in FAMILIES[start]] if start.endswith("-") else [start]


def referred_to(name):
    return re.findall(r"\{ ([a-z][\w-]+) \}", TEXTS[name])


def values_of(name):
    own = set(re.findall(r"\$(\w+)", TEXTS[name]))
    return own.union(*map(values_of, referred_to(name)))


def test_the_files_are_well_formed_and_each_text_is_in_the_file_of_its_first_word():
    assert not [each.content for _, each in ENTRIES if isinstance(each, ast.Junk)]
    named = [(topic, each.id.name) for topic, each in ENTRIES if isinstance(each, ast.Message)]
    assert not [name for topic, name in named if not name.startswith(f"{topic}-")]
    assert len(named) == len(TEXTS)


def test_no_text_is_missing_and_none_is_unused():
    used = {name for _, start, _ in CALLS for name in names_for(start)}
    assert used - TEXTS.keys() == set()
    assert TEXTS.keys() - used.union(*map(referred_to, used)) == set()


def test_each_text_is_given_the_values_that_it_needs():
    for path, start, arguments in CALLS:
        needed = set().union(*map(values_of, names_for(start)))
        assert "**" in arguments or needed <= set(re.findall(r"\w+", arguments)), (path, start)


def test_the_browser_has_every_text_that_the_scripts_use():
    topics = {start.partition("-")[0] for path, start, _ in CALLS if path.suffix == ".js"}
    assert topics == {"common", "page"}


@pytest.mark.parametrize("name", sorted(name for name in TEXTS if not name.startswith("page-")))
def test_every_text_can_be_filled_in(name):
    value = "words" if "_FIRST(" in TEXTS[name] else 2
    assert text(name, **dict.fromkeys(values_of(name), value)).strip()


def test_a_missing_text_or_value_is_an_error():
    with pytest.raises(LookupError):
        text("common-no-such-text")
    with pytest.raises(ValueError, match="value"):
        text("common-number")


@pytest.mark.parametrize(
    ("value", "written"),
    [
        (12345, "12345"),
        (1e-6, "0.000001"),
        (np.float32(0.1), "0.1"),
        (np.True_, "yes"),
        (np.nan, "nan"),
    ],
)
def test_a_plain_value_is_written_without_separators_or_an_exponent(value, written):
    assert text("common-number", value=value) == written


@pytest.mark.parametrize("value", [0.35, 2.675, -0.04, 1234.0, np.inf])
def test_fixed_decimals_are_rounded_as_python_rounds_them(value):
    assert text("common-number", value=fixed(value, 1)) == f"{value:.1f}"


def test_a_long_list_is_not_cut_off():
    assert "Cz, " * 2000 in text("finding-channels-used", channels="Cz, " * 2000)
