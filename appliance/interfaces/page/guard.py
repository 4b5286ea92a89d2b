"""Checks every request: turns away strangers and floods, and puts each error into one line."""

import asyncio
from collections.abc import Callable, Sequence
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler

from appliance.errors import BadInput, Stopped, StorageFault
from appliance.interfaces.menu.remote import Busy
from appliance.interfaces.page import limits
from appliance.interfaces.page.access import Access, WrongCode
from appliance.interfaces.page.forms import Pairing, read_form
from appliance.interfaces.page.routes import NotFound
from appliance.messages.text import text
from drivers.errors import DeviceFault

STOP_ROUTE = "/api/stop"
_POLICY = (
    "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",  # a phone must not keep patients' records
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_STATUSES: dict[type[Exception], HTTPStatus] = {
    WrongCode: HTTPStatus.FORBIDDEN,
    NotFound: HTTPStatus.NOT_FOUND,
    BadInput: HTTPStatus.BAD_REQUEST,
    Busy: HTTPStatus.CONFLICT,
    Stopped: HTTPStatus.CONFLICT,
    StorageFault: HTTPStatus.SERVICE_UNAVAILABLE,
    DeviceFault: HTTPStatus.SERVICE_UNAVAILABLE,
}


class Guard:
    def __init__(
        self, access: Access, hosts: Sequence[str], log: Callable[[Exception], None]
    ) -> None:
        self._access, self._hosts, self._log = access, hosts, log
        self._cookie = f"bedside{hosts[0].partition(':')[2]}"  # all ports share their cookies

    async def add_headers(self, _request: web.Request, response: web.StreamResponse) -> None:
        # Safari 15 does not count a WebSocket to the page's own address as 'self'.
        sockets = " ".join(f"ws://{host}" for host in self._hosts)
        policy = {"Content-Security-Policy": f"{_POLICY}; connect-src 'self' {sockets}"}
        for name, value in (_HEADERS | policy).items():
            response.headers.setdefault(name, value)

    def admits(self, request: web.Request) -> bool:
        return self._access.admits(request.cookies.get(self._cookie, ""))

    async def pair(self, request: web.Request) -> web.Response:
        token = self._access.pair((await read_form(request, Pairing)).code)
        response = web.json_response({})
        response.set_cookie(self._cookie, token, httponly=True, samesite="Strict")
        return response

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if refusal := self._refusal(request):
            return _error(*refusal)
        try:
            return await handler(request)
        except web.HTTPException as error:
            return _error(error.status, f"{error.reason}.")
        except (ConnectionError, TimeoutError):  # the browser has gone, or stalls
            raise _cut_off(request) from None
        except Exception as error:
            status = next((it for kind, it in _STATUSES.items() if isinstance(error, kind)), None)
            if status is None:
                self._log(error)
            if request.writer.output_size:  # half a download must not pass for a whole one
                raise _cut_off(request) from None
            if status is None:
                return _error(HTTPStatus.INTERNAL_SERVER_ERROR, text("refusal-fault"))
            return _error(status, str(error) or text("refusal-stopped"))

    def _refusal(self, request: web.Request) -> tuple[int, str] | None:
        host = request.headers.get("Host", "").lower()
        own_origin = f"http://{host}"
        if host not in self._hosts or request.headers.get("Origin", own_origin) != own_origin:
            return HTTPStatus.FORBIDDEN, text(
                "refusal-wrong-address", address=f"http://{self._hosts[0]}/"
            )
        is_known = self.admits(request)
        is_stop = is_known and request.path == STOP_ROUTE
        if not (is_stop or self._access.allows_request(request.cookies.get(self._cookie, ""))):
            return HTTPStatus.TOO_MANY_REQUESTS, text("refusal-too-many-requests")
        if (request.content_length or 0) > limits.LARGEST_BODY_BYTES:
            cause = text("refusal-too-large", bytes=limits.LARGEST_BODY_BYTES)
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause
        is_open = request.path in ("/", "/api/pair") or request.path.startswith("/static/")
        if not (is_known or is_open):
            return HTTPStatus.UNAUTHORIZED, text("refusal-needs-code")
        return None


def _error(status: int, line: str) -> web.Response:
    return web.json_response({"error": line[:1].upper() + line[1:]}, status=status)


def _cut_off(request: web.Request) -> asyncio.CancelledError:
    if request.transport:
        request.transport.abort()
    return asyncio.CancelledError()
