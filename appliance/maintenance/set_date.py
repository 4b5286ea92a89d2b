"""Setting the date by the buttons: NEXT changes a part of it, and OK keeps that part."""

import logging
from calendar import monthrange
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from appliance.engine.messages import Press
from appliance.errors import BadInput
from appliance.maintenance.system import clock, zones
from appliance.records import dates
from appliance.session.session import Session

REPLY_S = 60.0
YEARS_AHEAD = 10  # on offer, before the count starts over
MINUTE_STEP = 5

_log = logging.getLogger(__name__)


class _NoReply(Exception):
    """The caregiver has gone."""


def set_date(session: Session) -> None:
    speaker = session.speaker
    if not clock.can_be_set():
        speaker.say("date.cannot")
        return
    try:
        set_date_to(session, *_Dialogue(session).ask())
    except _NoReply:
        speaker.say("date.unchanged")


def set_date_to(session: Session, when: datetime, zone: str | None) -> bool:
    """Set the clock and any zone, and tell whether that worked."""
    try:
        clock.ask_to_set(when, zone, session.store.root)
    except BadInput as error:
        _log.warning("the date was not set: %s", error)
        session.speaker.say("date.cannot")
        return False
    session.speaker.announce("date.done", *["date.no_clock"] * (not dates.battery_clock_agrees()))
    return True


class _Dialogue:
    def __init__(self, session: Session) -> None:
        self._session, self._box = session, session.box
        self._number = session.speaker.catalogue.number
        self._chosen: list[str] = []  # the words of each part so far

    def ask(self) -> tuple[datetime, str | None]:
        """Give the local time as it is on returning, and the zone if that is to change."""
        when, offset_min = self._first_offer(), None
        with self._box.buttons_locked():
            self._session.speaker.say("date.help")
        while True:
            self._chosen = []
            when = self._ask_day(when)
            present_min = _present_offset_min(when)
            first_min = present_min if offset_min is None else offset_min
            offset_min = self._pick(zones.OFFSETS_MIN, first_min, self._zone_words)
            when, said_s = self._ask_time(when), self._box.now_s
            if self._is_confirmed():
                # A zone with a name, which knows its summer time, stays unless it was changed.
                zone = None if offset_min == present_min else zones.offset_name(offset_min)
                return when + timedelta(seconds=self._box.now_s - said_s), zone

    def _first_offer(self) -> datetime:
        dataset = self._session.store.dataset
        if dates.is_trusted(dataset):
            return dates.now().replace(tzinfo=None, second=0, microsecond=0)
        # At midnight: pressing OK all through must not make the last run seem minutes old.
        day = max(dates.now(), dates.latest_trusted(dataset)).astimezone()
        return datetime(day.year, day.month, day.day)

    def _ask_day(self, when: datetime) -> datetime:
        years = [year for year in clock.YEARS if year <= when.year + YEARS_AHEAD]
        year = self._pick(years, when.year, self._year_words)
        month = self._pick(range(1, 13), when.month, lambda month: [f"date.month_{month}"])
        days = range(1, monthrange(year, month)[1] + 1)
        day = self._pick(days, when.day, lambda day: ["date.day", *self._number(day)])
        return when.replace(year, month, day)

    def _ask_time(self, when: datetime) -> datetime:
        hour = self._pick(range(24), when.hour, lambda hour: ["date.hour", *self._number(hour)])
        minutes = range(0, 60, MINUTE_STEP)
        minute = self._pick(minutes, when.minute, lambda it: ["date.minute", *self._number(it)])
        return when.replace(hour=hour, minute=minute)

    def _pick(self, values: Sequence[int], near: int, words: Callable[[int], list[str]]) -> int:
        at = min(range(len(values)), key=lambda index: abs(values[index] - near))
        while True:
            if not self._box.presses:  # quick presses skip the words
                self._session.speaker.say(*words(values[at]))
            if self._press() is Press.OK:
                self._chosen += words(values[at])
                return values[at]
            at = (at + 1) % len(values)

    def _is_confirmed(self) -> bool:
        with self._box.buttons_locked():  # it must be heard to its end
            self._session.speaker.say("date.read_back", *self._chosen)
        self._session.speaker.say("date.confirm")
        return self._press() is Press.OK

    def _press(self) -> Press:
        press = self._box.next_press(REPLY_S)
        if press is None:
            raise _NoReply
        return press

    def _year_words(self, year: int) -> list[str]:
        return ["date.year", *self._number(year // 100), *self._number(year % 100)]

    def _zone_words(self, offset_min: int) -> list[str]:
        hours, minutes = divmod(abs(offset_min), 60)
        words = ["date.zone_minus" if offset_min < 0 else "date.zone_plus", *self._number(hours)]
        return words + (self._number(minutes) if minutes else [])


def _present_offset_min(day: datetime) -> int:
    offset = day.replace(hour=12).astimezone().utcoffset() or timedelta()
    return offset // timedelta(minutes=1)
