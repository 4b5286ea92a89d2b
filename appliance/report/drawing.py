"""The look of all figures, and their conversion to inline SVG.

Keep names and other text from users in the HTML around a figure, where it can wrap.
"""

import io
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These differ in lightness, and lines differ in their dashes, so that greyscale loses nothing.
INK, ACCENT, WARM, GREY, PALE = "#1c2730", "#12506b", "#b8661a", "#78838c", "#ccd3d8"
FULL_MM, HALF_MM = 178, 85  # widths on the printed page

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


def svg(
    draw: Callable[["Axes"], None], description: str, width_mm: float, height_mm: float
) -> Markup:
    """Draw on one pair of axes. The description is read out by screen readers."""
    import matplotlib as mpl  # half a second, which a report without figures need not spend
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    text = io.StringIO()
    with mpl.rc_context():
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
        FigureCanvasSVG(figure).print_svg(text)  # type: ignore[no-untyped-call]
    body = re.sub(r'(?<=<g) id="[^"]*"', "", text.getvalue().partition("</metadata>")[2])
    box = f"0 0 {width_mm / 25.4 * 72:.1f} {height_mm / 25.4 * 72:.1f}"
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(description)}">{body}')
