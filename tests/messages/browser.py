"""Headless Chromium, driven through its DevTools pipe, for looking at pages on screen and printed.

A test that uses it is skipped where Chromium or poppler is absent.
"""

import base64
import json
import os
import select
import shutil
import subprocess
import tempfile
from contextlib import contextmanager

import pytest

QUIET_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
FLAGS = ["--headless", *QUIET_FLAGS, "--remote-debugging-pipe"]
PIPES = 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'  # Chromium talks on descriptors 3 and 4
TIMEOUT_S = 90


class Browser:
    def __init__(self, process):
        self._process, self._received, self._calls, self._session = process, b"", 0, {}
        self._events = []
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", flatten=True, **target)
        self._call("Page.enable")
        self._call("Network.enable")

    def open(self, path, width=1100):
        size = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self._call("Emulation.setDeviceMetricsOverride", **size)
        self._events.clear()
        self._call("Page.navigate", url=path.as_uri())
        while not any(event["method"] == "Page.loadEventFired" for event in self._events):
            self._receive()

    def evaluate(self, expression):
        reply = self._call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def text(self, selector="body"):
        return self.evaluate(f"document.querySelector({json.dumps(selector)}).innerText")

    def count(self, selector):
        return self.evaluate(f"document.querySelectorAll({json.dumps(selector)}).length")

    def requests(self):
        """Every address that the open page asked for, its own included."""
        sent = (e for e in self._events if e["method"] == "Network.requestWillBeSent")
        return [event["params"]["request"]["url"] for event in sent]

    def overflowing(self):
        """Whatever sticks out sideways from its sheet, or, for a figure's text, from its figure."""
        return self.evaluate("""
            [...document.querySelectorAll('.sheet :not(svg *), svg text')].filter(element => {
                const inner = element.getBoundingClientRect();
                const outer = element.parentNode.closest('svg, .sheet').getBoundingClientRect();
                const out = inner.left < outer.left - 1 || inner.right > outer.right + 1;
                return inner.width && out && !(innerWidth < 640 && element.closest('.scrolls'));
            }).map(element => element.outerHTML.slice(0, 200))""")

    def pdf(self):
        return base64.b64decode(self._call("Page.printToPDF", preferCSSPageSize=True)["data"])

    def printed_pages(self):
        """The text of each printed page, with its white space made single."""
        done = subprocess.run(
            ["pdftotext", "-raw", "-", "-"], input=self.pdf(), capture_output=True, check=True
        )
        return [" ".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]

    def close(self):
        self._session = {}
        self._call("Browser.close")

    def _call(self, method, **params):
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (reply := self._receive()).get("id") != self._calls:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def _receive(self):
        while b"\0" not in self._received:
            ready, _, _ = select.select([self._process.stdout], [], [], TIMEOUT_S)
            more = os.read(self._process.stdout.fileno(), 2**20) if ready else b""
            assert more, "Chromium stopped answering"
            self._received += more
        text, _, self._received = self._received.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self._events.append(message)
        return message


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not shutil.which("pdftotext"):
        pytest.skip("needs chromium and poppler's pdftotext on the PATH")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = ["sh", "-c", PIPES, "sh", program, *FLAGS, *as_root, f"--user-data-dir={profile}"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                driver = Browser(process)
                yield driver
                driver.close()
                process.wait(TIMEOUT_S)
            finally:
                process.kill()
