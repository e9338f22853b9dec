"""An HTML page, built piece by piece. All text is escaped here, so none from a layer can be markup."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

from ..geodata.output.palettes import css
from ..geodata.output.rasters import Colour
from .translation import language

_STYLE = """
body{font:15px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}
h1{color:#1b5e3a}h2{margin-top:1.8em;border-bottom:1px solid #ccc}
table{border-collapse:collapse;margin:1em 0}th,td{padding:.3em .8em;border-bottom:1px solid #ddd;text-align:right}
th{background:#f2f5f2}td{white-space:nowrap}td:first-child,.words td{white-space:normal}
th:first-child,td:first-child,.words td,.words th{text-align:left}.words td:last-child{overflow-wrap:anywhere}
.words td{min-width:6.5em;vertical-align:top}td[rowspan]{width:15%}
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(320px,1fr));gap:1em;margin:1em 0}
figure{margin:0}.wide{display:block;max-width:760px}.wide figure+figure{max-width:400px;margin-top:1em}
figcaption{font-weight:600;overflow-wrap:anywhere}
figure>svg,.map>svg{display:block;position:relative;width:100%;height:auto}.coordinates path{stroke:#555}
.map{position:relative}.map img{position:absolute;image-rendering:pixelated}
.lead{font-size:1.3em}.warning{background:#fff4e0;border-left:4px solid #e69f00;padding:.4em .8em}
.legend{margin:.2em 0;font-size:.9em}.key{display:inline-block;margin-right:1.2em}
.key i{display:inline-block;width:.9em;height:.9em;margin-right:.3em;border:1px solid #888}
pre{background:#f5f5f5;padding:.8em;white-space:pre-wrap;overflow-wrap:anywhere}
@page{size:A4;margin:16mm}
@media print{
*{-webkit-print-color-adjust:exact;print-color-adjust:exact}
body{font-size:9.5pt;line-height:1.35;max-width:none;margin:0;padding:0}h1{font-size:1.7em;margin:0}
h2{margin-top:1.2em}h2,h2+p,h2+.short.words{break-after:avoid}
figure,tr,.warning,.command{break-inside:avoid}.short{break-inside:avoid}
.figures{display:block;orphans:1;widows:1}
.figures figure{display:inline-block;width:49%;margin:0 1% .6em 0;vertical-align:top}
.figures.wide figure{width:61%}.figures.wide figure+figure{width:37%;margin-top:0}
.figures.wide figure:only-child{width:72%}.figures+.legend{break-before:avoid}
table{font-size:.92em}th,td{padding:.2em .45em}.many{font-size:.72em}.many td{white-space:normal}
.words{font-size:.8em}pre{font-size:7pt}
}
"""
_ROWS_KEPT_TOGETHER, _COLUMNS_THAT_FIT = 12, 9


class Link(NamedTuple):
    """A table cell that leads to another file."""

    text: str
    address: str


def _cell(content: object, rows: int) -> str:
    start = f'<td rowspan="{rows}">' if rows > 1 else "<td>"
    if isinstance(content, Link):
        return f'{start}<a href="{escape(content.address)}">{escape(content.text)}</a></td>'
    return f"{start}{escape(str(content))}</td>"


def _column(cells: Iterable[object], joined: bool) -> list[str]:
    """The markup for each row, which is none under a cell that spans several."""
    runs = [(cell, len(list(run))) for cell, run in groupby(cells)] if joined else [(cell, 1) for cell in cells]
    return [markup for cell, rows in runs for markup in (_cell(cell, rows), *[""] * (rows - 1))]


def legend_markup(entries: Iterable[tuple[str, Colour]]) -> str:
    keys = "".join(
        f'<span class="key"><i style="background:{css(colour)}"></i>{escape(label)}</span>' for label, colour in entries
    )
    return f'<p class="legend">{keys}</p>'


class Page:
    style = _STYLE

    def __init__(self, title: str) -> None:
        self.title = title
        self._findings: list[str] = []
        self._parts: list[str] = []

    def finding(self, text: str, goes_first: bool = True) -> None:
        """Add a sentence that the page opens with, whatever has been added before. It goes ahead of others, or last."""
        self._findings.insert(0 if goes_first else len(self._findings), f'<p class="lead">{escape(text)}</p>')

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str, kind: str = "") -> None:
        """Add a paragraph. `kind` may be `warning`."""
        self._parts.append(f'<p class="{kind}">{escape(text)}</p>')

    def preformatted(self, text: str, kind: str = "") -> None:
        """Add text in a fixed-width font. `kind` may be `command`, which is printed in one piece."""
        self._parts.append(f'<pre class="{kind}">{escape(text)}</pre>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], words: bool = False, joined: bool = False
    ) -> None:
        """Add a table. Cells align right, as numbers, unless they are `words`. `joined` merges equal cells down."""
        head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
        body = [f"<tr>{''.join(row)}</tr>" for row in zip(*(_column(cells, joined) for cells in zip(*rows)))]
        kinds = {"words": words, "short": len(body) <= _ROWS_KEPT_TOGETHER, "many": len(header) > _COLUMNS_THAT_FIT}
        classes = " ".join(kind for kind, applies in kinds.items() if applies)
        self._parts.append(f'<table class="{classes}"><thead><tr>{head}</tr></thead>{"".join(body)}</table>')

    def table_by_column(self, columns: Mapping[str, Iterable[object]], words: bool = False) -> None:
        """Add a table that is given as each column's heading and cells."""
        self.table(list(columns), zip(*columns.values()), words)

    def figures(self, figures: Iterable[tuple[str, str]], wide: bool = False) -> None:
        """Add captioned markup from `maps` or `charts`. With `wide` the first is large, and may have a chart."""
        items = "".join(
            f"<figure><figcaption>{escape(caption)}</figcaption>{markup}</figure>" for caption, markup in figures
        )
        self._parts.append(f'<div class="figures{" wide" * wide}">{items}</div>')

    def legend(self, entries: Iterable[tuple[str, Colour]]) -> None:
        self._parts.append(legend_markup(entries))

    def html(self) -> str:
        title = escape(self.title)
        body = "\n".join([*self._findings, *self._parts])
        return (
            f'<!DOCTYPE html>\n<html lang="{language().replace("_", "-")}"><head><meta charset="utf-8">'
            f'<meta name="viewport" content="width=device-width"><title>{title}</title><style>{self.style}</style>'
            f"</head><body><h1>{title}</h1>\n{body}\n</body></html>\n"
        )
