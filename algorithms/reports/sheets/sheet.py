"""A page in the plain HTML that a browser and Qt's PDF writer both lay out alike."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from ...geodata.output.palettes import css
from ...geodata.output.rasters import Colour
from ..page import Page

WIDTH = 680
"""The width of the text on A4, in CSS pixels."""
FONT = "Arial, Helvetica, 'Liberation Sans', 'DejaVu Sans', sans-serif"
DRAWING_PREFIX = "data:image/svg+xml;base64,"


class Drawing(NamedTuple):
    """The content of an SVG picture, with its size."""

    markup: str
    width: int
    height: int

    def html(self) -> str:
        size = f'width="{self.width}" height="{self.height}"'
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" {size} '
            f'viewBox="0 0 {self.width} {self.height}" font-family="Arial" font-size="11">{self.markup}</svg>'
        )
        return f'<img alt="" {size} src="{DRAWING_PREFIX}{base64.b64encode(svg.encode()).decode()}">'


class Sheet(Page):
    style = f"""
body{{font-family:{FONT};font-size:12px;color:#222;margin:0}}
h1{{font-size:20px;margin:0 0 4px 0}}h2{{font-size:15px;margin:14px 0 4px 0;color:#1b5e3a}}p{{margin:5px 0}}
table{{border-collapse:collapse}}th{{background-color:#eef2ee}}td,th{{text-align:left;vertical-align:top}}
.small{{font-size:10px;color:#444}}.warning{{background-color:#fff4e0}}
.code{{font-family:'Courier New',monospace;font-size:9px}}
@page{{size:A4;margin:15mm}}
@media print{{*{{-webkit-print-color-adjust:exact;print-color-adjust:exact}}tr{{break-inside:avoid}}}}
@media screen{{html{{max-width:{WIDTH}px;margin:1em auto}}}}
"""

    def banner(self, verdict: str, colour: Colour, sentences: Iterable[str]) -> None:
        """Add the verdict, large and beside its colour, with its reason."""
        lines = "".join(f'<br><span style="font-size:13px">{escape(own)}</span>' for own in sentences)
        self._parts.append(
            f'<table width="100%" cellspacing="0" cellpadding="7"><tr><td width="6" bgcolor="{css(colour)}"></td>'
            f'<td bgcolor="#f3f3f3"><b style="font-size:18px">{escape(verdict)}</b>{lines}</td></tr></table>'
        )

    def new_page(self, heading: str) -> None:
        self._parts.append(f'<h2 style="page-break-before:always">{escape(heading)}</h2>')

    def drawings(self, drawings: Sequence[tuple[str, Drawing]]) -> None:
        """Add pictures side by side, each under its caption."""
        cells = "".join(
            f'<td width="{100 // len(drawings)}%">{f"<b>{escape(caption)}</b><br>" * bool(caption)}{own.html()}</td>'
            for caption, own in drawings
        )
        self._parts.append(
            f'<table width="100%" cellspacing="0" cellpadding="1" style="margin-top:5px"><tr>{cells}</tr></table>'
        )

    def grid(self, header: Sequence[str], rows: Iterable[Sequence[str]], ends_in_code: bool = False) -> None:
        """Add a ruled table. Its last column may be of checksums."""
        head = "".join(f'<th align="left">{escape(cell)}</th>' for cell in header)
        kinds = ("small", "code") if ends_in_code else ("", "")
        body = "".join(
            "<tr>"
            + "".join(f'<td class="{kinds[at == len(row)]}">{escape(cell)}</td>' for at, cell in enumerate(row, 1))
            + "</tr>"
            for row in rows
        )
        self._parts.append(
            f'<table width="100%" border="1" cellspacing="0" cellpadding="{2 if ends_in_code else 3}" '
            f'style="border-color:#ccc;border-style:solid;margin-top:4px">'
            f"{f'<thead><tr>{head}</tr></thead>' * bool(head)}{body}</table>"
        )
