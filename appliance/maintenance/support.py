"""Copies a support bundle to a stick."""

from appliance.errors import StorageFault
from appliance.maintenance.selftest import run_selftest
from appliance.maintenance.sticks import find_sticks
from appliance.maintenance.system.support_file import write_support_bundle
from appliance.tasks.shared.session import Session


def copy_support_bundle(session: Session) -> None:
    sticks = find_sticks(session.settings.usb.folder)
    if not sticks:
        session.speaker.say("support.no_stick")
        return
    session.speaker.say("support.starting")
    checks = [check.as_json() for check in run_selftest(session, with_person=False)]
    try:
        write_support_bundle(sticks[0], session.settings, checks)
    except StorageFault:
        session.speaker.say("support.failed")
    else:
        session.speaker.say("support.done")
