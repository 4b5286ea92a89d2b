"""The service with its page, and a plain client for it."""

import http.client
import json
import re
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from appliance.engine.messages import ActOnHardware
from appliance.interfaces.cli.session_setup import Setup
from appliance.interfaces.menu.loop import Service
from appliance.interfaces.menu.remote import BUTTONS_FIRST_S
from appliance.interfaces.page.switch import PageSwitch, listen_on_this_computer
from appliance.simulation.bench import Bench
from appliance.simulation.caregiver import think
from tests.sessions import overheard, settings_file

PATIENCE_S = 180
_PRINTED = re.compile(r"http://127\.0\.0\.1:(\d+)/ and type the code (\d{6})")


class Served:
    """What has been printed and said, in either kind of service."""

    def __init__(self):
        self.lines, self._read, self._changed = [], 0, threading.Condition()
        self.port = self.code = None

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    def note(self, line):
        with self._changed:
            if found := _PRINTED.search(line):
                self.port, self.code = int(found[1]), found[2]
            self.lines.append(line)
            self._changed.notify_all()

    def until(self, words, patience_s=PATIENCE_S):
        """Wait for a line with these words, after the last one that was waited for."""

        def place():
            later = enumerate(self.lines[self._read :], self._read + 1)
            return next((end for end, line in later if words in line), None)

        with self._changed:
            end = self._changed.wait_for(place, patience_s)
            assert end, f"it never said {words!r}, after {self.lines[-5:]}"
            self._read = end
            return self.lines[end - 1]

    def paired(self):
        client = Client(self.port)
        assert client.post("/api/pair", code=self.code).status == 200
        return client


class InThread(Served):
    """On the virtual clock, which is slowed down whenever the box waits for a person."""

    def __init__(self, session, stands_still_at):
        super().__init__()
        self.session, self.logged = session, []
        self.service = Service(session, self.logged.append)
        self.pause_s = 0.0  # after every other report
        # With words, the clock stands still at the menu and where they ask for a press. The run is
        # then the same however quick the browser is.
        self.stands_still_at, self.is_ending = stands_still_at, False

    def on_bench(self, action):
        self.session.box.link.post(ActOnHardware(action))

    def press(self, button):
        self.on_bench(partial(Bench.press, button=button))

    def wait_until(self, condition):
        end_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < end_s, f"it never happened, after {self.lines[-5:]}"
            time.sleep(0.01)

    def wait_for_menu(self):
        self.wait_until(lambda: self.service.offer)

    def leave_the_buttons(self):
        self.wait_for_menu()
        end_s = self.session.box.now_s + BUTTONS_FIRST_S
        self.wait_until(lambda: self.session.box.now_s > end_s)

    def choose(self, *names):
        for words in names:
            self.wait_for_menu()
            while words not in (offer := self.service.offer or "").lower():
                self._press_at_menu("next" if offer else None)
            self._press_at_menu("ok")

    def pace(self, _report):
        is_waiting, remote = self.session.box.wants_press, self.service.remote
        if self.stands_still_at is None:
            time.sleep(0.02 if is_waiting else self.pause_s)
        elif self.service.offer:
            self.wait_until(lambda: remote.has_request or self.is_ending)
        elif remote.awaits_press and self.stands_still_at in self.lines[-1]:
            words = self.stands_still_at
            self.wait_until(
                lambda: not remote.awaits_press or self.stands_still_at != words or self.is_ending
            )

    def _press_at_menu(self, button):
        if button:
            said = len(self.lines)
            self.press(button)
            self.wait_until(lambda: len(self.lines) > said)
        self.wait_for_menu()


@contextmanager
def in_thread(folder, *, toml="", on_loopback=True, stands_still_at=None):
    """For follower 1, whose record the fixture `screened` holds."""
    setup = Setup(folder / "data", "follower", settings_path=settings_file(folder, toml))
    with ExitStack() as stack:
        session = stack.enter_context(setup.session(1))
        listener = stack.enter_context(listen_on_this_computer(0)) if on_loopback else None
        box = InThread(session, stands_still_at)
        page = PageSwitch(session, box.service.remote, box.logged.append, listener, box.note)
        box.page = stack.enter_context(closing(page))
        stack.enter_context(overheard(session, lambda _, words: box.note(words)))
        stack.enter_context(session.box.observed_by(box.pace))
        think(session.box, "yes")
        pool = stack.enter_context(ThreadPoolExecutor(1))
        running = pool.submit(box.service.run, (), page.menu_items(), page.open_if_asked)
        stack.callback(running.result)
        stack.callback(setattr, box, "is_ending", True)
        stack.callback(box.service.end)
        box.until("Press OK to")
        yield box


class InProcess(Served):
    """`bedside serve --page` on the real clock, with a pipe for the steps of a script."""

    def __init__(self, process):
        super().__init__()
        self.process = process

    def step(self, *steps):
        print(*steps, sep="\n", file=self.process.stdin, flush=True)

    def read(self):
        for line in self.process.stdout:
            self.note(line.rstrip())


@contextmanager
def in_process(folder, *arguments):
    command = [sys.executable, "-m", "appliance", "serve", "--simulate", "follower"]
    command += ["--data", folder / "data", "--page", "0", *arguments]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes) as process, ThreadPoolExecutor(1) as pool:
        box = InProcess(process)
        pool.submit(box.read)
        try:
            box.until("type the code")
            yield box
        finally:
            process.terminate()


class Client:
    def __init__(self, port):
        self.port, self.cookie = port, None

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)

    def send(self, method, path, body=None, headers=None):
        headers = ({"Cookie": self.cookie} if self.cookie else {}) | (headers or {})
        with closing(self.connect()) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            response.body = b"" if response.status == 101 else response.read()
        self.cookie = response.headers.get("Set-Cookie", "").partition(";")[0] or self.cookie
        is_json = response.headers.get_content_type() == "application/json"
        response.json = json.loads(response.body) if is_json and response.body else None
        return response

    def get(self, path, **headers):
        return self.send("GET", path, headers=headers)

    def post(self, path, /, **form):
        return self.send("POST", path, json.dumps(form))
