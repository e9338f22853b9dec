"""An HTML page, built piece by piece. All text is escaped here, so none from a layer can be markup."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from ..geodata.writing.palettes import css
from ..geodata.writing.rasters import Colour
from .translation import language

_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}
h1{color:#1b5e3a}h2{margin-top:1.8em;border-bottom:1px solid #ccc}
table{border-collapse:collapse;margin:1em 0}th,td{padding:.3em .8em;border-bottom:1px solid #ddd;text-align:right}
th{background:#f2f5f2}
th:first-child,td:first-child,.words td,.words th{text-align:left}.words td:last-child{overflow-wrap:anywhere}
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(320px,1fr));gap:1em}figure{margin:0}
img,svg{width:100%;height:auto}img{image-rendering:pixelated;border:1px solid #ccc}figcaption{color:#555}
.lead{font-size:1.3em}.warning{background:#fff4e0;border-left:4px solid #e69f00;padding:.4em .8em}
.key{display:inline-block;margin-right:1.2em}
.key i{display:inline-block;width:.9em;height:.9em;margin-right:.3em;border:1px solid #888}
pre{background:#f5f5f5;padding:.8em;white-space:pre-wrap;overflow-wrap:anywhere}
"""


class Link(NamedTuple):
    """A table cell that leads to another file."""

    text: str
    address: str


def _cell(content: object) -> str:
    if isinstance(content, Link):
        return f'<a href="{escape(content.address)}">{escape(content.text)}</a>'
    return escape(str(content))


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts: list[str] = []

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, kind: str = "") -> None:
        """`kind` may be `lead` or `warning`."""
        self._parts.append(f'<p class="{kind}">{escape(text)}</p>')

    def preformatted(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], words: bool = False) -> None:
        """Cells are set to the right, as numbers, unless they are `words`."""
        head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
        body = "".join("<tr>" + "".join(f"<td>{_cell(cell)}</td>" for cell in row) + "</tr>" for row in rows)
        self._parts.append(f'<table class="{"words" if words else ""}"><tr>{head}</tr>{body}</table>')

    def figures(self, figures: Iterable[tuple[str, str]]) -> None:
        """Captions with the markup from `pictures` or `charts`."""
        items = "".join(
            f"<figure>{markup}<figcaption>{escape(caption)}</figcaption></figure>" for caption, markup in figures
        )
        self._parts.append(f'<div class="figures">{items}</div>')

    def legend(self, entries: Iterable[tuple[str, Colour]]) -> None:
        keys = "".join(
            f'<span class="key"><i style="background:{css(colour)}"></i>{escape(label)}</span>'
            for label, colour in entries
        )
        self._parts.append(f"<p>{keys}</p>")

    def html(self) -> str:
        title = escape(self._title)
        body = "\n".join(self._parts)
        return (
            f'<!DOCTYPE html>\n<html lang="{language().replace("_", "-")}"><head><meta charset="utf-8">'
            f'<meta name="viewport" content="width=device-width"><title>{title}</title><style>{_STYLE}</style>'
            f"</head><body><h1>{title}</h1>\n{body}\n</body></html>\n"
        )
