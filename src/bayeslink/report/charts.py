"""The small charts of a fit's report, laid out for `chart.html`. matplotlib would take a quarter of a small run."""

from typing import Any

import numpy as np

# Of the plotting area, in the units of the SVG.
WIDTH, HEIGHT = 330, 150
MOST_TICKS = 5


class Axis:
    def __init__(self, title: str, low: float, high: float, length: int, whole: bool = True) -> None:
        self.title, self.length = title, length
        self.low, self.high = (low, high) if high > low else (low - 1, high + 1)
        rough = max((self.high - self.low) / MOST_TICKS, float(whole))
        steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
        step = steps[steps >= rough][0]
        marks = np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) * step
        self.ticks = [(self.place(mark), f"{mark + 0:,.10g}") for mark in marks]

    def place(self, values: Any) -> Any:
        return np.round((values - self.low) / (self.high - self.low) * self.length, 1)


def bar_chart(
    centres: np.ndarray, heights: np.ndarray, width: int, titles: tuple[str, str]
) -> dict[str, Any]:
    centres, heights = (centres, heights) if len(centres) else (np.ones(1), np.zeros(1, int))
    x = Axis(titles[0], centres.min() - 0.9 * width, centres.max() + 0.9 * width, WIDTH)
    y = Axis(titles[1], 0, heights.max() or 1, HEIGHT, whole=heights.dtype.kind != "f")
    across = max(0.9 * x.place(x.low + width), 1)
    bars = [(middle - across / 2, across, top) for middle, top in zip(x.place(centres), y.place(heights))]
    return {"x": x, "y": y, "bars": bars, "lines": []}


def line_chart(lines: np.ndarray, titles: tuple[str, str]) -> dict[str, Any]:
    """`lines` is [line, step]."""
    x, y = Axis(titles[0], 0, lines.shape[1] - 1, WIDTH), Axis(titles[1], lines.min(), lines.max(), HEIGHT)
    across = x.place(np.arange(lines.shape[1]))
    points = [" ".join(map("{},{}".format, across, y.place(line))) for line in lines]
    return {"x": x, "y": y, "bars": [], "lines": points}
