"""Matplotlib figures as SVG that is the same every time, and that can share a page with others."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

FONT_SIZE = 11.5
_INK = "#454d59"
_SETTINGS: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "corrval",
    "text.parse_math": False,
    "text.color": _INK,
    "font.size": FONT_SIZE,
    "font.sans-serif": ["DejaVu Sans"],
    "axes.axisbelow": True,
    "axes.titley": 1,
    "axes.edgecolor": "#9aa3af",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": "#e3e6eb",
    "xtick.color": "#9aa3af",
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "ytick.left": False,
    "ytick.major.pad": 1,
}
# Matplotlib's settings belong to the whole process.
_DRAWING = threading.Lock()


@contextmanager
def drawing_settings() -> Iterator[None]:
    """Our settings in place of the user's, which come back afterwards."""
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # Text stays text, so the viewer's fonts draw it. Matplotlib's font only measures it.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


class Canvas:
    """One figure for all of a chart's pictures: making axes and their ticks costs more than drawing on them."""

    def __init__(self) -> None:
        self._figure = Figure(dpi=72, frameon=False)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        # Left to place the empty axis labels itself, Matplotlib would measure every tick label again.
        self._axes.xaxis.set_label_coords(0, 0)
        self._axes.yaxis.set_label_coords(0, 0)

    def blank(self, width: float, height: float) -> Axes:
        """Empty, hidden axes from 0 to 1 that fill the picture. Sizes are in SVG units, as font sizes are."""
        axes = self._axes
        for artist in [*axes.lines, *axes.collections, *axes.texts]:
            artist.remove()
        self._figure.set_size_inches(width / 72, height / 72)
        axes.set(position=(0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
        axes.set_axis_off()
        return axes

    def svg(self, id_prefix: str) -> str:
        return _to_svg(self._figure, id_prefix)


def _to_svg(figure: Figure, id_prefix: str) -> str:
    buffer = io.StringIO()
    figure.savefig(buffer, format="svg", metadata=dict.fromkeys(["Creator", "Date", "Format", "Type"]))
    svg = buffer.getvalue()
    svg = svg[svg.index("<svg") :].strip()
    # Inline, Matplotlib's style sheet would apply to the whole page.
    svg = re.sub(r"<style.*?</style>", "", svg, count=1).replace("<svg", '<svg stroke-linejoin="round"', 1)
    # Users' text has its angle brackets escaped, so it is never taken for a tag.
    return re.sub(r"\s*\n *(?=<)|<[^>]+>", lambda tag: _tidy(tag[0], id_prefix), svg)


def _tidy(tag: str, id_prefix: str) -> str:
    tag = " ".join(tag.split())
    if tag.startswith("<g "):
        tag = re.sub(r' id="[^"]*"', "", tag)
    tag = re.sub(r"(\.\d\d)\d+", r"\1", tag)
    return re.sub(r' id="|href="#|url\(#', lambda start: f"{start[0]}{id_prefix}-", tag)
