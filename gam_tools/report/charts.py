"""Small charts as inline SVG, which take their colours and fonts from the page."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from gam_tools.report.markup import Markup, tag

_WIDTH, _HEIGHT = 480, 256  # in pixels; half of the page's width
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 458, 36, 212  # the plot's edges, which leave room for labels
_MOST_TICKS = 7  # more labels would overlap
_HALF_BAR = 0.4  # of a category's width

Point = tuple[float, float]


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    scale: Callable[[float], float] = float

    @classmethod
    def of_percent(cls, title: str, least: float, most: float) -> "Axis":
        step = next(step for step in (1, 2, 5, 10, 20) if most - least <= 5 * step)
        low, high = step * math.floor(least / step), step * math.ceil(most / step)
        return cls(title, low, high, [(tick, f"{tick}%") for tick in range(low, high + 1, step)])

    @classmethod
    def logarithmic(
        cls, title: str, values: Sequence[float], label: Callable[[float], str]
    ) -> "Axis":
        low = math.floor(math.log10(min(values)))
        high = max(low + 1, math.ceil(math.log10(max(values))))
        powers = range(low, high + 1, math.ceil((high - low + 1) / _MOST_TICKS))
        ticks = [(10**power, label(10**power)) for power in powers]
        return cls(title, 10**low, 10**high, ticks, math.log10)

    @classmethod
    def of_categories(cls, title: str, labels: Sequence[str]) -> "Axis":
        return cls(title, -0.5, len(labels) - 0.5, list(enumerate(labels)))

    def pixel(self, value: float, start: int, end: int) -> int:
        """Where a value lies if the axis runs between these pixels."""
        low, high = self.scale(self.low), self.scale(self.high)
        return round(start + (end - start) * (self.scale(value) - low) / (high - low))


class Chart:
    """Marks are added in the order of drawing. A colour is a CSS class."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self.marks: list[Markup] = []

    def _x_pixel(self, value: float) -> int:
        return self.x.pixel(value, _LEFT, _RIGHT)

    def _y_pixel(self, value: float) -> int:
        return self.y.pixel(value, _BOTTOM, _TOP)

    def _pixels(self, points: Iterable[Point]) -> list[tuple[int, int]]:
        return [(self._x_pixel(x), self._y_pixel(y)) for x, y in points]

    def line(self, points: Iterable[Point], colour: str) -> None:
        corners = " ".join(f"{x},{y}" for x, y in self._pixels(points))
        self.marks.append(tag(f"polyline.line.{colour}", points=corners))

    def dots(self, points: Iterable[Point], colour: str) -> None:
        """Dots that fall on one pixel are drawn once, which bounds the size."""
        path = "".join(f"M{x} {y}h0" for x, y in sorted(set(self._pixels(points))))
        self.marks.append(tag(f"path.dots.{colour}", d=path))

    def bar(self, point: Point, colour: str) -> None:
        x, y = point
        left, top = self._x_pixel(x - _HALF_BAR), self._y_pixel(y)
        width, height = self._x_pixel(x + _HALF_BAR) - left, _BOTTOM - top
        self.marks.append(tag(f"rect.bar.{colour}", x=left, y=top, width=width, height=height))

    def label(self, point: Point, text: str) -> None:
        """Text just above a point."""
        x, y = point
        self.marks.append(tag("text.value", text, x=self._x_pixel(x), y=self._y_pixel(y) - 7))

    def svg(self) -> Markup:
        frame = [tag("text.title", self.y.title, x=0, y=11)]
        for value, text in self.y.ticks:
            y = self._y_pixel(value)
            frame.append(tag("path.grid", d=f"M{_LEFT} {y}H{_RIGHT}"))
            frame.append(tag("text.left", text, x=_LEFT - 7, y=y + 4))
        for value, text in self.x.ticks:
            frame.append(tag("text.below", text, x=self._x_pixel(value), y=_BOTTOM + 18))
        frame.append(tag("text.title.below", self.x.title, x=(_LEFT + _RIGHT) // 2, y=_HEIGHT - 4))
        box, label = f"0 0 {_WIDTH} {_HEIGHT}", f"{self.y.title}, by {self.x.title}"
        return tag("svg.chart", *frame, *self.marks, viewBox=box, role="img", aria_label=label)
