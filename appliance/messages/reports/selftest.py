"""The self-test as one page, for a builder to keep or send."""

import platform
from pathlib import Path

from appliance.messages.reports.page import write_page
from appliance.settings.calibration import PARTS, Calibration, MeasuredLevel, Part
from appliance.settings.settings import Settings

Row = dict[str, str | None]  # name, state, detail, and what to do


def write_selftest(
    path: Path, checks: list[Row], settings: Settings, calibration: Calibration, *, simulated: bool
) -> None:
    parts = [part for part in PARTS if part != "display" or calibration.display]  # few have one
    rows = checks + [_calibrated(part, calibration, settings) for part in parts]
    states = [row["state"] for row in rows]
    headline = "Every part passed"
    if "failed" in states:
        headline = f"{states.count('failed')} of {len(rows)} parts failed"
    elif "unknown" in states:
        headline = "No part failed, but some are not known"
    write_page(
        "selftest.html",
        path,
        simulated=simulated,
        facts={"System": platform.platform(), "Python": platform.python_version()},
        headline=headline,
        checks=rows,
        settings=settings.model_dump(
            mode="json", include={"amplifier", "pins", "tactors", "sound"}
        ),
    )


def _calibrated(part: Part, calibration: Calibration, settings: Settings) -> Row:
    row: Row = {"name": PARTS[part].removeprefix("the "), "state": "passed", "do": None}
    if part not in calibration.holds_for(settings):
        command = "bedside calibrate" + f" --{part}" * (part in ("level", "display"))
        return row | {"state": "unknown", "detail": "never measured", "do": f"Run {command}."}
    if isinstance(found := getattr(calibration, part), MeasuredLevel):
        return row | {"detail": f"{settings.sound.full_scale_db:g} dB at full scale"}
    return row | {"detail": f"{found.delay_ms:g} ms, with a jitter of {found.jitter_ms:g} ms"}
