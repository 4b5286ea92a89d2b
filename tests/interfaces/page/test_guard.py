"""What the page refuses."""

import json
import re
import socket
from contextlib import ExitStack, closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.interfaces.page import limits
from appliance.interfaces.page.server import Server
from tests.interfaces.page.served import PATIENCE_S, Client, in_thread
from tests.sessions import bedside

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture
def box(tmp_path):
    with in_thread(tmp_path) as box:
        yield box
    assert box.logged == []


def routes_of(box):
    """The method and a path of every route."""
    server = Server(box.session, box.service.remote, print, None, ["host"])
    filled = {"code": "follower1", "name": "sub-follower1_report.html"}
    routes = server._app.router.routes()
    return {(route.method, route.resource.canonical.format(**filled)) for route in routes}


def test_without_the_code_only_the_pages_own_files_are_given(box):
    stranger = Client(box.port)
    stranger.cookie = f"bedside{box.port}={box.code}"
    routes = {route for route in routes_of(box) if route[0] != "HEAD"}
    assert len(routes) > 25
    answers = {path: stranger.send(method, path, "{}", UPGRADE) for method, path in routes}
    given_out = {path for path, answer in answers.items() if answer.status != 401}
    assert all(re.fullmatch(r"/|/api/pair|/static/\w+\.(js|css|html)", path) for path in given_out)
    assert not any(b"follower1" in answer.body for answer in answers.values())
    for path in ("/static/../api/box", "/static/%2e%2e/api/box", "/static/..%2faccess.py"):
        assert stranger.get(path).status in (401, 404)


@pytest.mark.parametrize("path", ["/", "/api/box", "/api/live"])
def test_a_foreign_host_or_origin_is_refused_even_with_the_code(box, path):
    client, own = box.paired(), f"127.0.0.1:{box.port}"
    assert client.get(path, **UPGRADE, Origin=f"http://{own}").status in (101, 200)
    for name, value in [
        ("Host", f"evil.example:{box.port}"),
        ("Host", f"{own}.evil.example"),
        ("Host", "127.0.0.1"),
        ("Origin", "http://evil.example"),
        ("Origin", f"http://127.0.0.1:{box.port + 1}"),
        ("Origin", "null"),
    ]:
        assert client.get(path, **UPGRADE, **{name: value}).status == 403
        assert client.send("POST", "/api/stop", "{}", {name: value}).status == 403


def test_the_cookie_and_the_records_stay_with_the_page(box):
    client = Client(box.port)
    cookie = client.post("/api/pair", code=box.code).headers["Set-Cookie"]
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie.split("; "))
    for path in ("/api/patients/follower1", "/patients/follower1/history.html"):
        headers = client.get(path).headers
        assert headers["Cache-Control"] == "no-store"
        assert re.match("default-src '(self|none)'", headers["Content-Security-Policy"])
    for path in ("nobody/history.html", "follower1/profile.json", "..%2f..%2fx/record.zip"):
        assert client.get(f"/patients/{path}").status in (400, 404)


def test_the_policy_names_the_live_stream_as_safari_15_needs(box):
    policy = Client(box.port).get("/").headers["Content-Security-Policy"]
    assert f"ws://127.0.0.1:{box.port}" in policy.partition("connect-src")[2].split()


def test_a_flood_is_refused_but_stop_is_not(box, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_S", 0.0)
    client = box.paired()
    statuses = [client.get("/static/api.js").status for _ in range(limits.MOST_AT_ONCE + 1)]
    assert statuses == [200] * limits.MOST_AT_ONCE + [429]
    assert client.post("/api/stop").status == 200


def test_a_large_form_is_refused_before_it_is_sent(box):
    answer = Client(box.port).send("POST", "/api/pair", None, {"Content-Length": str(10**9)})
    assert (answer.status, answer.json["error"]) == (413, "A form may have 32,000 bytes at most.")


def test_viewers_and_connections_are_limited(box):
    client = box.paired()
    with ExitStack() as held:
        statuses = []
        for _ in range(limits.MOST_VIEWERS + 1):
            connection = held.enter_context(closing(client.connect()))
            connection.request("GET", "/api/live", None, UPGRADE | {"Cookie": client.cookie})
            statuses.append(connection.getresponse().status)
        assert statuses == [101] * limits.MOST_VIEWERS + [409]
        for _ in range(limits.MOST_CONNECTIONS):
            held.enter_context(socket.create_connection(("127.0.0.1", box.port)))
        with pytest.raises(ConnectionError):
            client.get("/")


def test_a_connection_that_sends_nothing_is_closed(monkeypatch, request):
    monkeypatch.setattr(limits, "STALLED_S", 0.2)
    address = "127.0.0.1", request.getfixturevalue("box").port
    with socket.create_connection(address, PATIENCE_S) as silent:
        assert silent.recv(1) == b""


def test_no_form_gives_more_than_one_line_of_refusal(box, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_PER_S", 1e9)
    client = box.paired()
    forms = {
        "/api/pair": {"code": "1"},
        "/api/choose": {"patient": "other", "code": "7"},
        "/api/start": {"patient": "other", "task": "ask", "question": ""},
        "/api/press": {"button": "ok", "line": 1},
        "/api/profile": {"patient": "other", "changes": {"pace": 1}},
        "/api/date": {"when": "1999-01-01T00:00Z", "zone": "UTC"},
        "/api/patients/follower1/crsr": {"date": "2026-01-01", "subscores": [9] * 6},
        "/api/patients/follower1/crsr/remove": {"date": "2026-01-01"},
    }
    texts = st.text(st.characters(), max_size=8) | st.sampled_from(["needs", "\ud800", "x" * 300])
    values = st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | texts,
        lambda inner: st.lists(inner, max_size=6) | st.dictionaries(texts, inner, max_size=2),
        max_leaves=6,
    )

    @settings(max_examples=150)
    @given(st.sampled_from([(path, key) for path in forms for key in [*forms[path], ""]]), values)
    def check(place, value):
        path, key = place
        form = forms[path] | {key: value} if key else value
        answer = client.send("POST", path, json.dumps(form))
        assert answer.status in (400, 403, 409)
        assert len(answer.json["error"].splitlines()) == 1

    check()
    for body in (b"", b"\xff{", b"[" * 30_000):
        assert client.send("POST", "/api/start", body).status == 400


def test_a_port_in_use_is_named_in_one_line(box, tmp_path, capsys):
    arguments = "--simulate", "follower", "--data", tmp_path / "other", "--page", box.port
    status, _, err = bedside(capsys, "serve", *arguments)
    assert (status, err) == (
        2,
        f"bedside: the page cannot use port {box.port}: Address already in use\n",
    )
