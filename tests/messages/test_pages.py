"""The reports in Chromium, on screen and printed."""

import re
from datetime import datetime

import pytest

from appliance.messages.reports import wording
from appliance.messages.reports.course import write_course
from appliance.messages.reports.screen import write_report
from appliance.records import dates
from appliance.records.crsr import Score, add_scores
from appliance.records.runs import Outcome
from appliance.records.store import Store
from appliance.screening.verdict import load_course
from tests.messages.browser import chromium
from tests.messages.results import CASES, NAMES, result
from tests.screening.visits import STRONG_P, screen_result, visit

MARKUP = """</td><img src=x onerror="document.title=1">'&amp;{{ 1 }}"""
A4_PT = (595, 842)


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


def show(browser, path):
    """The printed pages of a report that is self-contained and fits a phone and a desk alike."""
    for width in (400, 1100):
        browser.open(path, width)
        assert browser.overflowing() == []
        assert browser.requests() == [path.as_uri()]
    return browser.printed_pages()


def course_page(data, simulated=False):
    write_course(load_course(Store(data, simulated=simulated), "P01"), data / "course.html")
    return data / "course.html"


def timeline(browser):
    """Its rows below the visit, the day and the time."""
    rows = [line.split("\t") for line in browser.text(".timeline").splitlines()]
    return {name: cells for name, *cells in rows[3:]}


@pytest.mark.parametrize("case", CASES)
def test_a_screen_has_its_finding_on_the_first_page(browser, tmp_path, case):
    found = CASES[case]
    write_report(found, tmp_path / "report.html", facts={"Patient": "P01"})
    pages = show(browser, tmp_path / "report.html")
    assert len(pages) == (1 if case == "unusable" else 2)
    assert browser.text("h1") == wording.headline(found)
    for text in (wording.headline(found), wording.limits(found)[0], "not a certified", "Signal"):
        assert text in pages[0]
    assert all("P01" in page and ("SIMULATED" in page) == found.simulated for page in pages)
    assert "conscious" not in " ".join(pages)


def test_names_and_notes_stay_text_in_a_screen_printed_on_a4(browser, tmp_path):
    found = result(names=(MARKUP, *NAMES[3:]), bad=NAMES[3:], notes=(MARKUP,))
    write_report(found, tmp_path / "report.html", facts={"File": MARKUP})
    show(browser, tmp_path / "report.html")
    assert browser.count("img") == 0
    assert all(MARKUP in browser.text(part) for part in (".facts", ".notes", ".electrodes"))
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", browser.pdf()).groups()
    assert [float(side) for side in size] == pytest.approx(A4_PT, abs=1)


def test_a_course_shows_its_verdict_and_then_every_run(browser, tmp_path, monkeypatch):
    day = visit(tmp_path, screen_result(STRONG_P, bad_channels=[MARKUP])).started.date()
    visit(tmp_path, None, outcome=Outcome.FAULT, cause=MARKUP)
    visit(tmp_path, {"answer": "yes"}, task="question")
    visit(tmp_path, {"text": MARKUP}, task="spell")
    visit(tmp_path, screen_result()).path.with_suffix(".json").write_text("{")
    monkeypatch.setattr(dates, "now", lambda: datetime(2020, 1, 1).astimezone())
    visit(tmp_path, screen_result())
    add_scores(Store(tmp_path, simulated=False), "P01", [Score(day, (1, 1, 2, 1, 0, 2))])
    verdict, *rest = show(browser, course_page(tmp_path))
    record = " ".join(rest)
    for text in ("has followed the instruction", "more than behaviour", "Visit by visit"):
        assert text in verdict
    for text in ("Answered yes", "clock not set", "not counted", "UWS", "run-0005_eeg.json"):
        assert text in record
    assert "The evidence, added up" in record
    assert timeline(browser) == {
        "Followed the instruction": ["●", "", "", "", ""],
        "Noticed the rare stimuli": ["", "", "", "", "●"],
        "No clear response": [""] * 5,
        "No result": ["", "●", "", "", ""],
        "Electrodes left out": ["1", "", "0", "0", "0"],
        "Clear answers": ["", "", "1 of 1", "", ""],
        "CRS-R near that day": [*["UWS"] * 4, ""],
        "CRS-R total": [*["7"] * 4, ""],
    }
    assert (browser.count("img"), browser.text("#runs").count(MARKUP)) == (0, 3)


def test_a_long_simulated_course_says_so_on_every_page(browser, tmp_path):
    for _ in range(40):
        visit(tmp_path, screen_result(), simulated="passive")
    pages = show(browser, course_page(tmp_path, simulated=True))
    assert len(pages) > 2
    assert all("SIMULATED" in page for page in pages)
    assert "The last 10 visits Visit 31 32" in pages[0]
    assert all("Visit Run Started" in page for page in pages[1:] if "tactile-3" in page)
    assert re.findall(r"(\d+) \d{4}-\d\d-\d\d \d\d:", " ".join(pages)) == list(
        map(str, range(1, 41))
    )
