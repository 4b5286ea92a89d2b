"""What the routes of all three views share."""

import asyncio

from appliance.page.state import State
from appliance.service.controller import Command, Result
from appliance.service.remote import Remote, Request
from appliance.tasks.shared.session import Session


class Routes:
    """They run in the server's thread. So they only read the session, and send it commands."""

    def __init__(self, session: Session, remote: Remote, state: State) -> None:
        self._session, self._remote, self._state = session, remote, state

    async def _begin(self, name: str, command: Command, patient: str) -> Request:
        request = Request(name, command, patient)
        await asyncio.to_thread(self._remote.start, request)
        return request

    async def _carry_out(self, name: str, command: Command, patient: str) -> Result | None:
        return await asyncio.wrap_future((await self._begin(name, command, patient)).outcome)
