"""The board on the bench: the patient hears only the sound card, and answers through the EEG."""

import tarfile
from pathlib import Path

import pytest

from appliance.controller.controller import Controller, OfferNeeds
from appliance.controller.repeat import last_result
from appliance.errors import Stopped
from appliance.simulation.intent import mean_need
from tests.interfaces.menu.caregiver import serve
from tests.sessions import bedside, bedside_json, decoded_again, on_the_bench, outputs_on, overheard

FOLLOWER = ("--simulate", "follower", "--seed", "1")


def test_pain_outlasts_stop_and_is_in_the_record_the_repeat_and_the_replay(screened, capsys):
    with on_the_bench(screened, toml="", person=1) as (session, bench):
        mean_need(["pain", "left-leg"], session.profile.needs, bench)

        def stop_at_where(_, words):
            if words.startswith("Where"):
                bench.press("stop")

        with overheard(session, stop_at_where), pytest.raises(Stopped):
            Controller(session, guided=False).run(OfferNeeds())
        run = session.store.runs(session.patient)[-1]
        assert outputs_on(bench.header, session.settings.pins) == []
        assert {"needs.chose", "need.pain"} <= {*last_result(session)}
    said = capsys.readouterr().out
    assert said.index("[patient] I read: pain.") < said.index("[room]    The patient chose: pain.")
    assert (run.result["need"], run.result["where"]) == ("pain", None)
    assert bedside_json(capsys, "needs", "--replay", run.path) == [run.result]
    assert "Chose “pain”" in bedside(capsys, "history", "--data", screened / "data")[1]


@pytest.mark.long
def test_a_family_can_change_the_list_and_its_words(screened, capsys):
    record = ("--data", screened / "data", "--patient", "follower1")
    bedside_json(capsys, "patient", *record, "--set", "needs=The Radio, rest: leave me be")
    (wish,) = bedside_json(capsys, "needs", *record, *FOLLOWER, "--think", "the radio")
    assert (wish["need"], wish["words"]) == ("the radio", "The Radio")


def test_rest_is_told_as_the_patients_wish_and_again_before_the_next_run(screened, capsys):
    record = ("--patient", "follower1", "--seed", "1")
    bedside_json(
        capsys, "patient", "--data", screened / "data", *record[:2], "--set", "needs=rest,pain"
    )
    script = "need rest; choose more; choose board; stop; choose screen; until last wish; stop"
    out = serve(capsys, screened, script, *record, toml="")
    after = out.partition("The patient asked to rest")[2]
    assert "last wish was to rest" in after
    assert "taps in this place" not in after


def test_someone_who_means_nothing_is_given_no_need(screened, capsys):
    (wish,) = bedside_json(
        capsys, "needs", "--data", screened / "data", *FOLLOWER, "--think", "nothing"
    )
    assert (wish["need"], wish["reason"]) == (None, "unclear")


@pytest.mark.long
@pytest.mark.parametrize("paradigm", ["words", "speller-fast"])
def test_the_board_works_by_ear(tmp_path, capsys, paradigm):
    arguments = ("--data", tmp_path, *FOLLOWER, "--paradigm", paradigm, "--think", "toilet")
    (wish,) = bedside_json(capsys, "needs", *arguments)
    assert wish["need"] == "toilet"
    assert decoded_again(wish["recording"]).as_json() == wish


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["needs", "--think", "pain"], "--think needs --simulate"),
        (
            ["needs", "--simulate", "follower", "--think", "pain, left ear"],
            "one of: pain, breathing",
        ),
        (["needs", "--replay", "no-such.bdf"], "no-such.bdf"),
        (["listen", "--minutes", "nan"], "from 1 to 480"),
        (["patient", "--patient", "1", "--set", "needs=pain, Pain"], "pain is listed twice"),
        (["patient", "--patient", "1", "--set", "needs=[1, 2]"], "a list of words"),
        (["patient", "--patient", "1", "--set", "phrases=room 12"], "cannot be spelt"),
        (["spell", "--simulate", "follower", "--continue"], "no unfinished text"),
    ],
)
def test_bad_arguments(capsys, tmp_path, arguments, complaint):
    status, _, err = bedside(capsys, *arguments, "--data", tmp_path)
    assert (status, err.count("\n")) == (2, 1)
    assert complaint in err


def test_the_first_stored_format_replays_as_it_was_spoken(tmp_path, capsys):
    with tarfile.open(Path(__file__).parents[1] / "samples/speaking-format-1/stored.tar.xz") as tar:
        tar.extractall(tmp_path, filter="data")
    (wish,) = bedside_json(capsys, "needs", "--replay", next(tmp_path.rglob("*needs*.bdf")))
    assert (wish["called"], wish["need"]) == (True, "rest")
    (told,) = bedside_json(capsys, "spell", "--replay", next(tmp_path.rglob("*spell*.bdf")))
    assert (told["continued_from"], told["text"], told["offers_taken"]) == ("I WAN", "I WANT", 1)
