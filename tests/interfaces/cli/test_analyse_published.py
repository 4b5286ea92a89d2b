"""`bedside analyse --published`: what it adds, and what it leaves alone."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

from appliance.messages.reports.published import appendix_of, terminal_lines
from appliance.messages.reports.screen import write_report
from appliance.records.recording import Role
from appliance.records.runs import Outcome, RunInfo
from appliance.research.published import eye_check, swlda, tfce
from appliance.research.published.methods import METHODS, apply_published
from appliance.screening.statistics.analyse import analyse
from tests.messages.browser import chromium
from tests.messages.results import CASES
from tests.research.made_up import (
    BLINK,
    MONTAGE,
    ODDBALL,
    as_two_streams,
    noise,
    with_eyes,
    with_p300,
)
from tests.sessions import bedside, bedside_json

GENERAL = {"swlda", "bootstrap", "cluster_test", "electrode_ranking"}
TOUCH = {"accuracy_curve", "moving_anova"}
RIVAL = {"tfce", "eye_check"}
USABLE = replace(CASES["passive"], channels=())
MARKUP = "<img src=x>$\\frac{" + "W" * 40


@pytest.fixture(autouse=True)
def few_subsamples(monkeypatch):
    monkeypatch.setattr(swlda, "SUBSAMPLES", 3)
    monkeypatch.setattr(tfce, "BATCHES", 2)
    monkeypatch.setattr(eye_check, "FITTED_SAMPLES", 2000)


def saved(recording, path):
    trigger = np.zeros(len(recording.eeg_uv))
    onsets = np.rint(recording.stimuli.onset_s * recording.rate_hz).astype(int)
    trigger[onsets] = np.array([-1, 1, 2])[recording.stimuli.role]
    savemat(path, {"y": recording.eeg_uv, "trig": trigger[:, None], "fs": recording.rate_hz})
    return path


def own(recording, paradigm, outcome=Outcome.COMPLETE):
    return replace(recording, run=RunInfo("screen", paradigm, 0, {}, 0, outcome=outcome))


def streams(**design):
    return as_two_streams(noise(**design), np.random.default_rng(0), blocks=4)


def test_a_passed_published_criterion_changes_nothing_else(data, capsys):
    file = data / "vt3-uws" / "P1_high2.mat"
    (plain,) = bedside_json(capsys, "analyse", file)
    first, again = bedside_json(capsys, "analyse", file, file, "--each", "--published")
    assert first == again
    published = first.pop("published")
    assert first == plain
    assert published["accuracy_curve"]["accuracy"] >= 0.6
    assert published["moving_anova"]["p300"]
    assert plain["finding"] == "odd-stimulus"


def test_a_real_oddball_gets_the_methods_of_hearing(data, capsys):
    (found,) = bedside_json(capsys, "analyse", *(data / "auditory").iterdir(), "--published")
    assert set(found["published"]) == GENERAL | {"amuse", "left_out"}


def test_without_the_flag_none_of_it_is_even_imported(tmp_path):
    arguments = ["analyse", saved(noise(), tmp_path / "a.mat"), "--report", tmp_path / "a.html"]
    script = (
        "import sys; from appliance.interfaces.cli.main import run; "
        "run(sys.argv[1:]); print(*sys.modules)"
    )
    out = subprocess.check_output([sys.executable, "-c", script, *arguments], text=True)
    assert "appliance.messages.reports.screen" in out
    assert ".published" not in out
    assert "Appendix" not in (tmp_path / "a.html").read_text()


def test_blinks_at_the_targets_show_in_the_json_and_the_report(tmp_path, capsys):
    run = noise()
    onsets_s = run.stimuli.onset_s[run.stimuli.role == Role.TARGET]
    run = with_eyes(run, onsets_s[::2] + 0.25, BLINK, 150)
    arguments = saved(run, tmp_path / "a.mat"), "--published", "--report", tmp_path / "a.html"
    (found,) = bedside_json(capsys, "analyse", *arguments)
    eyes, (contrast,) = found["published"]["eye_check"], found["published"]["tfce"]["contrasts"]
    assert contrast["contrast"] == "cued-uncued"
    assert eyes["components"] == [{"kind": "blink", "electrode": "Fz"}]
    assert (eyes["p"] < 0.05, eyes["shows_saccades"], eyes["accuracy"]) == (True, False, None)
    page = (tmp_path / "a.html").read_text()
    assert "blink at Fz. They differ between attended and ignored stimuli" in page
    assert "AUC {with_eyes:.2f} with them".format(**eyes["auc"]) in page
    assert "This montage cannot show sideways saccades" in page


def test_without_mne_one_line_says_what_to_install_and_the_rest_runs(monkeypatch):
    monkeypatch.setitem(sys.modules, "mne", None)
    found = apply_published([noise()], USABLE)
    assert set(found.measured) == GENERAL | TOUCH | {"tfce"}
    assert terminal_lines(found)[-1].endswith('run pip install ".[formats]"')


def test_a_bad_channel_is_in_no_method(tmp_path, capsys):
    run = with_p300(noise())
    run.eeg_uv[:, MONTAGE.index("Cz")] = 0
    status, out, _ = bedside(capsys, "analyse", saved(run, tmp_path / "a.mat"), "--published")
    added = out.partition("Published methods.")[2]
    assert status == 0
    assert added.count("CPz for Cz") == added.count("Cz") == 3


@pytest.mark.parametrize(
    ("recording", "expected"),
    [
        (noise(), TOUCH | RIVAL),
        (own(noise(ODDBALL), "tactile-2"), TOUCH),
        (own(noise(ODDBALL), "tactile-fast-2"), TOUCH),
        (noise(ODDBALL), {"amuse"}),
        (own(noise(ODDBALL), "oddball"), {"amuse"}),
        (own(noise(ODDBALL), "tone-single"), set()),
        (streams(), RIVAL | {"xdawn_fusion"}),
        (own(streams(), "words"), RIVAL | {"xdawn_fusion"}),
    ],
)
def test_an_unusable_recording_names_the_methods_that_fit_and_runs_none(recording, expected):
    found = apply_published([recording], CASES["unusable"]).as_json()
    assert found == {"left_out": dict.fromkeys(GENERAL | expected, "The recording is unusable.")}


def test_pooling_matches_channels_by_name_and_skips_an_unfinished_run():
    first, second = with_p300(noise(), at=["Pz"]), with_p300(noise(seed=1), at=["Pz"])
    turned = replace(second, eeg_uv=second.eeg_uv[:, ::-1], channels=MONTAGE[::-1])
    broken = own(noise(seed=2), "tactile-3", Outcome.FAULT)
    expected = apply_published([first, second], USABLE).as_json()
    assert apply_published([first, broken, turned], USABLE).as_json() == expected


def changed(recording, change):
    return replace(recording, eeg_uv=change(recording.eeg_uv))


def with_gaps(eeg_uv):
    return np.where(np.arange(len(eeg_uv))[:, None] % 200, eeg_uv, np.nan)


AWKWARD = {
    "short": (lambda make: make(sequences=2), "It needs 10"),
    "gaps": (lambda make: changed(make(), with_gaps), "without missing samples, and has 0"),
    "one channel": (lambda make: make(channels=("Cz",)), "good electrodes, and has 1"),
    "bridged": (lambda make: changed(make(), lambda uv: uv[:, [0] * 8]), None),
    "average reference": (lambda make: changed(make(), lambda uv: uv - uv.mean(1)[:, None]), None),
    "slow": (lambda make: replace(run := make(), eeg_uv=run.eeg_uv[::4], rate_hz=64), None),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [noise, streams, lambda **design: noise(ODDBALL, **design)])
@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_recording_gives_numbers_or_a_reason(case, make):
    spoil, reason = AWKWARD[case]
    found = apply_published([spoil(make)], USABLE)
    json.dumps(found.as_json(), allow_nan=False)
    if reason:
        assert reason in " ".join(terminal_lines(found))
    elif case == "bridged" and "tfce" in found.measured:  # ICA cannot unmix a single signal
        reason = "It needs 4 electrodes with signals of their own, and has 1."
        assert found.left_out == {"eye_check": reason}
    else:
        assert not found.left_out


def unnumbered(pages):
    return [re.sub(r"Page \d+ of \d+", "", page) for page in pages]


@pytest.mark.long
def test_the_appendix_follows_the_report_on_screen_and_in_print(tmp_path):
    channels = (*MONTAGE[:4], MARKUP)
    runs = [with_p300(make) for make in (noise(channels=channels), streams(channels=channels))]
    runs.append(noise(ODDBALL, channels=channels))
    result, shown = analyse(runs[:1]), {}
    for run in runs:
        shown |= (found := apply_published([run], result)).measured
    assert set(shown) == set(METHODS)
    found = replace(found, measured=shown, left_out={"swlda": "Too short."})
    write_report(result, tmp_path / "plain.html", facts={})
    write_report(result, tmp_path / "long.html", facts={}, appendix=appendix_of(found))
    with chromium() as browser:
        browser.open(tmp_path / "plain.html")
        plain = unnumbered(browser.printed_pages())
        for width in (400, 1100):
            browser.open(tmp_path / "long.html", width)
            assert browser.overflowing() == []
        assert (browser.count(".published"), browser.count("img")) == (len(METHODS), 0)
        assert MARKUP in browser.text(".sheet:last-child")
        pages = browser.printed_pages()
    assert unnumbered(pages[: len(plain)]) == plain
    assert all("Appendix: not the finding" in page for page in pages[len(plain) :])
    assert "Stepwise LDA: left out. Too short." in pages[-1]
