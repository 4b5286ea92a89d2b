"""The monitor during spelling: who may be shown flashes, and what the room is told first."""

from collections.abc import Iterator
from contextlib import contextmanager

from appliance.engine.messages import MonitorKind
from appliance.engine.table_picture import numbered_table, table
from appliance.inputs.protocol import NotReady
from appliance.paradigms.schedule import Paradigm
from appliance.records.results import Reason
from appliance.session.session import Session

TO_STOP_S = 3.0  # after the warnings


def _no_flashes(patient: str) -> NotReady:
    return NotReady(
        Reason.NOT_OPEN,
        "spell.no_flashes",
        advice=f"flashes can provoke seizures, and are off for patient {patient}; a clinician can "
        f"switch them on with `bedside patient --patient {patient} --set flashes=true`",
    )


@contextmanager
def table_shown(session: Session, paradigm: Paradigm) -> Iterator[None]:
    """Show the letter table on the monitor during the block. Only flashes need a monitor.

    Raises NotReady if anyone could see them, and the profile does not allow them.
    """
    box, is_barred = session.box, paradigm.is_seen and not session.profile.flashes
    if is_barred and not session.simulated:
        raise _no_flashes(session.patient)
    with box.monitor(is_needed=paradigm.is_seen) as monitor:
        if is_barred and monitor is MonitorKind.REAL:
            raise _no_flashes(session.patient)
        if monitor is not MonitorKind.NONE:
            box.show_picture(table() if paradigm.is_seen else numbered_table())
            with box.buttons_locked():  # no press may cut a warning short
                session.speaker.say("spell.mains", *["spell.flashes_follow"] * paradigm.is_seen)
                box.wait(TO_STOP_S)
        yield
