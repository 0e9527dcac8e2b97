"""HTML and SVG from calls. Text is escaped unless `tag` made it, so that no name can become markup."""

from collections.abc import Iterable, Sequence
from html import escape

from dnaarchive.errors import printable


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """An element. `class_` stands for the attribute class, and `aria_label` for aria-label."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_text(value)}"' for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{join(children)}</{name}>")


def join(children: Iterable[object]) -> Markup:
    return Markup("".join(child if isinstance(child, Markup) else _text(child) for child in children))


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], kind: str) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", heading) for heading in headings))) if headings else ""
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body, class_=kind), class_="scroll")


def folded(summary: str, *children: object, shown: bool = False) -> Markup:
    return tag("details", tag("summary", summary), *children, **({"open": ""} if shown else {}))


def _text(value: object) -> str:
    return escape(printable(str(value)))
