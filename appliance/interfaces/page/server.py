"""Serves the page, from a thread of its own."""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from aiohttp import web
from jinja2 import Template

from appliance.interfaces.menu.remote import Remote
from appliance.interfaces.page import limits
from appliance.interfaces.page.access import Access
from appliance.interfaces.page.box_routes import BoxRoutes
from appliance.interfaces.page.guard import Guard
from appliance.interfaces.page.now_routes import NowRoutes
from appliance.interfaces.page.patient_routes import PatientRoutes
from appliance.interfaces.page.state import State
from appliance.messages.text import LANGUAGE, source, text
from appliance.session.session import Session

STATIC = Path(__file__).with_name("static")
LOOK_S = 0.1
_TYPES = {".css": "text/css", ".js": "text/javascript"}
# aiohttp logs a traceback for each malformed request. The guard logs what is our own fault.
_NO_LOG = logging.Logger(__name__, logging.CRITICAL)


class Server:
    def __init__(
        self,
        session: Session,
        remote: Remote,
        log: Callable[[Exception], None],
        listener: socket.socket,
        hosts: Sequence[str],
        close_network: Callable[[], None] | None = None,
    ) -> None:
        """It closes `listener` at its end. With `close_network`, it also ends when it is idle."""
        self.access, self.state = Access(), State(session, remote)
        self._listener, self._close_network = listener, close_network
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="page", daemon=True)
        guard = Guard(self.access, hosts, log)
        self._app = web.Application(
            middlewares=[guard.check], client_max_size=limits.LARGEST_BODY_BYTES
        )
        self._app.on_response_prepare.append(guard.add_headers)
        self._app.add_routes([*_static_routes(), web.post("/api/pair", guard.pair)])
        self._app.add_routes(NowRoutes(session, remote, self.state, guard).routes())
        for part in (PatientRoutes, BoxRoutes):
            self._app.add_routes(part(session, remote, self.state).routes())

    @property
    def is_running(self) -> bool:
        return not self._ending.is_set()

    @contextmanager
    def running(self) -> Iterator["Server"]:
        with self.state.attached():
            self._thread.start()
            try:
                yield self
            finally:
                self._ending.set()
                self._thread.join(limits.STALLED_S)

    def _run(self) -> None:
        try:
            with self._listener:
                asyncio.run(self._serve())
        finally:
            self._ending.set()
            if self._close_network:
                self._close_network()

    async def _serve(self) -> None:
        runner = web.AppRunner(
            self._app,
            access_log=None,
            logger=_NO_LOG,
            keepalive_timeout=limits.STALLED_S,
            lingering_time=0,
            auto_decompress=False,
            shutdown_timeout=LOOK_S,
        )
        await runner.setup()
        handlers = runner.server
        assert handlers
        accept = partial(_Counted, handlers)
        server = await asyncio.get_running_loop().create_server(accept, sock=self._listener)
        while self.is_running and not (self._close_network and self.access.idle_s > limits.IDLE_S):
            await asyncio.sleep(LOOK_S)
        self._ending.set()
        server.close()
        for connection in handlers.connections:
            if connection.transport:
                connection.transport.abort()
        await runner.cleanup()


class _Counted(asyncio.Protocol):
    """Hands a connection on unless there are too many: a recording needs file descriptors too."""

    def __init__(self, handlers: web.Server) -> None:
        self._handlers = handlers

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if len(self._handlers.connections) < limits.MOST_CONNECTIONS:
            transport.set_protocol(handler := self._handlers())
            handler.connection_made(transport)
        else:
            transport.close()


def _static_routes() -> list[web.RouteDef]:
    """Return the routes of the page's own files, which hold no data and so need no pairing."""

    async def send(path: Path, _request: web.Request) -> web.Response:
        return web.Response(text=path.read_text("utf-8"), content_type=_TYPES[path.suffix])

    async def index(_request: web.Request) -> web.Response:
        return web.Response(text=html, content_type="text/html")

    template = Template(STATIC.with_name("index.html").read_text("utf-8"), autoescape=True)
    html = template.render(text=text, language=LANGUAGE, texts=source("common") + source("page"))
    files = {f"/static/{path.name}": path for path in STATIC.iterdir() if path.suffix in _TYPES}
    routes = [web.get(route, partial(send, path)) for route, path in files.items()]
    return [*routes, web.get("/", index)]
