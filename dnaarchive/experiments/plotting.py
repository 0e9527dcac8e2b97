"""The plot that `compare` draws."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from dnaarchive.errors import printable
from dnaarchive.experiments.comparing import Point
from dnaarchive.files import replacing

_MARKERS = "osD^vP"


def write_plot(points: list[Point], title: str, target: Path) -> None:
    """A line for each pipeline, with the intervals as bars. Lines are nudged apart, so that none hides."""
    figure = Figure(figsize=(7.5, 4.8), layout="constrained")
    axes = figure.subplots()
    names = list(dict.fromkeys(point.pipeline for point in points))
    numeric = all(type(point.value) in (int, float) for point in points)
    for number, name in enumerate(names):
        own = [point for point in points if point.pipeline == name]
        if numeric:
            own.sort(key=lambda point: point.value)
        else:
            axes.set_xticks(range(len(own)), [_plain(str(point.value)) for point in own])
        places = np.array([point.value for point in own] if numeric else range(len(own)), float)
        shift = 0.006 * np.ptp(places) * (number - (len(names) - 1) / 2)
        rates, lows, highs = np.array([(point.rate, point.low, point.high) for point in own]).T
        bars = np.abs([rates - lows, highs - rates])
        marker = _MARKERS[number % len(_MARKERS)]
        label = f"{own[0].bits_per_nucleotide:.2f} bit/nt: {_plain(name)}"
        axes.errorbar(places + shift, rates, bars, marker=marker, elinewidth=0.8, capsize=2, label=label)
    axes.set(title=_plain(title), xlabel=_plain(points[0].setting), ylim=(-0.03, 1.03))
    axes.set_ylabel(f"restored, of {points[0].trials} trials (95% interval)")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=min(len(names), 3), frameon=False)
    with replacing(target) as draft:
        figure.savefig(draft, dpi=150)


def _plain(text: str) -> str:
    """Matplotlib would read what lies between dollar signs as mathematics."""
    return printable(text).replace("$", r"\$")
