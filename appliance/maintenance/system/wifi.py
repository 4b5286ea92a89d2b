"""Opens the box's own Wi-Fi network, on which a phone reaches the page and nothing else.

The service may not do so itself. It sends one line to bedside-wifi.socket, for which systemd runs
`access_point` as root. That answers in one line, and the network lasts as long as the connection.
"""

import json
import socket
import threading
from contextlib import suppress

from appliance.errors import BadInput
from appliance.maintenance.system import layout

ADDRESS = "10.42.0.1"
LONGEST_OPENING_S = 30.0
LONGEST_CLOSING_S = 10.0


class Network:
    """An open network. Its name is "Bedside-" and then `number`."""

    def __init__(self, number: str, passphrase: str, helper: socket.socket) -> None:
        self.number = number
        self.passphrase = passphrase
        self._helper = helper
        self._closing = threading.Lock()

    def close(self) -> None:
        """Switch the radio off, and wait until the network could be opened again."""
        with self._closing:
            _hang_up(self._helper)


def can_open() -> bool:
    """Tell whether this is the card's system, which alone has the helper."""
    return layout.WIFI_SOCKET.exists()


def open_network(country: str, *, renew: bool = False) -> Network:
    """Open the network, and return once a phone can join. One that is open must be closed first.

    `country` is a code of ISO 3166, or empty. `renew` makes a new passphrase.
    """
    if not can_open():
        raise BadInput("only a box with Bedside's own card has a Wi-Fi network")
    helper = socket.socket(socket.AF_UNIX)
    try:
        answer = _ask(helper, {"country": country, "renew": renew})
        if "fault" in answer:
            raise BadInput(f"the Wi-Fi network could not be opened: {answer['fault']}")
    except BaseException:
        _hang_up(helper)
        raise
    return Network(answer["number"], answer["passphrase"], helper)


def _ask(helper: socket.socket, request: dict[str, object]) -> dict[str, str]:
    helper.settimeout(LONGEST_OPENING_S)
    try:
        helper.connect(str(layout.WIFI_SOCKET))
        helper.sendall(f"{json.dumps(request)}\n".encode())
        with helper.makefile("r") as answers:
            return dict(json.loads(answers.readline()))
    except (BrokenPipeError, ConnectionResetError):  # systemd turns a second caller away
        return {"fault": "it is open already"}
    except OSError as error:
        return {"fault": error.strerror or "it took too long"}
    except ValueError:
        return {"fault": "there was no answer"}


def _hang_up(helper: socket.socket) -> None:
    with helper, suppress(OSError):
        helper.settimeout(LONGEST_CLOSING_S)
        helper.shutdown(socket.SHUT_WR)
        while helper.recv(1024):  # systemd closes its end when all has stopped
            pass
