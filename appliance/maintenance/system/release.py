"""Which system is running, and from which slot the boot loader started it."""

import configparser
import re
import subprocess
from base64 import b64decode
from typing import NamedTuple, Self

from appliance.errors import BadInput
from appliance.maintenance.system import layout

DEVELOPMENT_KEY_NAME = b"Bedside development key"


class Version(NamedTuple):
    major: int
    minor: int
    patch: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse a version such as 1.4.0. Each number must be small enough for the voice to say."""
        if not re.fullmatch(r"[0-9]{1,3}(\.[0-9]{1,3}){2}", text.strip()):
            raise BadInput(f"{text[:40]!r} is not a version such as 1.4.0")
        return cls(*map(int, text.split(".")))

    def __str__(self) -> str:
        return ".".join(map(str, self))


def takes_bundles() -> bool:
    """Tell whether this system takes update bundles. Raspberry Pi OS, for one, does not."""
    return layout.VERSION.exists()


def running_version() -> Version:
    return Version.parse(layout.VERSION.read_text())


def board() -> str:
    settings = configparser.ConfigParser()
    settings.read(layout.RAUC_SETTINGS)
    return settings["system"]["compatible"]


def has_development_key() -> bool:
    """Tell whether the box trusts a development key, by the name that image/build.sh gives it."""
    certificates = layout.KEYRING.read_text().split("-----")[2::4]
    return any(DEVELOPMENT_KEY_NAME in b64decode(text) for text in certificates)


def running_slot() -> str:
    return layout.KERNEL_ARGUMENTS.read_text().rpartition("rauc.slot=")[2][:1]


def is_on_trial() -> bool:
    """Tell whether this slot has yet to prove itself. Then only the other one is known to work."""
    return layout.ON_TRIAL.exists()


def fell_back() -> bool:
    """Tell whether the first slot failed, until this one is marked good. Only root may ask."""
    order = subprocess.run(["fw_printenv", "-n", "BOOT_ORDER"], capture_output=True, text=True)
    return running_slot() in order.stdout.split()[1:]
