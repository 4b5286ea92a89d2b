"""What the box is doing now, gathered from its events for the viewers."""

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from appliance.controller.controller import Finished
from appliance.engine.messages import Listener, Report
from appliance.errors import BadInput
from appliance.inputs.counting.first_visit import Visit
from appliance.interfaces.menu.remote import Activity, Remote
from appliance.interfaces.page.traces import Traces
from appliance.maintenance.selftest import Check
from appliance.messages.text import text
from appliance.records import dates
from appliance.research.published.places import place
from appliance.session.events import ContactsGraded, CutShort, Progress, Prompt, ResultSaved
from appliance.session.session import Session
from appliance.signal.health import ChannelState, Grade
from drivers.amplifier import RATE_HZ

KEPT_LINES, LATEST_LINES = 40, 3
LIVE_S = 1.0  # since the last EEG
# As one of the latest lines, it would stand through the whole run in the place of a warning.
_PASSING = "screen.now_tapping"
_READ_BACK = {"cue.read_yes", "cue.read_no", "cue.choose_read"}  # these tell what is unconfirmed


class _Contact(NamedTuple):
    grade: str  # a Grade; or "on" if no more is known than that; or "unknown"
    problem: str | None = None
    kohm: float | None = None


_UNKNOWN = _Contact("unknown")


class State:
    """Holds what the page shows. The service's thread updates it, and any thread may read it."""

    def __init__(self, session: Session, remote: Remote) -> None:
        self.traces = Traces(session.box)
        self.selftest: list[Check] = []
        self.selftest_at = ""
        self._session, self._remote = session, remote
        self._lock, self._catching_up = threading.Lock(), threading.Lock()
        self._arrived: deque[Report] = deque()
        self._patient = session.patient
        self._lines: deque[dict[str, Any]] = deque(maxlen=KEPT_LINES)
        self._latest: deque[str] = deque(maxlen=LATEST_LINES)  # to the room, since a task began
        self._activity: Activity | None = None  # that task
        self._has_ended, self._last_run_before = True, 0
        self._progress: Progress | None = None  # while cued blocks are played
        self._contacts: dict[int, _Contact] = {}  # by channel
        self._graded_s: float | None = None
        self._report: str | None = None  # of the last command
        self._changes = 0  # counts whatever may have changed the record
        self._is_secret = False

    @contextmanager
    def attached(self) -> Iterator[None]:
        box, events = self._session.box, self._session.events
        with ExitStack() as stack:
            box.link.copies = self._arrived
            stack.callback(setattr, box.link, "copies", None)
            stack.enter_context(box.observed_by(lambda _: self.catch_up()))
            stack.enter_context(events.listen(Prompt, self._hear))
            stack.enter_context(events.listen(CutShort, self._note_cut_short))
            stack.enter_context(events.listen(Progress, self._note_progress))
            stack.enter_context(events.listen(ContactsGraded, self._note_contacts))
            stack.enter_context(events.listen(ResultSaved, self._note_result))
            stack.enter_context(events.listen(Finished, self._note_end))
            yield

    @contextmanager
    def secret(self) -> Iterator[None]:
        """Hide from all viewers what is said within this block, such as the pairing code."""
        self._is_secret = True
        try:
            yield
        finally:
            self._is_secret = False

    def catch_up(self) -> None:
        """Take in the EEG that has arrived. Viewers do so too, as the service may be busy."""
        with self._catching_up:
            while self._arrived:
                self._on_report(self._arrived.popleft())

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
                "task": activity and activity.name,
                "progress": progress and [progress.blocks_done, progress.blocks],
                "lines": list(self._lines),
                "question": latest.question if latest else None,
                "latest": list(self._latest) if activity in (None, latest) else [],
                "awaits_press": remote.lines if remote.awaits_press else None,
                "report": None if activity else self._report,
                "changes": self._changes,
                **self._electrodes(),
            }

    def may_be_going_on(self, patient: str, run: int) -> bool:
        """Tell whether that run belongs to the task that is under way."""
        is_running = self._activity is not None and self._remote.activity is self._activity
        return is_running and patient == self._patient and run > self._last_run_before

    def _electrodes(self) -> dict[str, Any]:
        """Describe each electrode: on or off while EEG runs, otherwise its last grade and age."""
        is_live, electrodes = self._is_live(), []
        for index, name in enumerate(self._session.settings.amplifier.channels):
            found = self._watched(index) if is_live else self._contacts.get(index, _UNKNOWN)
            where = None if math.isnan((at := place(name))[0]) else at
            electrodes.append({"name": name, "place": where, **found._asdict()})
        has_age = self._graded_s is not None and not is_live
        age_s = math.floor(self._session.box.now_s - (self._graded_s or 0)) if has_age else None
        return {"electrodes": electrodes, "graded_ago_s": age_s}

    def _is_live(self) -> bool:
        return self._session.box.now_s - self.traces.last_s < LIVE_S

    def _watched(self, index: int) -> _Contact:
        watch = self.traces.watch
        if index not in watch.loose:
            return _Contact("on")
        problem = ChannelState.BRIDGED if index in watch.bridged else None
        return _Contact(Grade.OFF, ChannelState.NO_REFERENCE if watch.reference_is_off else problem)

    def _on_report(self, report: Report) -> None:
        """Take in new EEG, and drop the grade of any electrode that came off or went back on."""
        self.traces.on_report(report)
        if self.traces.last_s != report.time_s:
            return
        for index in range(len(self._session.settings.amplifier.channels)):
            if index in self.traces.watch.loose:
                self._contacts[index] = self._watched(index)
            elif self._contacts.get(index, _UNKNOWN).grade == Grade.OFF:
                self._contacts[index] = _UNKNOWN

    def _forget_other_patient(self) -> None:
        """Clear the words and results when the patient changes, so that none is misattributed."""
        if self._patient != self._session.patient:
            self._patient, self._contacts, self._graded_s = self._session.patient, {}, None
            self._report = self._activity = None
            self._lines.clear()
            self._latest.clear()

    def _hear(self, prompt: Prompt) -> None:
        if self._is_secret:
            return
        # With the cue and the traces, a viewer could judge a screen before the box does.
        is_withheld = prompt.listener is Listener.PATIENT and self._progress is not None
        words = text("page-withheld") if is_withheld else prompt.words
        if _READ_BACK.intersection(prompt.keys):
            words = text("page-read-back")
        with self._lock:
            self._forget_other_patient()
            if not (is_withheld and self._lines and self._lines[-1]["words"] == words):
                self._lines.append({"to": prompt.listener, "words": words})
            if (activity := self._remote.activity) and activity is not self._activity:
                self._begin(activity)
            self._has_ended = not activity
            if activity and prompt.listener is Listener.ROOM and _PASSING not in prompt.keys:
                self._latest.append(prompt.words)

    def _begin(self, activity: Activity) -> None:
        """Clear what the last task left, so that it is not taken for a result of the new one."""
        self._latest.clear()
        self._report, self._last_run_before = None, 0
        with suppress(BadInput):  # the task speaks of an unreadable folder
            names = self._session.store.run_names(self._patient)
            self._last_run_before = names[-1].number if names else 0
        if activity.name == "selftest":
            self.selftest, self.selftest_at = [], f"{dates.now():%Y-%m-%d %H:%M}"
        self._activity, self._has_ended = activity, False

    def _note_cut_short(self, event: CutShort) -> None:
        """Show why the task ended, such as "Stopped", unless the menu has spoken since."""
        with self._lock:
            if not self._has_ended:
                self._latest.append(event.words)
            self._has_ended = True

    def _note_progress(self, progress: Progress) -> None:
        self._progress = progress

    def _note_contacts(self, graded: ContactsGraded) -> None:
        with self._lock:
            self._forget_other_patient()
            found = (_Contact(c.grade, c.problem, c.impedance_kohm) for c in graded.contacts)
            self._contacts, self._graded_s = dict(enumerate(found)), self._session.box.now_s

    def _note_result(self, _saved: ResultSaved) -> None:
        self._progress = None
        self.note_change()

    def _note_end(self, finished: Finished) -> None:
        result = finished.result
        best = result.best if isinstance(result, Visit) else None
        runs = [best.run] if best else [saved.run for saved in finished.saved]
        reports = [run.report_path.name for run in runs if run.report_path.exists()]
        self._progress, self._report = None, reports[-1] if reports else None
        if isinstance(result, list):
            self.selftest = [each for each in result if isinstance(each, Check)] or self.selftest
        self.note_change()
