"""Writes the self-test as one page, for a builder to keep or send."""

import platform
from pathlib import Path

from appliance.messages.reports.page import write_page
from appliance.messages.text import text
from appliance.settings.calibration import PARTS, Calibration, MeasuredLevel, Part
from appliance.settings.settings import Settings

Row = dict[str, str | None]  # name, state, detail, and what to do


def write_selftest(
    path: Path, checks: list[Row], settings: Settings, calibration: Calibration, *, simulated: bool
) -> None:
    parts = [part for part in PARTS if part != "display" or calibration.display]  # few have one
    rows = checks + [_calibrated(part, calibration, settings) for part in parts]
    states = [row["state"] for row in rows]
    headline = text("selftest-all-passed")
    if "failed" in states:
        headline = text("selftest-some-failed", failed=states.count("failed"), parts=len(rows))
    elif "unknown" in states:
        headline = text("selftest-some-unknown")
    write_page(
        "selftest.html",
        path,
        simulated=simulated,
        facts={text("selftest-system"): platform.platform(), "Python": platform.python_version()},
        headline=headline,
        checks=rows,
        settings=settings.model_dump(
            mode="json", include={"amplifier", "pins", "tactors", "sound"}
        ),
    )


def _calibrated(part: Part, calibration: Calibration, settings: Settings) -> Row:
    row: Row = {"name": text(f"selftest-calibration-{part}"), "state": "passed", "do": None}
    if part not in calibration.holds_for(settings):
        flag = f" --{part}" if part in ("level", "display") else ""
        remedy = text("selftest-run", command=f"bedside calibrate{flag}")
        return row | {"state": "unknown", "detail": text("selftest-never-measured"), "do": remedy}
    if isinstance(found := getattr(calibration, part), MeasuredLevel):
        return row | {"detail": text("selftest-level", level_db=settings.sound.full_scale_db)}
    delay = text("selftest-delay", delay_ms=found.delay_ms, jitter_ms=found.jitter_ms)
    return row | {"detail": delay}
