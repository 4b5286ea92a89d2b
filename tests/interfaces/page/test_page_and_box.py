"""What the page may do beside the buttons, and what it is shown."""

import asyncio
import http.client
import json
import math
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from types import SimpleNamespace

import aiohttp
import numpy as np
import pytest

from appliance.controller import finishing
from appliance.controller.controller import Controller, RunScreen
from appliance.errors import BadInput, Stopped
from appliance.interfaces.cli.session_setup import Setup
from appliance.interfaces.menu.remote import Remote
from appliance.interfaces.page import limits
from appliance.interfaces.page.profile_form import FIELDS
from appliance.interfaces.page.routes import ASKED_HEADER
from appliance.interfaces.page.state import State
from appliance.interfaces.page.switch import PageSwitch, listen_on_this_computer
from appliance.maintenance.system import clock, layout, wifi
from appliance.readers.read import read_recording
from appliance.session.events import Progress
from appliance.settings.profile import Profile
from tests.interfaces.page.served import PATIENCE_S, Client, Served, in_thread
from tests.sessions import on_the_bench

WHO = "follower1"


def start(client, task, **more):
    return client.post("/api/start", task=task, **{"patient": WHO} | more)


def press_ok(box, client):
    return client.post("/api/press", button="ok", line=box.service.remote.lines)


def test_of_many_starts_at_once_one_is_taken_and_the_voice_says_so(tmp_path):
    with in_thread(tmp_path) as box, ThreadPoolExecutor(5) as pool:
        client = box.paired()
        answers = pool.map(lambda _: start(client, "watch").status, range(5))
        assert sorted(answers) == [200, 409, 409, 409, 409]
        box.until("The page has asked me to show the EEG.")
        client.post("/api/stop")
        box.until("Stopped.")
        assert start(client, "repeat").status == 200
        box.until("no result to repeat")
    assert sum("The page has asked" in line for line in box.lines) == 2


def test_after_the_boxs_own_stop_the_page_must_wait(tmp_path, monkeypatch):
    monkeypatch.setattr("appliance.interfaces.menu.remote.BUTTONS_FIRST_S", 1e6)
    with in_thread(tmp_path) as box:
        client = box.paired()
        start(client, "watch")
        box.press("stop")
        box.until("Stopped.")
        assert "using the buttons" in start(client, "watch").json["error"]


def test_a_start_that_was_held_up_or_overtaken_by_stop_starts_nothing(tmp_path):
    with in_thread(tmp_path) as box:
        client, form = box.paired(), json.dumps({"task": "screen", "patient": WHO})
        late = client.send("POST", "/api/start", form, {ASKED_HEADER: str(time.monotonic() - 6)})
        before_stop = {ASKED_HEADER: str(time.monotonic())}
        client.post("/api/stop")
        for answer in (late, client.send("POST", "/api/start", form, before_stop)):
            assert "too late" in answer.json["error"]


def test_the_map_and_the_last_words_stay_true_after_a_task(tmp_path):
    with in_thread(tmp_path) as box:
        client, state = box.paired(), box.page._server.state

        def grade():
            return state.as_json()["electrodes"][2]["grade"]

        start(client, "check")
        box.until("All electrodes are good")
        box.wait_for_menu()
        assert grade() == "good"
        start(client, "watch")
        box.wait_until(lambda: grade() == "on")
        box.on_bench(lambda bench: bench.body.scalp.set_contact(2, math.inf))
        box.wait_until(lambda: grade() == "off")
        client.post("/api/stop")
        box.wait_until(lambda: state.as_json()["graded_ago_s"])
        assert grade() == "off"
        box.wait_for_menu()
        box.press("next")
        box.until("Ask a question.")
        assert state.as_json()["latest"][-1] == "Stopped."


def test_the_words_of_the_tactor_test_displace_none_that_still_hold(tmp_path):
    shown = []

    def look(progress):
        if progress.blocks_done == 2:
            shown.append(box.page._server.state.as_json()["latest"])
            raise Stopped

    with in_thread(tmp_path) as box, box.session.events.listen(Progress, look):
        start(box.paired(), "screen")
        box.until("Now tapping the back.")
        box.until("Stopped.")
    assert shown[0][-2] == "All electrodes are good."
    assert shown[0][-1].startswith("The screen is starting.")


def test_nothing_starts_for_a_patient_whom_the_box_has_left(tmp_path):
    with in_thread(tmp_path) as box:
        client = box.paired()
        assert client.post("/api/choose", patient=WHO, code=None).status == 200
        box.wait_for_menu()
        for answer in (start(client, "screen"), client.post("/api/erase", patient=WHO)):
            assert (answer.status, answer.json["error"]) == (409, "The box is now with patient 1.")
        assert box.session.store.patients() == ["1", WHO]


def test_the_pages_ok_neither_works_the_menu_nor_erases(tmp_path):
    with in_thread(tmp_path) as box, ThreadPoolExecutor(1) as pool:
        client = box.paired()
        box.wait_for_menu()
        assert press_ok(box, client).status == 409
        erasing = pool.submit(client.post, "/api/erase", patient=WHO)
        box.until("press OK on the box")
        box.wait_until(lambda: box.session.box.wants_press)
        assert press_ok(box, client).status == 409
        assert erasing.result().json == {"erased": False}
        assert box.session.store.patients() == [WHO]

        box.wait_for_menu()
        erasing = pool.submit(client.post, "/api/erase", patient=WHO)
        box.until("press OK on the box")
        box.wait_until(lambda: box.session.box.wants_press)
        box.press("ok")
        assert erasing.result().json == {"erased": True}
        assert box.session.store.patients() == ["1"]


def test_an_ok_for_an_earlier_line_is_refused(tmp_path):
    with in_thread(tmp_path) as box:
        client, remote = box.paired(), box.service.remote
        start(client, "watch")
        box.wait_until(lambda: remote.awaits_press)
        assert client.post("/api/press", button="ok", line=remote.lines - 1).status == 409
        assert press_ok(box, client).status == 200
        box.wait_for_menu()


def test_the_record_shows_nothing_of_a_screen_that_is_under_way(tmp_path):
    with in_thread(tmp_path) as box:
        client = box.paired()
        start(client, "screen")
        box.wait_until(lambda: box.session.store.run_names(WHO))
        box.pause_s = 0.1
        assert client.get(f"/api/patients/{WHO}").json["runs"] == []
        for name in ("record.zip", "history.html"):
            assert client.get(f"/patients/{WHO}/{name}").status == 409
        box.pause_s = 0.0
        client.post("/api/stop")
        box.wait_for_menu()
        start(client, "watch")
        box.until("Press OK to end it")
        assert [run["outcome"] for run in client.get(f"/api/patients/{WHO}").json["runs"]] == [
            "Stopped"
        ]


@pytest.mark.parametrize(
    "path", [f"/api/patients/{WHO}", f"/patients/{WHO}/history.html", f"/patients/{WHO}/record.zip"]
)
def test_the_last_run_is_finished_before_the_record_is_shown_or_sent(tmp_path, monkeypatch, path):
    finished = []
    with in_thread(tmp_path) as box:
        client = box.paired()
        box.wait_for_menu()
        monkeypatch.setattr(finishing, "finish_last_run", lambda _, code: finished.append(code))
        assert client.get(path).status == 200
    assert finished == [WHO]


def test_the_traces_are_the_recording_with_like_marks_and_no_cue(tmp_path):
    pieces, states = {}, []

    def stop_after_two(progress):
        if progress.blocks_done == 2:
            raise Stopped

    with on_the_bench(tmp_path) as (session, _):
        state = State(session, Remote(session))

        def view(_report):
            pieces.update(state.traces.after(0))
            states.append(json.dumps(state.as_json()))

        session.events.listen(Progress, stop_after_two)
        with state.attached(), session.box.observed_by(view), pytest.raises(Stopped):
            Controller(session, guided=False).run(RunScreen())
        recording = read_recording(session.store.runs(session.patient)[0].path)
    sent = [json.loads(text) for text in pieces.values()]
    assert {tuple(piece) for piece in sent} == {("stretch", "first", "time_s", "eeg_uv", "marks")}
    stored_uv = recording.eeg_uv[sent[0]["first"] :]
    sent_uv = np.vstack([piece["eeg_uv"] for piece in sent])[: len(stored_uv)]
    np.testing.assert_allclose(sent_uv, stored_uv, atol=0.07)
    marks = [mark for piece in sent for mark in piece["marks"]]
    np.testing.assert_allclose(marks[-16:], recording.stimuli.onset_s * 250, atol=1)
    assert not any("Count the taps" in each for each in states)


def test_the_traces_go_on_while_the_service_is_busy(tmp_path):
    async def watch():
        pieces = []
        async with (
            asyncio.timeout(PATIENCE_S),
            aiohttp.ClientSession(headers={"Cookie": box.paired().cookie}) as client,
            client.ws_connect(f"{box.url}api/live") as stream,
        ):
            while len(pieces) < 5:
                pieces += json.loads(await stream.receive_str())["eeg"]
        return pieces

    box = Served()
    with (
        Setup(tmp_path, "follower", "P1", realtime=True).session() as session,
        listen_on_this_computer(0) as listener,
        closing(PageSwitch(session, Remote(session), print, listener, box.note)) as page,
    ):
        page.open_if_asked()
        with session.box.converting():
            last_polled_s = session.box.now_s
            pieces = asyncio.run(watch())
    assert all(piece["time_s"] > last_polled_s for piece in pieces)
    ends = [piece["first"] + len(piece["eeg_uv"]) for piece in pieces]
    assert ends[:-1] == [piece["first"] for piece in pieces[1:]]


def test_the_date_is_set_from_the_phone(tmp_path, monkeypatch):
    asked = []
    monkeypatch.setattr(clock, "ask_to_set", lambda when, zone, _: asked.append((when, zone)))
    with in_thread(tmp_path) as box:
        client = box.paired()
        for zone in ("Asia/Kolkata", "Unknown/Place"):
            box.wait_for_menu()
            assert client.post("/api/date", when="2027-03-31T14:05+05:30", zone=zone).status == 200
    assert [zone for _, zone in asked] == ["Asia/Kolkata", "+05:30"]
    assert 0 < (asked[0][0] - datetime(2027, 3, 31, 8, 35, tzinfo=UTC)).total_seconds() < 60


def test_the_form_has_every_key_of_the_profile():
    assert set(FIELDS) == Profile.model_fields.keys()


def test_closing_the_page_forgets_every_browser(tmp_path):
    with in_thread(tmp_path) as box:
        client = box.paired()
        box.choose("test the box", "the page", "close the page", "open the page")
        assert client.get("/api/box").status == 401
        assert box.paired().get("/api/box").status == 200


class OverTheNetwork(Client):
    def connect(self):
        connection = http.client.HTTPConnection(wifi.ADDRESS)  # only for the Host header
        connection.sock = socket.socket(socket.AF_UNIX)
        connection.sock.connect(str(layout.PAGE_SOCKET))
        return connection


@pytest.fixture
def radio(tmp_path_factory, monkeypatch):
    radio = SimpleNamespace(is_on=False, country=None, fails=False)

    def open_network(country, *, renew):
        if radio.fails:
            raise BadInput("there is no radio")
        radio.is_on, radio.country = True, country
        passphrase = "new" if renew else "old"
        return SimpleNamespace(number="4071", passphrase=passphrase, close=switch_off)

    def switch_off():
        radio.is_on = False

    monkeypatch.setattr(wifi, "can_open", lambda: True)
    monkeypatch.setattr(wifi, "open_network", open_network)
    monkeypatch.setattr(layout, "PAGE_SOCKET", tmp_path_factory.mktemp("run") / "page")
    return radio


def test_on_the_card_the_menu_opens_the_network_and_idleness_closes_it(
    tmp_path, radio, monkeypatch
):
    with in_thread(tmp_path, toml='[page]\ncountry = "uk"', on_loopback=False) as box:
        assert (radio.is_on, layout.PAGE_SOCKET.exists()) == (False, False)
        box.choose("test the box", "the page", "open the page")
        said = box.until("Join the Wi-Fi network Bedside four zero seven one. On Android, switch")
        assert "off mobile data. In a browser, go to" in said
        digits = "zero one two three four five six seven eight nine".split()  # noqa: SIM905
        code = "".join(str(digits.index(word)) for word in said.rstrip(".").split()[-6:])
        client = OverTheNetwork(None)
        assert client.post("/api/pair", code=code).status == 200
        assert (radio.is_on, radio.country) == (True, "GB")

        box.choose("make a new wi-fi passphrase")
        box.until("N as in November. E as in Echo. W as in Whiskey.")
        assert client.get("/api/box").status == 401
        monkeypatch.setattr(limits, "IDLE_S", 0.0)
        box.wait_until(lambda: not radio.is_on)
        with closing(socket.socket(socket.AF_UNIX)) as late, pytest.raises(ConnectionRefusedError):
            late.connect(str(layout.PAGE_SOCKET))

        radio.fails = True
        box.choose("open the page")
        box.until("The Wi-Fi did not start.")


def test_the_page_does_not_show_an_answer_that_is_not_yet_confirmed(tmp_path):
    with on_the_bench(tmp_path) as (session, _):
        state = State(session, Remote(session))
        with state.attached():
            session.speaker.tell_patient("cue.read_yes")
            session.speaker.tell_patient("cue.choose_read", "need.pain")
        lines = [line["words"] for line in state.as_json()["lines"]]
    assert len(lines) == 2
    assert all("alone hears" in words for words in lines)
