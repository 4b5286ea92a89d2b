"""What the box is doing now, gathered from its events for the viewers."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from appliance.analysis.published.places import place
from appliance.analysis.signal.health import Contact
from appliance.engine.messages import Listener
from appliance.maintenance.selftest import Check
from appliance.page.traces import Traces
from appliance.service.controller import Finished
from appliance.service.remote import Activity, Remote
from appliance.tasks.shared.events import ContactsGraded, Progress, Prompt, ResultSaved
from appliance.tasks.shared.session import Session
from drivers.amplifier import RATE_HZ

KEPT_LINES, LATEST_LINES = 40, 3
LIVE_S = 1.0  # since the last EEG
WITHHELD = "(Words for the patient are not shown during a counting test.)"


class State:
    """The service's thread keeps it up to date, and any thread may call `as_json`."""

    def __init__(self, session: Session, remote: Remote) -> None:
        self.traces = Traces(session.box)
        self.selftest: list[Check] = []
        self._session, self._remote = session, remote
        self._lock = threading.Lock()
        self._patient = session.patient
        self._lines: deque[dict[str, Any]] = deque(maxlen=KEPT_LINES)
        self._latest: deque[str] = deque(maxlen=LATEST_LINES)  # to the room, since a task began
        self._activity: Activity | None = None
        self._progress: Progress | None = None  # while cued blocks are played
        self._contacts: list[Contact] = []
        self._graded_s = 0.0
        self._report: str | None = None  # of the last command
        self._changes = 0  # counts whatever may have changed the record
        self._is_secret = False

    @contextmanager
    def attached(self) -> Iterator[None]:
        events = self._session.events
        with ExitStack() as stack:
            stack.enter_context(self._session.box.observed_by(self.traces.on_report))
            stack.enter_context(events.listen(Prompt, self._hear))
            stack.enter_context(events.listen(Progress, self._note_progress))
            stack.enter_context(events.listen(ContactsGraded, self._note_contacts))
            stack.enter_context(events.listen(ResultSaved, self._note_result))
            stack.enter_context(events.listen(Finished, self._note_end))
            yield

    @contextmanager
    def secret(self) -> Iterator[None]:
        """Within, no viewer is shown what is said."""
        self._is_secret = True
        try:
            yield
        finally:
            self._is_secret = False

    def note_change(self) -> None:
        """Have every viewer fetch the record again."""
        with self._lock:
            self._changes += 1

    def as_json(self) -> dict[str, Any]:
        session, remote = self._session, self._remote
        activity, progress = remote.activity, self._progress
        with self._lock:
            self._forget_other_patient()
            latest = self._activity if activity in (None, self._activity) else None
            return {
                "patient": self._patient,
                "simulated": bool(session.simulated),
                "rate_hz": RATE_HZ,
                "mains_hz": session.settings.amplifier.mains_hz,
                "activity": activity and activity.words,
                "progress": progress and [progress.blocks_done, progress.blocks],
                "lines": list(self._lines),
                "question": latest.question if latest else None,
                "latest": list(self._latest) if activity in (None, latest) else [],
                "awaits_press": remote.lines if remote.awaits_press else None,
                "report": None if activity else self._report,
                "changes": self._changes,
                **self._electrodes(),
            }

    def _electrodes(self) -> dict[str, Any]:
        """While EEG runs, only whether each is on. Otherwise the last check, with its age."""
        names, now_s = self._session.settings.amplifier.channels, self._session.box.now_s
        is_live, watch = now_s - self.traces.last_s < LIVE_S, self.traces.watch
        graded, electrodes = {contact.name: contact for contact in self._contacts}, []
        for index, name in enumerate(names):
            found = {"grade": "unknown", "problem": None, "kohm": None}
            if is_live:
                problem = "bridged" if index in watch.bridged else None
                problem = "no-reference" if watch.reference_is_off else problem
                found |= {"grade": "off" if index in watch.loose else "on", "problem": problem}
            elif contact := graded.get(name):
                found = {"grade": contact.grade, "problem": contact.problem}
                found |= {"kohm": None if (k := contact.impedance_kohm) is None else f"{k:.0f}"}
            where = None if math.isnan((at := place(name))[0]) else at
            electrodes.append({"name": name, "place": where, **found})
        age_s = None if is_live or not graded else math.floor(now_s - self._graded_s)
        return {"electrodes": electrodes, "graded_ago_s": age_s}

    def _forget_other_patient(self) -> None:
        """One patient's words and results must never stand under another's number."""
        if self._patient != self._session.patient:
            self._patient, self._contacts, self._report = self._session.patient, [], None
            self._lines.clear()
            self._latest.clear()
            self._activity = None

    def _hear(self, prompt: Prompt) -> None:
        if self._is_secret:
            return
        # With the cue and the traces, a viewer could judge a screen before the box does.
        is_withheld = prompt.listener is Listener.PATIENT and self._progress is not None
        line = {"to": prompt.listener, "words": WITHHELD if is_withheld else prompt.words}
        with self._lock:
            self._forget_other_patient()
            if not (is_withheld and self._lines and self._lines[-1]["words"] == WITHHELD):
                self._lines.append(line)
            if (activity := self._remote.activity) not in (None, self._activity):
                self._activity = activity
                self._latest.clear()  # an earlier answer must not stand beside a new question
            # The menu's offer is for whoever is at the buttons, and must not displace a result.
            offer = self._session.speaker.catalogue.text("service.press_ok_to")
            words = prompt.words if activity else prompt.words.partition(offer)[0].strip()
            if prompt.listener is Listener.ROOM and words:
                self._latest.append(words)

    def _note_progress(self, progress: Progress) -> None:
        self._progress = progress

    def _note_contacts(self, graded: ContactsGraded) -> None:
        with self._lock:
            self._forget_other_patient()
            self._contacts, self._graded_s = graded.contacts, self._session.box.now_s

    def _note_result(self, _saved: ResultSaved) -> None:
        self._progress = None
        self.note_change()

    def _note_end(self, finished: Finished) -> None:
        reports = [each.run.report_path for each in finished.saved if each.run.report_path.exists()]
        self._progress, self._report = None, reports[-1].name if reports else None
        if isinstance(finished.result, list):
            self.selftest = [c for c in finished.result if isinstance(c, Check)] or self.selftest
        self.note_change()
