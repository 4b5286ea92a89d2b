"""The typed index of a patient's runs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.records import documents
from appliance.records.index import read_index
from appliance.records.results import Score, StoredTest
from appliance.records.runs import Outcome, Task
from appliance.records.store import Store
from tests.screening.visits import screen_result, visit

KEYS = ("finding", "attention", "confirmed", "answer", "text", "truth", "check", "bad_channels")
INNER_KEYS = ("p", "exact", "beats_guessing", "right", "answered")
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(INNER_KEYS), inner),
    max_leaves=5,
)


def index_of(data, paradigm=None):
    return read_index(Store(data, simulated=False), "P01", paradigm)


def found_in(data, result, **how):
    visit(data, result, **how)
    return index_of(data)[-1].found


def test_it_says_what_each_run_was_and_how_it_ended(tmp_path):
    visit(tmp_path, screen_result())
    visit(tmp_path, None, task="question", outcome=Outcome.STOPPED)
    visit(tmp_path, None, task="newer")
    assert [(run.task, run.info.outcome, bool(run.found)) for run in index_of(tmp_path)] == [
        (Task.SCREEN, Outcome.COMPLETE, True),
        (Task.QUESTION, Outcome.STOPPED, False),
        (None, Outcome.COMPLETE, False),
    ]
    assert [len(index_of(tmp_path, name)) for name in ("tactile-3", "words")] == [3, 0]


def test_a_screen_gives_its_finding_and_tests(tmp_path):
    found = found_in(tmp_path, screen_result(0.005, exact=False, bad_channels=["Cz"]))
    assert (found.finding, found.bad_channels) == ("follows-instruction", ("Cz",))
    assert found.odd_stimulus == StoredTest(p=0.0001, exact=True)
    assert found.attention == StoredTest(p=0.005, exact=False)


def test_questions_spelling_and_confirmations_give_theirs(tmp_path):
    check = {"right": 9, "answered": 10, "beats_guessing": True}
    asked = found_in(tmp_path, {"answer": "no", "truth": "yes", "check": check}, task="question")
    assert (asked.answer, asked.truth, asked.check) == ("no", "yes", Score(**check))
    assert found_in(tmp_path, {"text": "HI"}, task="spell").text == "HI"
    assert found_in(tmp_path, {"confirmed": False}, task="confirm").confirmed is False


@pytest.mark.parametrize("damaged", ["?", [1], {"p": 0}, {"p": 1.5}, {"p": "0.01"}])
def test_a_damaged_test_has_no_p_and_hides_nothing_else(tmp_path, damaged):
    found = found_in(tmp_path, screen_result(attention=damaged))
    assert (found.attention.p, found.odd_stimulus.p) == (None, 0.0001)


def test_a_failed_check_is_remembered_even_if_its_counts_are_damaged(tmp_path):
    found = found_in(tmp_path, {"check": {"beats_guessing": False, "right": "?"}}, task="question")
    assert found.check == Score(beats_guessing=False)


def test_a_damaged_file_reads_as_no_result(tmp_path):
    visit(tmp_path, screen_result())
    next(tmp_path.rglob("*_result.json")).write_text("{")
    assert index_of(tmp_path)[0].found is None


@pytest.mark.parametrize("task", list(Task))
def test_any_content_can_be_read(tmp_path, monkeypatch, task):
    visit(tmp_path, None, task=task)

    @given(st.dictionaries(st.sampled_from(KEYS), VALUES))
    def read(content):
        monkeypatch.setattr(documents, "load", lambda *_: content)
        assert bool(index_of(tmp_path)[0].found) == bool(content)

    read()


def test_a_result_is_read_once_and_only_when_needed(tmp_path, monkeypatch):
    for _ in range(3):
        visit(tmp_path, screen_result())
    read, load = [], documents.load
    monkeypatch.setattr(documents, "load", lambda *given: read.append(given[0]) or load(*given))
    last = index_of(tmp_path)[-1]
    assert last.found.attention
    assert last.found.odd_stimulus
    assert sum(path.name.endswith("result.json") for path in read) == 1
