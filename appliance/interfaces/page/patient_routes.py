"""The routes of the view "Patient": the course, the reports, the forms and the record."""

import asyncio
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from aiohttp import web

from appliance.controller.controller import ChangeProfile, Do
from appliance.controller.records import Record
from appliance.errors import BadInput
from appliance.interfaces.menu.remote import Busy, Remote
from appliance.interfaces.page import limits
from appliance.interfaces.page.forms import (
    Changing,
    ForPatient,
    Scoring,
    SettingAside,
    Unscoring,
    read_form,
)
from appliance.interfaces.page.profile_form import profile_fields
from appliance.interfaces.page.routes import NotFound, Routes
from appliance.interfaces.page.state import State
from appliance.messages.reports import course_wording as words
from appliance.messages.reports.course import COURSE_PAGE, write_course
from appliance.messages.text import text
from appliance.readers.dates import parse_date
from appliance.records.crsr import HIGHEST, Score
from appliance.records.results import Finding
from appliance.records.stored_run import derived_folder
from appliance.screening.verdict import Course, load_course
from appliance.session.session import Session
from appliance.settings.profile import changed_profile, load_profile

LISTED_RUNS = 100  # the newest; the course's own page has them all
# A report has its style inside it, and may be framed by the page. It needs no script.
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'"


class PatientRoutes(Routes):
    def __init__(self, session: Session, remote: Remote, state: State) -> None:
        super().__init__(session, remote, state)
        self._store = session.store
        self._reading = asyncio.Lock()  # one record at a time, so that a run keeps the processor
        self._is_sending_record = False

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/patients/{code}", self._summary),
            web.post("/api/patients/{code}/crsr", self._add_score),
            web.post("/api/patients/{code}/crsr/remove", self._remove_scores),
            web.post("/api/patients/{code}/set-aside", self._set_aside),
            web.post("/api/profile", self._change_profile),
            web.post("/api/erase", self._erase),
            web.get("/patients/{code}/record.zip", self._record, allow_head=False),
            web.get(f"/patients/{{code}}/{COURSE_PAGE}", self._course_page),
            web.get(r"/patients/{code}/{name:sub-[A-Za-z0-9_-]{1,99}_report\.html}", self._report),
        ]

    def _patient(self, request: web.Request) -> str:
        if not self._store.knows(code := request.match_info["code"]):
            raise NotFound(text("refusal-no-patient"))
        return self._store.spelling(code)

    def _course(self, patient: str) -> Course:
        """Load the course, without any run under way, of which nothing may be shown yet."""
        if not self._remote.activity:  # otherwise the task itself finishes the last run
            return Record(self._store, patient).course()
        course = load_course(self._store, patient)
        last = course.entries[-1] if course.entries else None
        if last and not last.found and self._state.may_be_going_on(patient, last.number):
            return course.before(last.number)
        return course

    async def _summary(self, request: web.Request) -> web.Response:
        patient = self._patient(request)
        async with self._reading:
            content = await asyncio.to_thread(lambda: _in_words(self._course(patient)))
        try:
            profile = load_profile(self._store, patient, self._session.settings.patient)
            content["profile"] = profile_fields(profile)
        except BadInput as error:
            content["profile_fault"] = str(error)
        return web.json_response(content)

    async def _add_score(self, request: web.Request) -> web.Response:
        patient, form = self._patient(request), await read_form(request, Scoring)
        score = Score(parse_date(form.date, None), tuple(form.subscores))
        await asyncio.to_thread(Record(self._store, patient).add_scores, [score])
        self._state.note_change()
        return web.json_response(score.as_json())

    async def _remove_scores(self, request: web.Request) -> web.Response:
        patient, form = self._patient(request), await read_form(request, Unscoring)
        record, day = Record(self._store, patient), parse_date(form.date, None)
        await asyncio.to_thread(record.remove_score, day, form.subscores, form.remarks)
        self._state.note_change()
        return web.json_response({})

    async def _set_aside(self, request: web.Request) -> web.Response:
        patient, form = self._patient(request), await read_form(request, SettingAside)
        self._check_is_idle()
        await asyncio.to_thread(Record(self._store, patient).set_aside, form.run, form.reason)
        self._state.note_change()
        return web.json_response({})

    async def _change_profile(self, request: web.Request) -> web.Response:
        form = await read_form(request, Changing)
        # Tried first, so that a mistake goes to the form and is not spoken as a fault.
        changed_profile(self._store, form.patient, self._session.settings.patient, form.changes)
        await self._carry_out(request, "profile", ChangeProfile(form.changes), form.patient)
        return web.json_response({})

    async def _erase(self, request: web.Request) -> web.Response:
        patient = (await read_form(request, ForPatient)).patient
        return web.json_response(
            {"erased": await self._carry_out(request, "erase", Do.ERASE, patient)}
        )

    async def _report(self, request: web.Request) -> web.Response:
        folder = derived_folder(self._store.dataset, self._patient(request))
        with suppress(FileNotFoundError):
            return _as_report((folder / request.match_info["name"]).read_bytes())
        raise NotFound(text("refusal-no-report"))

    async def _course_page(self, request: web.Request) -> web.Response:
        patient = self._patient(request)

        def draw() -> bytes:
            with tempfile.TemporaryDirectory() as folder:
                write_course(self._course(patient), page := Path(folder, COURSE_PAGE))
                return page.read_bytes()

        async with self._reading:
            self._check_is_idle()
            return _as_report(await asyncio.to_thread(draw))

    async def _record(self, request: web.Request) -> web.StreamResponse:
        patient = self._patient(request)
        self._check_is_idle()
        if self._is_sending_record:
            raise Busy(text("refusal-download"))
        self._is_sending_record = True
        try:
            return await self._send_record(request, patient)
        finally:
            self._is_sending_record = False

    async def _send_record(self, request: web.Request, patient: str) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Type": "application/zip"})

        def name_it(name: str) -> None:
            response.headers["Content-Disposition"] = f'attachment; filename="{name}"'

        with closing(Record(self._store, patient).zipped(name_it)) as record:
            while (piece := await asyncio.to_thread(next, record, None)) is not None:
                async with asyncio.timeout(limits.STALLED_S):
                    await response.prepare(request)
                    await response.write(piece)
        return response

    def _check_is_idle(self) -> None:
        if self._remote.activity:
            raise Busy(text("refusal-busy-for-record"))


def _as_report(html: bytes) -> web.Response:
    headers = {"Content-Security-Policy": _REPORT_POLICY}
    return web.Response(body=html, content_type="text/html", charset="utf-8", headers=headers)


def _in_words(course: Course) -> dict[str, Any]:
    """Describe the course in the words of its report."""
    is_follower = course.verdict is Finding.FOLLOWS_INSTRUCTION
    questions = words.questions(course) if course.verdict is not Finding.UNUSABLE else ()
    runs = [
        {
            "number": run.number,
            "started": words.started(run),
            "task": run.info.task,
            "task_words": words.task_name(run),
            "paradigm": run.info.paradigm,
            "outcome": words.outcome(run, entry),
            "set_aside": entry.set_aside,
            "report": run.report_path.name if run.report_path.exists() else None,
        }
        for entry in reversed(course.entries[-LISTED_RUNS:])
        if (run := entry.run)
    ]
    return {
        "patient": course.patient,
        "headline": words.headline(course),
        "questions": [each.line for each in questions],
        "meaning": [*words.meaning(course), *filter(None, [words.beyond_behaviour(course)])],
        "limits": words.limits(course),
        "models": [words.time_to_answer(course, name) for name in course.lessons if is_follower],
        "runs": runs,
        "more_runs": len(course.entries) - len(runs),
        "subscales": HIGHEST,
        "scores": [score.as_json() for score in reversed(course.scores)],
    }
