"""Writes a picture's few shapes as SVG that is the same every time, and that can share a page with others.

A plotting library would take longer over a report's charts than its studies take over the data.
"""

import math
from collections.abc import Iterable, Sequence
from xml.sax.saxutils import escape

FONT_SIZE = 11.5
_INK = "#454d59"
Point = tuple[float, float]


def _corners(count: int, radii: Sequence[float], turn: float = 0) -> list[Point]:
    angles = (2 * math.pi * (step / count + turn) for step in range(count))
    return [(r * math.sin(a), -r * math.cos(a)) for a, r in zip(angles, list(radii) * count, strict=False)]


def _cross(turn: float) -> list[Point]:
    arm = [(-0.36, -1.1), (0.36, -1.1), (0.36, -0.36)]
    angles = [2 * math.pi * (quarter / 4 + turn) for quarter in range(4)]
    return [(x * math.cos(a) - y * math.sin(a), x * math.sin(a) + y * math.cos(a)) for a in angles for x, y in arm]


MARKERS = {
    "circle": _corners(20, [1]),
    "square": _corners(4, [1.35], 1 / 8),
    "diamond": _corners(4, [1.35]),
    "up": _corners(3, [1.3]),
    "down": _corners(3, [1.3], 1 / 2),
    "left": _corners(3, [1.3], 3 / 4),
    "star": _corners(10, [1.4, 0.6]),
    "pentagon": _corners(5, [1.15]),
    "plus": _cross(0),
    "times": _cross(1 / 8),
}


class Canvas:
    """Positions run right and down from the top left corner, in the units of the font's size."""

    def __init__(self, width: float, height: float, id_prefix: str) -> None:
        self.width, self.height, self._id_prefix = width, height, id_prefix
        self._layers: dict[int, list[str]] = {}
        self._markers: dict[str, str] = {}

    def lines(
        self,
        runs: Iterable[Sequence[Point]],
        colour: str,
        width: float,
        *,
        layer: int,
        dashes: Sequence[float] = (),
        opacity: float = 1,
    ) -> None:
        dashed = f' stroke-dasharray="{" ".join(_number(width * each) for each in dashes)}"' if dashes else ""
        look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-opacity="{opacity}"{dashed}'
        self._add(layer, f'<path d="{"".join(map(_path, runs))}" {look}/>')

    def areas(self, outlines: Iterable[Sequence[Point]], colour: str, opacity: float) -> None:
        shapes = "".join(f"{_path(outline)}z" for outline in outlines)
        self._add(1, f'<path d="{shapes}" fill="{colour}" fill-opacity="{opacity}"/>')

    def markers(self, points: Iterable[Point], shape: str, size: float, colour: str, *, hollow: bool) -> None:
        outline = _path([(x * size / 2, y * size / 2) for x, y in MARKERS[shape]])
        name = self._markers.setdefault(outline, f"{self._id_prefix}-{len(self._markers)}")
        look = f"fill:{'#fff' if hollow else colour};stroke:{colour};stroke-width:1.3"
        for x, y in points:
            self._add(4 if hollow else 5, f'<use href="#{name}" x="{_number(x)}" y="{_number(y)}" style="{look}"/>')

    def text(self, text: str, x: float, middle: float, anchor: str = "middle", *, italic: bool = False) -> None:
        place = f'x="{_number(x)}" y="{_number(middle + 0.35 * FONT_SIZE)}" text-anchor="{anchor}"'
        slant = ' font-style="italic"' if italic else ""
        self._add(6, f"<text {place}{slant}>{escape(text)}</text>")

    def svg(self) -> str:
        width, height = _number(self.width), _number(self.height)
        markers = "".join(f'<path id="{name}" d="{outline}z"/>' for outline, name in self._markers.items())
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
            f'viewBox="0 0 {width} {height}" stroke-linejoin="round" font-family="DejaVu Sans, sans-serif" '
            f'font-size="{FONT_SIZE}" fill="{_INK}"><defs>{markers}</defs>'
            f"{''.join(element for layer in sorted(self._layers) for element in self._layers[layer])}</svg>"
        )

    def _add(self, layer: int, element: str) -> None:
        self._layers.setdefault(layer, []).append(element)


def _path(points: Sequence[Point]) -> str:
    return "M" + " ".join(f"{_number(x)} {_number(y)}" for x, y in points)


def _number(value: float) -> str:
    return f"{round(value, 2):z.10g}"
