"""The routes of the view "Now": the live stream, starting a task, and the buttons."""

import asyncio
import json
import time
from contextlib import suppress
from dataclasses import replace

from aiohttp import web

from appliance.controller.controller import Ask, ChoosePatient
from appliance.dialogues.question import tidy_wording
from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.interfaces.menu.menu import TASKS
from appliance.interfaces.menu.remote import Busy, Remote
from appliance.interfaces.page import limits
from appliance.interfaces.page.forms import Choosing, Pressing, Starting, read_form
from appliance.interfaces.page.guard import STOP_ROUTE, Guard
from appliance.interfaces.page.routes import Routes
from appliance.interfaces.page.state import State
from appliance.messages.text import text
from appliance.records.patient_codes import check_patient_code
from appliance.session.patients import new_code
from appliance.session.session import Session

SEND_S = 0.05
HEARTBEAT_S = 0.25


class NowRoutes(Routes):
    def __init__(self, session: Session, remote: Remote, state: State, guard: Guard) -> None:
        super().__init__(session, remote, state)
        self._guard, self._viewers = guard, 0

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/live", self._live),
            web.get("/api/choices", self._choices),
            web.post("/api/choose", self._choose),
            web.post("/api/start", self._start),
            web.post("/api/press", self._press),
            web.post(STOP_ROUTE, self._stop),
        ]

    async def _choices(self, _request: web.Request) -> web.Response:
        words = self._session.speaker.catalogue.words
        tasks = {name: words([f"menu.{name}"]).rstrip(".") for name in TASKS}
        content = {"patients": self._session.store.patients(), "tasks": tasks}
        return web.json_response(content | {"has_room": self._viewers < limits.MOST_VIEWERS})

    async def _choose(self, request: web.Request) -> web.Response:
        form, store = await read_form(request, Choosing), self._session.store
        code = new_code(store, form.patient) if form.code is None else form.code
        check_patient_code(code)
        await self._carry_out(request, "patient", ChoosePatient(code), form.patient)
        return web.json_response({})

    async def _start(self, request: web.Request) -> web.Response:
        form = await read_form(request, Starting)
        if (command := TASKS.get(form.task)) is None:
            raise BadInput(f"there is no task {form.task!r:.40}")
        if isinstance(command, Ask):
            command = replace(command, wording=tidy_wording(form.question))
        await self._begin(request, form.task, command, form.patient)
        return web.json_response({})

    async def _press(self, request: web.Request) -> web.Response:
        form = await read_form(request, Pressing)
        self._remote.press(Press(form.button), form.line)
        return web.json_response({})

    async def _stop(self, _request: web.Request) -> web.Response:
        self._remote.stop()
        return web.json_response({})

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        if self._viewers >= limits.MOST_VIEWERS:
            raise Busy(text("refusal-too-many-viewers", count=limits.MOST_VIEWERS))
        # Its pings find a viewer who has stopped reading, long before any buffer is full.
        stream = web.WebSocketResponse(heartbeat=limits.STALLED_S, compress=False, max_msg_size=64)
        self._viewers += 1
        try:
            await stream.prepare(request)
            sending = asyncio.create_task(self._send(request, stream))
            try:
                await stream.receive()  # a viewer has nothing to say, so anything ends it
            finally:
                sending.cancel()
        finally:
            self._viewers -= 1
        return stream

    async def _send(self, request: web.Request, stream: web.WebSocketResponse) -> None:
        """Send one viewer the state and the EEG. All share one buffer, so none holds up another."""
        traces, sent_state, sent_s = self._state.traces, None, 0.0
        serial = traces.newest
        with suppress(ConnectionError, TimeoutError):
            while self._guard.admits(request):
                self._state.catch_up()
                state, pieces = json.dumps(self._state.as_json()), traces.after(serial)
                if pieces or state != sent_state or time.monotonic() - sent_s >= HEARTBEAT_S:
                    sent_s, eeg = time.monotonic(), ",".join(piece for _, piece in pieces)
                    news = "null" if state == sent_state else state
                    async with asyncio.timeout(limits.STALLED_S):
                        await stream.send_str(f'{{"sent_s":{sent_s},"state":{news},"eeg":[{eeg}]}}')
                    sent_state, serial = state, pieces[-1][0] if pieces else serial
                await asyncio.sleep(SEND_S)
        if request.transport:
            request.transport.abort()
