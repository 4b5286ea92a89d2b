"""Switches the page on and off: by the menu on the card, and by `--page` on a laptop."""

import socket
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

from appliance.errors import BadInput
from appliance.interfaces.menu.menu import Item
from appliance.interfaces.menu.remote import Remote
from appliance.maintenance.system import layout, wifi
from appliance.messages.text import text
from appliance.session.session import Session
from appliance.session.speaker import spelt_out

if TYPE_CHECKING:
    from appliance.interfaces.page.server import Server

LOOPBACK = "127.0.0.1"


def listen_on_this_computer(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise BadInput(f"the page cannot use port {port}: {cause}") from None


class PageSwitch:
    def __init__(
        self,
        session: Session,
        remote: Remote,
        log: Callable[[Exception], None],
        listener: socket.socket | None,
        show: Callable[[str], None],
    ) -> None:
        """With a `listener` the page is served there, and `show` prints its address and code."""
        self._session, self._speaker, self._remote = session, session.speaker, remote
        self._log, self._listener, self._show = log, listener, show
        self._server: Server | None = None
        self._network: wifi.Network | None = None
        self._opened = ExitStack()

    def menu_items(self) -> list[Item]:
        """Give the page's part of the menu; nothing where no browser could reach it."""
        if not (self._listener or wifi.can_open()):
            return []
        actions = {"open_page": self._tell_how_to_get_in}
        if not self._listener:
            actions["passphrase"] = self._tell_passphrase
            actions["new_passphrase"] = partial(self._tell_passphrase, renew=True)
        actions["close_page"] = self._close_and_say_so
        items = (Item(name, (f"menu.{name}",), action) for name, action in actions.items())
        return [Item("page", ("menu.page",), tuple(items))]

    def open_if_asked(self) -> None:
        if self._listener and (server := self._open()):
            self._print(server.access.code())

    def close(self) -> None:
        """Cut every browser off, and forget it."""
        self._server = None
        self._opened.close()

    def _open(self, *, renew: bool = False) -> "Server | None":
        """Give the server, started if need be. None if the network did not start."""
        if self._server and self._server.is_running and not renew:
            return self._server
        from appliance.interfaces.page.server import Server  # slow to import

        self.close()
        if self._listener:
            port = self._listener.getsockname()[1]
            hosts = [f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")]
            server = Server(self._session, self._remote, self._log, self._listener.dup(), hosts)
        else:
            try:
                network = wifi.open_network(self._session.settings.page.country, renew=renew)
            except BadInput as error:
                self._log(error)
                self._speaker.announce("page.no_network")
                return None
            self._network = network
            self._opened.callback(network.close)
            listener, hosts = _listen_for_the_network(), [wifi.ADDRESS]
            server = Server(self._session, self._remote, self._log, listener, hosts, network.close)
        self._server = self._opened.enter_context(server.running())
        return server

    def _tell_how_to_get_in(self) -> None:
        if server := self._open():
            code, way = server.access.code(), []
            if self._network:
                number = _digits(self._network.number)
                way = ["page.join", *number, "page.mobile_data", "page.address"]
            self._print(code)
            with server.state.secret():
                self._speaker.announce(*way, "page.code", *_digits(code))

    def _tell_passphrase(self, *, renew: bool = False) -> None:
        if (server := self._open(renew=renew)) and self._network:
            with server.state.secret():
                self._speaker.announce("page.passphrase", *spelt_out(self._network.passphrase))

    def _close_and_say_so(self) -> None:
        self.close()
        self._speaker.announce("page.closed")

    def _print(self, code: str) -> None:
        if self._listener and self._server:
            address = f"http://{LOOPBACK}:{self._listener.getsockname()[1]}/"
            minutes = round(self._server.access.code_left_s / 60)
            self._show(text("command-open-page", address=address, code=code, minutes=minutes))


def _listen_for_the_network() -> socket.socket:
    """The service has no network itself. The system passes the Wi-Fi's port 80 on to here."""
    layout.PAGE_SOCKET.unlink(missing_ok=True)
    return socket.create_server(str(layout.PAGE_SOCKET), family=socket.AF_UNIX)


def _digits(number: str) -> list[str]:
    return [f"number.{digit}" for digit in number]
