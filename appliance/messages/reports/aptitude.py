"""The aptitude test in plain words, for the command line and for its sheet of the report."""

from typing import Any

from appliance.messages.reports.published import plots
from appliance.research.published.amuse import RECIPE
from appliance.research.published.aptitude import NORMS, Aptitude, Outlook

NAMES = {"n2": "N2", "p300": "P300", "late_wave": "Late wave"}
OUTLOOKS = {
    Outlook.LARGER: "The N2 and the late wave together were larger than the norm. In the study, "
    "that went with somewhat faster spelling.",
    Outlook.TYPICAL: "The N2 and the late wave together were near the norm, which suggests "
    "nothing either way.",
    Outlook.SMALLER: "The N2 and the late wave together were smaller than the norm. In the study, "
    "that went with somewhat slower spelling; but with few electrodes it is to be expected, so it "
    "says little.",
    Outlook.UNCLEAR: "The waves suggest nothing this time: there was no clear response, or too "
    "much noise to judge its size.",
}
DOUBTS = (
    "This is a weak hint, and never a reason not to try: the waves explained under a quarter of "
    "the variance in spelling, and the P300 did not predict it.",
    "The norms are from 40 healthy people, against the average of 63 electrodes (Halder et al. "
    "2013). The average of a few electrodes is another reference, and shrinks a wave they share.",
)


def summary_lines(aptitude: Aptitude) -> list[str]:
    lines = [
        "{name} at {electrode}: {size}, {latency}. Norm: {norm_size}, {norm_latency}. "
        "{place}.".format(**row)
        for row in _rows(aptitude)
    ]
    return [*lines, *aptitude.notes, OUTLOOKS[aptitude.outlook], *DOUBTS]


def sheet_of(aptitude: Aptitude) -> dict[str, Any]:
    """What templates/aptitude.html shows."""
    return {
        "template": "aptitude.html",
        "outlook": OUTLOOKS[aptitude.outlook],
        "rows": _rows(aptitude),
        "plots": plots(aptitude.waves)[0] if aptitude.waves else [],
        "band_hz": RECIPE.band_hz,
        "notes": aptitude.notes,
        "doubts": DOUBTS,
    }


def _rows(aptitude: Aptitude) -> list[dict[str, str]]:
    return [
        {
            "name": NAMES[name],
            "electrode": each.electrode,
            "size": f"{each.amplitude_uv:.1f} ± {each.error_uv:.1f} µV",
            "latency": f"{each.latency_ms} ms",
            "norm_size": "{:.1f} ± {:.1f} µV".format(*NORMS[name].amplitude_uv),
            "norm_latency": "{:g} ± {:g} ms".format(*NORMS[name].latency_ms),
            "place": f"Size {each.amplitude_z:+.1f} SD, latency {each.latency_z:+.1f} SD"
            if each.clear
            else "Not clear of the noise",
        }
        for name, each in aptitude.measures.items()
    ]
