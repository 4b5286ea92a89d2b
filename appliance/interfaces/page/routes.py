"""What the routes of all three views share."""

import asyncio
import time

from aiohttp import web

from appliance.controller.controller import Command, Result
from appliance.errors import BadInput
from appliance.interfaces.menu.remote import Remote, Request
from appliance.interfaces.page.state import State
from appliance.session.session import Session

ASKED_HEADER = "Bedside-Asked-S"  # on the box's clock; a weak signal can hold a request up


class NotFound(Exception):
    """The page asked for a patient or a report that does not exist."""


class Routes:
    """Routes run in the server's thread, so they only read the session and send it commands."""

    def __init__(self, session: Session, remote: Remote, state: State) -> None:
        self._session, self._remote, self._state = session, remote, state

    async def _begin(
        self, request: web.Request, name: str, command: Command, patient: str
    ) -> Request:
        try:
            asked_s = float(request.headers.get(ASKED_HEADER, time.monotonic()))
        except ValueError:
            raise BadInput(f"{ASKED_HEADER} is not a number") from None
        begun = Request(name, command, patient, asked_s)
        await asyncio.to_thread(self._remote.start, begun)
        return begun

    async def _carry_out(
        self, request: web.Request, name: str, command: Command, patient: str
    ) -> Result | None:
        begun = await self._begin(request, name, command, patient)
        return await asyncio.wrap_future(begun.outcome)
