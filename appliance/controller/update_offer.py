"""Offers an update from a USB stick by voice, installs it, and speaks the system's notices."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.controller.box import obstacles_to
from appliance.engine.messages import Press
from appliance.errors import BadInput, ShutdownAsked, Stopped
from appliance.maintenance.sticks import files_on, find_sticks
from appliance.maintenance.system import bundles, notices, release
from appliance.maintenance.system.bundles import Bundle, Refused
from appliance.maintenance.system.notices import Notice
from appliance.maintenance.system.release import Version
from appliance.session.session import Session

REPLY_S = 30.0
PROGRESS_S = 10.0  # between two spoken percentages

_log = logging.getLogger(__name__)


def speak_notices(session: Session) -> bool:
    """Say each notice that is waiting, and tell whether there was any."""
    waiting = notices.waiting()
    for notice in waiting:
        prompts = [f"notice.{notice}"]
        if notice in (Notice.UPDATED, Notice.ROLLED_BACK):
            prompts += _spoken(session, release.running_version())
        with session.box.buttons_locked():
            session.speaker.say(*prompts)
        notices.dismiss(notice)
    return bool(waiting)


class UpdateWatch:
    """Looks for bundles when called at the idle menu, and offers each once per insertion."""

    def __init__(self) -> None:
        self._seen: set[Path] = set()

    def __call__(self, session: Session) -> bool:
        """Tell whether there was a new bundle. After installing one, raise SystemExit."""
        sticks = find_sticks(session.settings.usb.folder)
        found = {path for stick in sticks for path in files_on(stick, ".raucb")}
        new, self._seen = found - self._seen, found
        if not new or not release.takes_bundles():
            return False
        _offer_newest(session, sorted(new))
        return True


def _offer_newest(session: Session, paths: list[Path]) -> None:
    sound, refusals = [], []
    for path in paths:
        with suppress(BadInput):  # the stick has gone again
            try:
                sound.append(bundles.inspect(path))
            except Refused as refusal:
                refusals.append(refusal)
    _refuse(session, refusals)
    if sound and _is_wanted(session, newest := max(sound, key=lambda bundle: bundle.version)):
        _install(session, newest)


def _refuse(session: Session, refusals: list[Refused]) -> None:
    for refusal in refusals:
        _log.warning("%s", refusal)
    if flaws := dict.fromkeys(f"update.{refusal.flaw}" for refusal in refusals):
        session.speaker.say(*flaws, "update.unchanged")


def _is_wanted(session: Session, bundle: Bundle) -> bool:
    obstacles = obstacles_to(bundle)
    if "same" in obstacles:
        session.speaker.say("update.same")
        return False
    if "on_trial" in obstacles:
        session.speaker.say("update.on_trial", "update.unchanged")
        return False
    # An OK that was meant for the menu must not install anything.
    with session.box.buttons_locked():
        session.speaker.say("update.found", *_spoken(session, bundle.version))
    wanted = _replies(session, "update.offer", Press.OK)
    if wanted and "older" in obstacles:
        with session.box.buttons_locked():
            session.speaker.say("update.older", *_spoken(session, release.running_version()))
        wanted = _replies(session, "update.confirm_older", Press.NEXT, Press.OK)
    if not wanted:
        session.speaker.say("update.unchanged")
    return wanted


def _replies(session: Session, prompt: str, *presses: Press) -> bool:
    session.speaker.say(prompt)
    return all(session.box.next_press(REPLY_S) is press for press in presses)


def _install(session: Session, bundle: Bundle) -> None:
    box, speaker = session.box, session.speaker
    due_s = 0.0

    def report_progress(percent: int) -> None:
        nonlocal due_s
        with _despite_stop():
            if box.now_s >= due_s:
                number = speaker.catalogue.number(percent)
                prompts = [*number, "update.percent"] if due_s else ["update.installing"]
                due_s = box.now_s + PROGRESS_S
                speaker.say(*prompts)
            box.wait(0.5)

    with box.buttons_locked():
        try:
            bundles.install(bundle, report_progress)
        except Refused as refusal:
            _refuse(session, [refusal])
            return
        with _despite_stop():
            speaker.say("update.restarting")
    # The unit restarts the box when the service ends and leaves this file.
    if folder := os.environ.get("RUNTIME_DIRECTORY"):
        Path(folder, "reboot").touch()
    raise SystemExit(0)


@contextmanager
def _despite_stop() -> Iterator[None]:
    """Let STOP only silence the voice, since RAUC cannot be stopped. Switching off is safe."""
    try:
        yield
    except ShutdownAsked:
        raise
    except Stopped:
        pass


def _spoken(session: Session, version: Version) -> list[str]:
    number = session.speaker.catalogue.number
    return [prompt for part in version for prompt in ("update.point", *number(part))][1:]
