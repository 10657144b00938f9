"""Small charts as inline SVG. They take their colours and fonts from the page, and their text can be searched."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from gam_tools.report.markup import Markup, tag

_WIDTH, _HEIGHT = 480, 256
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 458, 36, 212
_MOST_TICKS = 7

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
    def logarithmic(cls, title: str, values: Sequence[float], label: Callable[[float], str]) -> "Axis":
        low = math.floor(math.log10(min(values)))
        high = max(low + 1, math.ceil(math.log10(max(values))))
        powers = range(low, high + 1, math.ceil((high - low + 1) / _MOST_TICKS))
        return cls(title, 10**low, 10**high, [(10**power, label(10**power)) for power in powers], math.log10)

    @classmethod
    def of_categories(cls, title: str, labels: Sequence[str]) -> "Axis":
        return cls(title, -0.5, len(labels) - 0.5, list(enumerate(labels)))

    def place(self, value: float, start: int, end: int) -> int:
        low, high = self.scale(self.low), self.scale(self.high)
        return round(start + (end - start) * (self.scale(value) - low) / (high - low))


class Chart:
    """Marks are added in the order of drawing. A colour is a CSS class."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self.marks: list[Markup] = []

    def _at(self, point: Point) -> tuple[int, int]:
        return self.x.place(point[0], _LEFT, _RIGHT), self.y.place(point[1], _BOTTOM, _TOP)

    def line(self, points: Iterable[Point], colour: str) -> None:
        self.marks.append(tag(f"polyline.line.{colour}", points=" ".join(f"{x},{y}" for x, y in map(self._at, points))))

    def dots(self, points: Iterable[Point], colour: str) -> None:
        """Dots that fall on one pixel are drawn once, which bounds the size."""
        path = "".join(f"M{x} {y}h0" for x, y in sorted(set(map(self._at, points))))
        self.marks.append(tag(f"path.dots.{colour}", d=path))

    def bar(self, point: Point, colour: str) -> None:
        (left, top), (right, _) = self._at((point[0] - 0.4, point[1])), self._at((point[0] + 0.4, point[1]))
        self.marks.append(tag(f"rect.bar.{colour}", x=left, y=top, width=right - left, height=_BOTTOM - top))

    def label(self, point: Point, text: str) -> None:
        x, y = self._at(point)
        self.marks.append(tag("text.value", text, x=x, y=y - 7))

    def drawn(self) -> Markup:
        frame = [tag("text.title", self.y.title, x=0, y=11)]
        for value, text in self.y.ticks:
            y = self.y.place(value, _BOTTOM, _TOP)
            frame += [tag("path.grid", d=f"M{_LEFT} {y}H{_RIGHT}"), tag("text.left", text, x=_LEFT - 7, y=y + 4)]
        for value, text in self.x.ticks:
            frame.append(tag("text.below", text, x=self.x.place(value, _LEFT, _RIGHT), y=_BOTTOM + 18))
        frame.append(tag("text.title.below", self.x.title, x=(_LEFT + _RIGHT) // 2, y=_HEIGHT - 4))
        description = f"{self.y.title}, by {self.x.title}"
        return tag(
            "svg.chart", *frame, *self.marks, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=description
        )
