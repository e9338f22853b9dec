"""The desk's pictures: one image with the outline, the strip of dates, and the signal's plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...algorithms.framework.wording import tr
from ...algorithms.geodata.output import palettes
from ...algorithms.reports.charts import span_of, ticks
from ...algorithms.reports.chips import Chip
from ...algorithms.reports.close_ups import time_of
from ...core.base.arrays import Array

_CENTRED = Qt.AlignmentFlag.AlignCenter
_STRIP_SIDE, _STRIP_COLUMNS = 64, 8


class _PaintedWidget(QWidget):
    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter)
        finally:
            painter.end()

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def write(self, painter: QPainter, box: QRectF, text: str) -> None:
        painter.setPen(self.palette().windowText().color())
        painter.drawText(
            box, _CENTRED, self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, int(box.width()))
        )


def _draw_chip(painter: QPainter, box: QRectF, colours: Array, outline: Sequence[Array], width: float) -> None:
    """Draw a picture and its outline. Pixels stay square: smoothing would show an edge that the image does not have."""
    data = np.ascontiguousarray(colours.transpose(1, 2, 0)).tobytes()
    rows, columns = colours.shape[1:]
    painter.drawImage(box, QImage(data, columns, rows, 3 * columns, QImage.Format.Format_RGB888))
    painter.save()
    painter.setClipRect(box)
    for ring in outline:
        points = QPolygonF([QPointF(box.left() + x * box.width(), box.top() + y * box.height()) for x, y in ring])
        for pen in (QPen(QColor(0, 0, 0, 150), width + 1.5), QPen(QColor(255, 255, 0), width)):
            painter.setPen(pen)
            painter.drawPolygon(points)
    painter.restore()


class Picture(_PaintedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.caption, self.placeholder = "", ""
        self.colours: Array | None = None
        self.outline: Sequence[Array] = ()
        self.setMinimumSize(150, 170)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def draw(self, painter: QPainter) -> None:
        line = self.fontMetrics().height() + 2
        side = min(self.width(), self.height() - line)
        box = QRectF((self.width() - side) / 2, line + (self.height() - line - side) / 2, side, side)
        self.write(painter, QRectF(0, box.top() - line, self.width(), line), self.caption)
        if self.colours is None:
            painter.fillRect(box, self.palette().mid())
            self.write(painter, box, self.placeholder)
        else:
            _draw_chip(painter, box, self.colours, self.outline, 1.2)


class Strip(_PaintedWidget):
    """A row of small pictures, one for each date. A click on one puts it in the large pictures."""

    picked = pyqtSignal(object, bool)
    """Sent on a click, with the chip and whether it is to be the earlier picture."""

    def __init__(self) -> None:
        super().__init__()
        self.chips: Sequence[Chip] = ()
        self.shown: Sequence[Chip | None] = ()
        self.outline: Sequence[Array] = ()
        self.true_colour, self._rows = False, 1
        self.setToolTip(tr("Click a date to see it as after. A right click shows it as before."))

    def set_height_for(self, count: int) -> None:
        """Fix the height for `count` dates. It is set once for a layer, so that nothing jumps between its items."""
        self._rows = 1 if count <= _STRIP_COLUMNS else 2
        self.setFixedHeight(self._rows * (_STRIP_SIDE + self.fontMetrics().height() + 2))

    def boxes(self) -> list[QRectF]:
        count = len(self.chips)
        columns = math.ceil(count / self._rows) if count > _STRIP_COLUMNS else max(count, 1)
        step, height = min(self.width() / columns, 1.6 * _STRIP_SIDE), self.height() / self._rows
        side, left = min(step - 3, _STRIP_SIDE), (self.width() - step * columns) / 2
        places = (divmod(position, columns) for position in range(count))
        return [QRectF(left + (column + 0.5) * step - side / 2, row * height + 1, side, side) for row, column in places]

    def draw(self, painter: QPainter) -> None:
        font = painter.font()
        font.setPointSizeF(font.pointSizeF() * 0.78)
        painter.setFont(font)
        for chip, box in zip(self.chips, self.boxes()):
            _draw_chip(painter, box, chip.true_colour if self.true_colour else chip.false_colour, self.outline, 0.4)
            if any(chip is other for other in self.shown):
                painter.setPen(QPen(self.palette().highlight().color(), 3))
                painter.drawRect(box)
            painter.setPen(self.palette().windowText().color())
            below = QRectF(box.left() - 10, box.bottom() + 1, box.width() + 20, self.fontMetrics().height())
            fits = painter.fontMetrics().boundingRect(chip.image.when).width() < box.width() + 4
            painter.drawText(below, _CENTRED, chip.image.when if fits else chip.image.when[:7])

    def mousePressEvent(self, event: Any) -> None:
        for chip, box in zip(self.chips, self.boxes()):
            if box.contains(QPointF(event.pos())):
                self.picked.emit(chip, event.button() != Qt.MouseButton.LeftButton)


class SignalPlot(_PaintedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.points: Sequence[tuple[float, float, bool]] = ()
        self.shown: Sequence[Chip | None] = ()
        self.setFixedHeight(7 * self.fontMetrics().height())

    def draw(self, painter: QPainter) -> None:
        if not self.points:
            return
        line = self.fontMetrics().height()
        box = QRectF(4, line + 2, self.width() - 8, self.height() - 2 * line - 4)
        times, values, is_radar = np.array(self.points).T
        # At least as tall as a clearing's step, so that noise looks like noise.
        across, up = span_of(times, times.min(), times.max()), span_of(values, -2, 10, values.min(), values.max())

        def place(time: float, value: float) -> QPointF:
            x, y = np.interp(time, across, (box.left(), box.right())), np.interp(value, up, (box.bottom(), box.top()))
            return QPointF(float(x), float(y))

        title = tr("Signal of clearing (green: optical; blue: radar)") if is_radar.any() else tr("Signal of clearing")
        self.write(painter, QRectF(0, 0, self.width(), line), title)
        painter.fillRect(box, self.palette().base())
        for year in ticks(across, whole=True):
            self.write(painter, QRectF(place(year, 0).x() - 30, box.bottom(), 60, line), f"{year:.0f}")
            painter.setPen(QPen(self.palette().mid().color(), 0.6))
            painter.drawLine(place(year, up[0]), place(year, up[1]))
        painter.setPen(QPen(self.palette().mid().color(), 1))
        painter.drawLine(place(across[0], 0), place(across[1], 0))
        painter.setPen(QPen(self.palette().highlight().color(), 1, Qt.PenStyle.DashLine))
        for time in (time_of(chip.image) for chip in self.shown if chip):
            painter.drawLine(place(time, up[0]), place(time, up[1]))
        for kind, colour in ((1, palettes.BLUE), (0, palettes.GREEN)):
            own = [place(time, value) for time, value in zip(times[is_radar == kind], values[is_radar == kind])]
            painter.setPen(QPen(QColor(*colour), 0.8))
            painter.drawPolyline(QPolygonF(own))
            painter.setBrush(QColor(*colour))
            for point in own:
                painter.drawEllipse(point, 2.2, 2.2)
