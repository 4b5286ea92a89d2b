"""What the system found out, left as files for the service to say once."""

from contextlib import suppress
from enum import StrEnum

from appliance.maintenance.system import layout


class Notice(StrEnum):
    ON_TRIAL = "on_trial"
    UPDATED = "updated"
    ROLLED_BACK = "rolled_back"
    BAD_SETTINGS = "bad_settings"
    NO_GOOD_SETTINGS = "no_good_settings"
    BAD_SSH_KEY = "bad_ssh_key"
    DEVELOPMENT_KEY = "development_key"
    WIPING = "wiping"
    WIPED = "wiped"


def post(notice: Notice) -> None:
    (layout.NOTICES / notice).touch()


def waiting() -> list[Notice]:
    return [notice for notice in Notice if (layout.NOTICES / notice).exists()]


def dismiss(notice: Notice) -> None:
    with suppress(OSError):  # at worst it is said again
        (layout.NOTICES / notice).unlink()
