"""Lets another thread, such as the page's, give the service commands and presses.

The buttons come first: a press on the box drops a command that is waiting, and for a few seconds
after it none is taken.
"""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field

from appliance.controller.controller import Command, Result
from appliance.engine.messages import KeyPressed, Press, Report
from appliance.messages.text import text
from appliance.session.events import Prompt
from appliance.session.session import Session

BUTTONS_FIRST_S = 5.0
TAKEN_WITHIN_S = 5.0  # or never, so that nothing starts long after it was asked for


class Busy(Exception):
    """The box cannot do that just now. The message says why."""


@dataclass(frozen=True)
class Request:
    name: str  # of its prompt in the table `menu`
    command: Command
    patient: str  # whom the sender takes the present patient to be
    asked_s: float  # when the sender asked for it, on the monotonic clock
    outcome: Future[Result | None] = field(default_factory=Future)


@dataclass(frozen=True, eq=False)
class Activity:
    name: str  # of its item in the menu
    words: str
    takes_presses: bool  # False where a press must show that someone is at the box
    question: str | None = None  # its wording, if that was typed


class Remote:
    """Any thread may call `start`, `press` and `stop`. The rest is for the service's own."""

    def __init__(self, session: Session) -> None:
        self.activity: Activity | None = None
        self.lines = 0  # spoken so far
        self.awaits_press = False  # in reply to the last of them
        self._session, self._box = session, session.box
        self._changed = threading.Condition()
        self._waiting: Request | None = None
        self._press: Press | None = None
        self._own_stops = 0  # sent, and not yet reported
        self._buttons_until_s = self._stopped_s = -math.inf

    def start(self, request: Request) -> None:
        """Return once the service has begun it. Raises Busy if it will not."""
        with self._changed:
            if self.activity or self._waiting:
                raise Busy(text("refusal-busy"))
            if self._box.now_s < self._buttons_until_s:
                raise Busy(text("refusal-buttons-in-use"))
            if request.asked_s < max(self._stopped_s, time.monotonic() - TAKEN_WITHIN_S):
                raise Busy(text("refusal-too-late"))
            if request.patient != self._session.patient:
                raise Busy(text("refusal-other-patient", patient=self._session.patient))
            self._waiting = request
            if not self._changed.wait_for(lambda: self._waiting is not request, TAKEN_WITHIN_S):
                self._drop()
        if request.outcome.cancelled():
            raise Busy(text("refusal-in-use"))

    def press(self, press: Press, line: int) -> None:
        """Reply with NEXT or OK to the spoken line of that number. It never reaches the menu."""
        with self._changed:
            if not self.awaits_press or line != self.lines:
                raise Busy(text("refusal-press"))
            self._press, self.awaits_press = press, False

    def stop(self) -> None:
        """Press STOP. It goes straight to the device loop, however busy the service is."""
        with self._changed:
            self._drop()
            self._own_stops, self._stopped_s = self._own_stops + 1, time.monotonic()
        self._box.link.post(KeyPressed(Press.STOP))

    @property
    def has_request(self) -> bool:
        return self._waiting is not None

    def take(self) -> Request | None:
        with self._changed:
            if self._waiting and self._waiting.patient != self._session.patient:
                self._drop()
            request, self._waiting = self._waiting, None
            if request:
                request.outcome.set_running_or_notify_cancel()
                # Busy at once, so that no second one slips in.
                self.activity = Activity("", "", takes_presses=False)
                self._changed.notify_all()
            return request

    @contextmanager
    def attached(self) -> Iterator[None]:
        with (
            self._box.observed_by(self._on_report),
            self._session.events.listen(Prompt, self._hear),
        ):
            yield

    @contextmanager
    def busy_with(self, activity: Activity) -> Iterator[None]:
        with self._changed:
            self._drop()
            self.activity = activity
        try:
            yield
        finally:
            with self._changed:
                self.activity, self._press, self.awaits_press = None, None, False

    def _drop(self) -> None:
        if self._waiting:
            self._waiting.outcome.cancel()
            self._waiting = None
            self._changed.notify_all()

    def _hear(self, _prompt: Prompt) -> None:
        with self._changed:
            self.lines += 1
            self._press, self.awaits_press = None, False

    def _on_report(self, report: Report) -> None:
        with self._changed:
            for press in report.presses:
                self._press = None
                self._drop()
                if press is Press.STOP and self._own_stops:
                    self._own_stops -= 1
                else:
                    self._buttons_until_s = report.time_s + BUTTONS_FIRST_S
            may_reply = self._box.wants_press and self._box.takes_remote_presses
            if may_reply and self.activity and self.activity.takes_presses:
                self.awaits_press = not (self._press or report.presses)
                if self._press:
                    self._box.presses.append(self._press)
                    self._press = None
