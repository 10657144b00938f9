"""HTML and SVG in which every piece of text is escaped unless it was built here."""

import html
import math
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that is already safe to put in a page."""


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(map(_escaped, parts)))


def _escaped(part: object) -> str:
    return part if isinstance(part, Markup) else html.escape(str(part))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """`name` may end in CSS classes, as in `p.note`. In an attribute's name, _ stands for -."""
    name, *classes = name.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    opening = name
    for key, value in attributes.items():
        opening += f' {key.replace("_", "-")}="{html.escape(str(value))}"'
    return Markup(f"<{opening}>{joined(children)}</{name}>")


def prose(text: str) -> Markup:
    """The report's own sentences, with commands between backticks."""
    pieces = text.split("`")
    return joined(tag("code", piece) if at % 2 else piece for at, piece in enumerate(pieces))


def note(text: str) -> Markup:
    return tag("p.note", prose(text))


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", column) for column in columns)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div.table", tag("table", head, body))


def legend(*entries: tuple[str, str]) -> Markup:
    """An entry is the CSS classes of one or more colours, and their label."""
    spans = [tag("span", *map(swatch, colours.split()), label) for colours, label in entries]
    return tag("p.legend", *spans)


def swatch(colour: str) -> Markup:
    return tag(f"i.swatch.{colour}")


def track(name: str, marks: Iterable[Markup], width: int, height: int) -> Markup:
    """An SVG that is stretched to fill its table cell."""
    return tag(name, *marks, viewBox=f"0 0 {width} {height}", preserveAspectRatio="none")


def percent_text(value: float) -> str:
    """Enough digits to tell nearly none from none, and nearly all from all."""
    if math.isnan(value):
        return "n/a"
    if value in (0, 100):
        return f"{value:.0f}%"
    if value < 0.01 or value > 99.99:
        return "<0.01%" if value < 50 else ">99.99%"
    return f"{value:.2f}%" if value < 1 or value > 99.9 else f"{value:.1f}%"


def bases_text(bases: float) -> str:
    for unit, size in (("Gb", 1e9), ("Mb", 1e6), ("kb", 1e3)):
        if bases >= 0.9995 * size:  # from here, three digits round up to 1
            return f"{bases / size:.3g} {unit}"
    return f"{bases:.0f} bp"


def capitalised(text: str) -> str:
    """Unlike str.capitalize, this leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def counted(count: float, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
