"""What the service does through its sandbox: the date, the network and the log."""

import json

from tests.image.conftest import AS_SERVICE

LISTEN = """
import pylsl
(stream,) = pylsl.resolve_byprop("type", "EEG", timeout=60)
inlet = pylsl.StreamInlet(stream)
inlet.open_stream(60)
print(inlet.info().name())
"""


def test_the_date_is_set_by_command_and_by_buttons_and_reaches_the_battery_clock(box):
    date = f"{AS_SERVICE} bedside date --json 2031-07-01 09:00 --zone Europe/Vienna"
    shown = json.loads(box.run(date))
    assert (shown["trusted"], shown["battery_clock"]) == (True, True)
    assert box.run("date '+%F %H %Z'") == "2031-07-01 09 CEST"

    box.choose("menu.box")
    box.choose("menu.date")
    for part in ("year", "month_7", "day", "zone_plus", "hour", "minute", "confirm"):
        box.hear(f"date.{part}")
        if part in ("year", "zone_plus"):
            box.press("next")
        box.press("ok")
    box.hear("date.done")
    assert box.run("date '+%F %H %z'") == "2032-07-01 09 +0300"
    assert box.run("cat /sys/class/rtc/rtc0/date") == "2032-07-01"


def test_lsl_can_be_switched_on_and_speech_stays_out_of_the_journal(box):
    """The machine has no network card, so the streams cannot leave it."""
    drop_ins = "/run/systemd/system/bedside.service.d"
    box.run(f"mkdir {drop_ins}; printf '[Service]\\nStandardOutput=journal' >{drop_ins}/z.conf")
    box.run("echo lsl.enabled = true >/run/bedside-boot/bedside.toml")
    box.run("systemctl daemon-reload && systemctl restart bedside")
    assert "Bedside SIMULATED EEG" in box.run(f"python3 - <<'END'\n{LISTEN}\nEND")
    assert "[room]" not in box.run("journalctl")
