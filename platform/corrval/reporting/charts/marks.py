"""How a series looks: its colour, dash and marker, and the marks that draw it."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import NDArray

from corrval.exhibits import Chart, Series
from corrval.reporting.charts.scales import Positions


@dataclass(frozen=True)
class Style:
    colour: str
    dashes: tuple[float, ...]
    marker: str
    hollow: bool = False
    size: float = 1.0


# After Okabe and Ito's palette. No two share both dash and marker, so they also differ in black and white.
_SPARE = (
    Style("#4aa8e0", (8, 2), "s"),
    Style("#00876a", (6, 1.5, 1, 1.5), "^"),
    Style("#b5588c", (2, 1.2), "*"),
    Style("#c98a00", (3, 1.2, 1, 1.2, 1, 1.2), "P"),
    Style("#222222", (1, 3), "X"),
    Style("#6a51a3", (5, 4), "p"),
)
_ROLES = {
    "observed": Style("#0b5394", (), "o"),
    "model": Style("#d55e00", (4, 2), "D", hollow=True),
    "advised": Style("#00876a", (6, 1.5, 1, 1.5), "v", hollow=True, size=1.7),
    "reference": Style("#6b7280", (1, 1.5), "s", hollow=True),
}


@dataclass(frozen=True)
class Trace:
    """A series in the positions of its axes. `x` runs along the series, also when the chart is on its side."""

    mark: str
    style: Style
    x: Positions
    y: Positions
    low: Positions
    high: Positions
    width: float = 0.0
    """Of a bar, along x."""
    base: float = 0.0
    """Where a bar starts."""


def style_key(series: Series) -> tuple[str, bool, str]:
    return series.role, series.mark == "band", series.label


def choose_styles(chart: Chart) -> dict[tuple[str, bool, str], Style]:
    """A role's first series, and its first band, wear the role's style. Any others each get a spare one."""
    styles = {}
    taken: Counter[tuple[str, bool]] = Counter()
    spares = 0
    for key in dict.fromkeys(style_key(series) for panel in chart.panels for series in panel.series):
        role, is_band, _ = key
        if role in _ROLES and not taken[role, is_band]:
            styles[key] = _ROLES[role]
        else:
            styles[key] = _SPARE[spares % len(_SPARE)]
            spares += 1
        taken[role, is_band] += 1
    return styles


def draw_trace(axes: Axes, trace: Trace, floor: float, *, sideways: bool = False) -> None:
    """`floor` is the low end of the value axis, where an interval ends if a log axis cannot show its own end."""
    low = np.maximum(trace.low, floor)
    spans = np.isfinite(trace.x) & np.isfinite(low) & np.isfinite(trace.high)
    shown = np.isfinite(trace.x) & np.isfinite(trace.y)
    joined = trace.mark in ("line", "band") and not sideways
    colour = trace.style.colour
    whiskers = _isolated(spans) if joined else spans
    if (shaded := spans & ~whiskers).any():
        axes.fill_between(trace.x, low, trace.high, where=shaded.tolist(), color=colour, alpha=0.16, linewidth=0)
    if whiskers.any():
        look: dict[str, Any] = {"linewidth": 9, "alpha": 0.2} if trace.mark == "band" else {"linewidth": 1.3}
        rule = axes.hlines if sideways else axes.vlines
        ink = "#222222" if trace.mark == "bars" else colour
        rule(trace.x[whiskers], low[whiskers], trace.high[whiskers], color=ink, zorder=2, **look)
    if (off_scale := trace.x[np.isneginf(trace.y)]).size:
        edge = np.full(off_scale.shape, floor)
        place = (edge, off_scale, "<") if sideways else (off_scale, edge, "v")
        axes.plot(*place, color=colour, markersize=5, markerfacecolor="white", clip_on=False, zorder=5)
    if trace.mark == "bars":
        _draw_bars(axes, trace, shown, floor, sideways)
        return
    if joined and shown.any():
        axes.plot(trace.x, trace.y, color=colour, linewidth=1.7, dashes=trace.style.dashes or (None, None), zorder=3)
    if (dots := _isolated(shown) if joined else shown).any():
        _draw_points(axes, trace, dots, sideways)


def _draw_points(axes: Axes, trace: Trace, dots: NDArray[np.bool_], sideways: bool) -> None:
    style = trace.style
    axes.plot(
        *((trace.y[dots], trace.x[dots]) if sideways else (trace.x[dots], trace.y[dots])),
        linestyle="none",
        marker=style.marker,
        markersize=style.size * (5.5 if sideways or dots.sum() < 15 else 3.5),
        markeredgewidth=1.3,
        color=style.colour,
        markerfacecolor="white" if style.hollow else style.colour,
        zorder=4 if style.hollow else 5,
    )


def _draw_bars(axes: Axes, trace: Trace, shown: NDArray[np.bool_], floor: float, sideways: bool) -> None:
    """One collection for all bars: an artist for each would be many times slower."""
    base, half = max(trace.base, floor), trace.width / 2
    corners = np.array(
        [[(x - half, base), (x - half, y), (x + half, y), (x + half, base)] for x, y in np.c_[trace.x, trace.y][shown]]
    ).reshape(-1, 4, 2)
    bars = PolyCollection(list(corners[..., ::-1] if sideways else corners), facecolor=trace.style.colour, alpha=0.85)
    axes.add_collection(bars, autolim=False)


def _isolated(present: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Values with a gap on both sides, which a line or a band would not show."""
    padded = np.pad(present, 1)
    return present & ~padded[:-2] & ~padded[2:]
