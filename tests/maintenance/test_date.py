"""Setting the date and zone, through the real socket and helper but on a mock clock."""

import json
import os
import socketserver
import tempfile
import threading
import time
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from appliance.maintenance.set_date import set_date
from appliance.maintenance.system import clock, layout
from appliance.records import dates
from tests.image.machine import words
from tests.image.scripts import PROJECT
from tests.interfaces.menu.caregiver import visit
from tests.sessions import bedside, on_the_bench, overheard

BUILT = datetime(2026, 1, 30, 9, 0, tzinfo=UTC)


class Pi:
    """Its clocks stand still, and it has a battery clock once `rtc` exists."""

    def __init__(self, monkeypatch):
        self.rtc = dates.SYSTEM / "sys/class/rtc/rtc0/since_epoch"
        self.epoch_s = BUILT.timestamp()
        monkeypatch.setattr(time, "clock_settime", lambda _, to: setattr(self, "epoch_s", to))
        monkeypatch.setattr(clock, "set_rtc", lambda _, to: self.rtc.write_text(f"{to:.0f}"))
        monkeypatch.setattr(dates, "now", lambda: datetime.fromtimestamp(self.epoch_s).astimezone())

    def fit_battery_clock(self):
        self.rtc.parent.mkdir(parents=True, exist_ok=True)
        self.rtc.write_text("946684800")  # 2000, as when new or after its battery died

    def switch_off_and_on(self):
        (dates.SYSTEM / dates.SET_BY_HAND).unlink(missing_ok=True)
        self.epoch_s = int(self.rtc.read_text()) if self.rtc.exists() else BUILT.timestamp()


class Helper(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(f"{clock.answer(self.rfile.readline().decode())}\n".encode())


def read_zone_again(tzset=time.tzset):
    """The C library would not notice that the file has changed, as it does for /etc/localtime."""
    for zone in ("UTC", f":{layout.KEPT}/localtime"):
        os.environ["TZ"] = zone
        tzset()


@pytest.fixture
def pi(system, tmp_path):
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as short:
        patch.setenv("TZ", "UTC")
        patch.setattr(time, "tzset", read_zone_again)
        time.tzset()
        patch.setattr(dates, "SYSTEM", tmp_path)
        for name in ("run", "usr/share/bedside/version"):
            (tmp_path / name).mkdir(parents=True)
        patch.setattr(layout, "DATE_SOCKET", Path(short, "date"))
        with socketserver.UnixStreamServer(str(layout.DATE_SOCKET), Helper) as server:
            threading.Thread(target=server.serve_forever, args=[0.01]).start()
            yield Pi(patch)
            server.shutdown()
    time.tzset()


@pytest.fixture
def date(capsys, tmp_path):
    def run(*arguments):
        capsys.readouterr()  # what the box has said
        status, out, err = bedside(
            capsys, "date", "--json", "--data", tmp_path / "data", *arguments
        )
        return json.loads(out) if status == 0 else (status, err)

    return run


def test_a_date_set_by_hand_is_trusted_until_the_power_goes_and_the_zone_stays(pi, date):
    assert not date()["trusted"]
    assert not date("--zone", "europe/vienna")["trusted"]
    shown = date("2026-07-01", "9:05")
    assert shown == {"date": "2026-07-01T09:05:00+02:00", "trusted": True, "battery_clock": False}
    pi.switch_off_and_on()
    assert date() == {"date": "2026-01-30T10:00:00+01:00", "trusted": False, "battery_clock": False}


def test_a_battery_clock_keeps_it_trusted_until_its_battery_dies(pi, date):
    pi.fit_battery_clock()
    assert not date()["trusted"]
    assert date("2026-07-01T09:05:30Z")["battery_clock"]
    pi.switch_off_and_on()
    assert date() == {"date": "2026-07-01T09:05:30+00:00", "trusted": True, "battery_clock": True}
    pi.epoch_s = BUILT.timestamp()  # the kernel did not take its time
    assert not date()["trusted"]
    pi.fit_battery_clock()
    pi.switch_off_and_on()
    assert not date()["trusted"]


def test_a_wrong_year_can_be_put_right_after_a_run(pi, date, tmp_path):
    date("2036-07-01 09:05")
    assert dates.stamp_run(tmp_path / "data", durable=False)[1]
    assert date("2026-07-01 09:05")["trusted"]


def test_a_fixed_zone_is_stored_in_the_standard_form(pi, date):
    date("--zone", "Asia/Tokyo")
    assert date("2026-07-01 09:05", "--zone", "UTC-3:30")["date"].endswith("09:05:00-03:30")
    date("--zone", "+0530")
    sample = PROJECT / "tests/samples/zone-format-1/localtime"
    assert (layout.KEPT / "localtime").read_bytes() == sample.read_bytes()
    with sample.open("rb") as file:
        assert BUILT.astimezone(ZoneInfo.from_file(file)).isoformat().endswith("14:30:00+05:30")


@pytest.mark.parametrize(
    "arguments",
    [
        *(["2026-07-01"], ["1/7/2026 9:05"], ["2026-02-30 09:05"], ["2026-07-01 9:05 pm"]),
        *(["2024-12-31 09:05"], ["2100-01-01 09:05"], ["--zone", ""], ["--zone", "+15"]),
        ["2026-07-01 09:05", "--zone", "Vienna"],
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(pi, date, arguments):
    before = date()
    status, err = date(*arguments)
    assert (status, err.count("\n"), date()) == (2, 1, before)


@pytest.mark.parametrize("line", ["", "[]", '{"when": "1999-01-01T00:00", "zone": "+1"}'])
def test_the_helper_checks_for_itself(pi, line):
    assert clock.answer(line)
    assert (pi.epoch_s, list(layout.KEPT.iterdir())) == (BUILT.timestamp(), [])


def test_another_computers_date_is_shown_but_not_set(system, date):
    assert date()["date"]
    assert "not a Bedside box" in date("2026-07-01 09:05")[1]


def test_the_box_asks_for_the_date_and_takes_it_by_its_buttons(pi, date, tmp_path):
    with visit(tmp_path) as box:
        parts = "ok; next ok; ok; next ok; next next ok; next ok; ok"
        box.follow(f"choose test the box; choose set the date; {parts}")
    assert words("date.unknown") in box.said
    assert (
        "Year twenty twenty six. February. Day twenty eight. Time zone UTC plus one. Hour two. "
        "Minute five. If that is right"
    ) in box.words
    assert f"{words('date.done')} {words('date.no_clock')}" in box.said
    shown = date()
    assert (shown["date"][:16], shown["date"][-6:]) == ("2026-02-28T02:05", "+01:00")
    assert shown["trusted"]


def press_through(folder, buttons):
    """One press for each part that is said. Gives the last words."""
    said, presses = [], iter(buttons.split())
    with on_the_bench(folder) as (session, bench):

        def hear(_listener, text):
            said.append(text)
            is_locked = text.startswith((words("date.help"), words("date.read_back")))
            if not is_locked and (button := next(presses, None)):
                bench.after(0.5, lambda: bench.press(button))

        with overheard(session, hear):
            set_date(session)
    return said[-1]


@pytest.mark.long
def test_the_buttons_keep_a_named_zone_and_its_summer_time(pi, date, tmp_path):
    date("2026-07-01 09:05", "--zone", "Europe/Vienna")
    assert press_through(tmp_path, "ok ok ok ok next ok ok ok").startswith(words("date.done"))
    assert date()["date"].startswith("2026-07-01T10:05")
    assert date("2026-12-01 09:05")["date"].endswith("+01:00")


def test_with_no_reply_the_date_stays_untrusted(pi, date, tmp_path, monkeypatch):
    monkeypatch.setattr("appliance.maintenance.set_date.REPLY_S", 2)
    assert (press_through(tmp_path, "ok"), date()["trusted"]) == (words("date.unchanged"), False)
