"""Printing a sheet as a PDF, with Qt's own writer."""

from __future__ import annotations

import base64
import re
from itertools import count

from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF, Qt, QUrl
from qgis.PyQt.QtGui import QFont, QGuiApplication, QImage, QPageSize, QPainter, QPdfWriter, QTextDocument
from qgis.PyQt.QtSvg import QSvgRenderer

from ...core.base.errors import UserError
from ..reports.sheets.sheet import DRAWING_PREFIX, WIDTH, Sheet

_DOTS_AN_INCH, _PAGE = 96, (794, 1123)
_MARGIN = (_PAGE[0] - WIDTH) // 2
_HEIGHT = _PAGE[1] - 2 * _MARGIN
_SHARPNESS = 2.5
"""The pixels of a picture to each of the page's."""


def as_pdf(sheet: Sheet) -> bytes:
    """The sheet on A4, with its title and the page's number at the foot of each page."""
    if not isinstance(QGuiApplication.instance(), QGuiApplication):
        raise UserError("A PDF needs Qt's fonts, which this program has not started. Run the tool in QGIS.")
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_AN_INCH)
    writer.setTitle(sheet.title)
    writer.setCreator("Clareira")
    document, painter = _document(sheet), QPainter(writer)
    for page in range(pages := document.pageCount()):
        if page:
            writer.newPage()
        painter.save()
        painter.translate(_MARGIN, _MARGIN - page * _HEIGHT)
        document.drawContents(painter, QRectF(0, page * _HEIGHT, WIDTH, _HEIGHT))
        painter.restore()
        painter.setFont(_font(9))
        line = QRectF(_MARGIN, _MARGIN + _HEIGHT + 12, WIDTH, 20)
        title = painter.fontMetrics().elidedText(sheet.title, Qt.TextElideMode.ElideRight, WIDTH - 60)
        painter.drawText(line, int(Qt.AlignmentFlag.AlignLeft), title)
        painter.drawText(line, int(Qt.AlignmentFlag.AlignRight), f"{page + 1}/{pages}")
    painter.end()
    return bytes(buffer.data())


def _font(pixels: int) -> QFont:
    font = QFont("Arial")
    font.setPixelSize(pixels)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)  # A search for "cutoff" would miss its ligature.
    return font


def _document(sheet: Sheet) -> QTextDocument:
    document, numbers = QTextDocument(), count()
    # Laid out for no device, sizes do not vary with the screen. Qt sizes headings from this font.
    document.setDefaultFont(_font(10))
    document.setUseDesignMetrics(True)
    document.setPageSize(QSizeF(WIDTH, _HEIGHT))

    def drawn(match: re.Match[str]) -> str:
        """Qt would draw an SVG no sharper than the screen."""
        renderer, name = QSvgRenderer(base64.b64decode(match[1])), f"drawing{next(numbers)}"
        image = QImage(renderer.defaultSize() * _SHARPNESS, QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        renderer.render(painter)
        painter.end()
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        return f'src="{name}"'

    document.setHtml(re.sub(f'src="{re.escape(DRAWING_PREFIX)}([^"]*)"', drawn, sheet.html()))
    document.setDocumentMargin(0)
    return document
