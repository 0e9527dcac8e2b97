"""Plots as inline SVG. Places are percentages, so a plot fits any width while its text keeps its size.

A `kind` is a CSS class, which gives a mark its colour in light and in dark.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dnaarchive.report.markup import Markup, tag

MOST_COLUMNS = 200


class Column(NamedTuple):
    height: float
    kind: str
    hint: str


class Axis(NamedTuple):
    title: str
    low: float
    high: float
    label: Callable[[float], str] = "{:,.0f}".format
    finest: float = 1.0
    """The smallest step between ticks."""

    def place(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)

    @property
    def step(self) -> float:
        rough = max((self.high - self.low) / 6, self.finest)
        power = 10.0 ** math.floor(math.log10(rough))
        return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)

    def ticks(self) -> list[float]:
        first, last = math.ceil(self.low / self.step - 1e-9), math.floor(self.high / self.step + 1e-9)
        return [number * self.step for number in range(first, last + 1)]

    def rounded(self) -> "Axis":
        """The axis widened to whole ticks."""
        low = math.floor(self.low / self.step) * self.step
        return self._replace(low=low, high=max(math.ceil(self.high / self.step) * self.step, low + self.step))


def meter(parts: Sequence[tuple[float, str]], whole: float, hint: str, mark: float | None = None) -> Markup:
    """One bar of (amount, kind) parts out of `whole`, with a line at `mark`."""
    scale = Axis("", 0, max(whole, sum(amount for amount, _ in parts), mark or 0, 1))
    marks, start = [tag("rect", width="100%", y=3, height=14, class_="track")], 0.0
    for amount, kind in parts:
        x, width = scale.place(start), scale.place(max(amount, 0))
        marks.append(tag("rect", x=f"{x}%", width=f"{width}%", y=3, height=14, class_=kind))
        start += max(amount, 0)
    if mark is not None:
        at = f"{scale.place(mark)}%"
        marks.append(tag("line", x1=at, x2=at, y1=0, y2=20, class_="mark"))
    return tag("svg", tag("title", hint), *marks, class_="meter", role="img")


def columns(bars: Sequence[Column], x: Axis, y: Axis) -> Markup:
    """Bars side by side along all of `x`, standing on or hanging from zero."""
    y, marks = y.rounded(), []
    for number, bar in enumerate(bars):
        pitch = 100 / len(bars)
        gap = pitch * (0.1 if len(bars) <= MOST_COLUMNS // 2 else -0.03)  # Thin bars overlap, for no seams.
        top = 100 - y.place(max(bar.height, 0))
        height = 100 - y.place(min(bar.height, 0)) - top
        box = {"x": number * pitch + gap, "width": pitch - 2 * gap, "y": top, "height": height}
        sizes = {key: f"{value:.2f}" for key, value in box.items()}
        marks.append(tag("rect", tag("title", bar.hint), class_=bar.kind, **sizes))
    return _frame(marks, x, y)


def lines(series: dict[str, Sequence[float]], x: Axis, y: Axis) -> Markup:
    """One line for each kind, through its values at 1, 2, 3, ..."""
    y, marks = y.rounded(), []
    for kind, values in series.items():
        points = (f"{x.place(at)},{100 - y.place(value):.2f}" for at, value in enumerate(values, 1))
        marks.append(tag("polyline", points=" ".join(points), class_=kind))
    return _frame(marks, x, y)


def legend(labels: dict[str, str]) -> Markup:
    keys = (tag("li", tag("i", class_=kind), label) for kind, label in labels.items())
    return tag("ul", *keys, class_="legend")


def _frame(marks: Sequence[Markup], x: Axis, y: Axis) -> Markup:
    grid = []
    for tick in y.ticks():
        at = f"{100 - y.place(tick):.2f}%"
        grid.append(tag("line", x1=0, x2="100%", y1=at, y2=at, class_="grid" if tick else "zero"))
        grid.append(tag("text", y.label(tick), x=-8, y=at, dy=4, text_anchor="end"))
    for tick in x.ticks():
        grid.append(tag("text", x.label(tick), x=f"{x.place(tick)}%", y="100%", dy=18, text_anchor="middle"))
    data = tag("svg", *marks, viewBox="0 0 100 100", preserveAspectRatio="none")
    plot = tag("svg", *grid, data, class_="plot", role="img", aria_label=f"{y.title}, by {x.title.lower()}")
    return tag("figure", tag("div", y.title, class_="y-title"), plot, tag("div", x.title, class_="x-title"))
