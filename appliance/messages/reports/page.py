"""Saves a report as one self-contained HTML file, and gives all its figures one look."""

import io
import re
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from numpy.typing import NDArray

from appliance.errors import BadInput
from appliance.messages.reports import wording
from appliance.messages.text import LANGUAGE, fixed, text
from appliance.records.atomic import make_folder, storage_faults, write_text
from appliance.records.run_info import software_version

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These differ in lightness, and lines differ in their dashes, so that greyscale loses nothing.
INK, ACCENT, WARM, GREY, PALE = "#1c2730", "#12506b", "#b8661a", "#78838c", "#ccd3d8"
FULL_MM, HALF_MM = 178, 85  # widths on the printed page

_DRAWING = threading.Lock()  # matplotlib's settings are global, and the page draws too
_MARGINS_MM = {"left": 15.0, "right": 3.0, "bottom": 10.0, "top": 6.0}
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 8,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
}


def write_page(template: str, path: Path, *, simulated: bool, **values: Any) -> None:
    """Fill in a template and save it. The values must include `facts`, the header's lines."""
    html = _environment().get_template(template).render(simulated=simulated, **values)
    with storage_faults(path):
        if path.exists() and not path.is_file():
            raise BadInput(f"{path} is not a file; name the report, such as report.html")
        make_folder(path.parent)
        write_text(path.resolve(), html, durable=not simulated)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("appliance.messages.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, version=software_version(), language=LANGUAGE)
    environment.globals.update(text=text, html=_html, fixed=fixed)
    return environment


def _html(name: str, /, **values: object) -> Markup:
    """Look up a text that holds markup, and escape only the values that are put into it."""
    escaped = {key: escape(each) for key, each in values.items() if isinstance(each, str)}
    return Markup(text(name, **values | escaped))


def svg(
    draw: Callable[["Axes"], None], description: str, width_mm: float, height_mm: float
) -> Markup:
    """Draw on one pair of axes, as inline SVG. The description is read out by screen readers.

    Keep names and other text from users in the HTML around a figure, where it can wrap.
    """
    import matplotlib as mpl  # half a second, which a report without figures need not spend
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    drawn = io.StringIO()
    with _DRAWING, mpl.rc_context():
        mpl.rcdefaults()  # a user's matplotlibrc must not change a report
        mpl.rcParams.update({**_STYLE, "svg.hashsalt": description})  # ids unique in the page
        figure = Figure(figsize=(width_mm / 25.4, height_mm / 25.4))
        figure.subplots_adjust(
            left=_MARGINS_MM["left"] / width_mm,
            right=1 - _MARGINS_MM["right"] / width_mm,
            bottom=_MARGINS_MM["bottom"] / height_mm,
            top=1 - _MARGINS_MM["top"] / height_mm,
        )
        draw(figure.add_subplot())
        FigureCanvasSVG(figure).print_svg(drawn)  # type: ignore[no-untyped-call]
    body = re.sub(r'(?<=<g) id="[^"]*"', "", drawn.getvalue().partition("</metadata>")[2])
    box = f"0 0 {width_mm / 25.4 * 72:.1f} {height_mm / 25.4 * 72:.1f}"
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(description)}">{body}')


def time_axes(
    axes: "Axes", times_s: NDArray[np.float64], limit_uv: float, step_ms: int, label: str = "ms"
) -> None:
    first_ms, last_ms = times_s[[0, -1]] * 1000
    axes.axhline(0, color=PALE, linewidth=0.7, zorder=0)
    axes.axvline(0, color=PALE, linewidth=0.7, zorder=0)
    axes.set_xticks(
        np.arange(np.ceil(first_ms / step_ms) * step_ms, last_ms - step_ms / 4, step_ms)
    )
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    axes.set(xlim=(first_ms, last_ms), ylim=(-limit_uv, limit_uv))
    axes.set(xlabel=label, ylabel="µV")
