"""The desk's pictures: one image with the outline, the strip of dates, and the signal's plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFontMetrics, QImage, QPainter, QPen, QPolygonF, QTextOption
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...algorithms.framework.wording import tr
from ...algorithms.geodata.output import palettes
from ...algorithms.reports.charts import span_of, ticks
from ...algorithms.reports.chips import Chip
from ...algorithms.reports.close_ups import time_of
from ...core.base.arrays import Array

_CENTRED = Qt.AlignmentFlag.AlignCenter
_LEAST_THUMBNAIL, _MOST_THUMBNAIL = 36, 72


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
        self.setMinimumSize(130, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def draw(self, painter: QPainter) -> None:
        line = self.fontMetrics().height() + 2
        side = min(self.width(), self.height() - line)
        box = QRectF((self.width() - side) / 2, line + (self.height() - line - side) / 2, side, side)
        self.write(painter, QRectF(0, box.top() - line, self.width(), line), self.caption)
        if self.colours is None:
            painter.fillRect(box, self.palette().mid())
            painter.drawText(box, self.placeholder, QTextOption(_CENTRED))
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
        self.true_colour = False
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.78)
        self._small = font
        self._line = QFontMetrics(font).height()
        self._date_width = QFontMetrics(font).horizontalAdvance("2000-00-00 ")
        self.setMinimumHeight(_LEAST_THUMBNAIL + 2 * self._line)
        self.setMaximumHeight(2 * (_MOST_THUMBNAIL + self._line + 2))
        self.setToolTip(tr("Click a date to see it as after. A right click shows it as before."))

    def boxes(self) -> list[QRectF]:
        """The pictures' places, in one row or in two, whichever makes them larger."""
        count = max(1, len(self.chips))

        def label_in(rows: int) -> int:
            return int(self._line * (1 if self.width() / math.ceil(count / rows) >= self._date_width else 2) + 2)

        def side_in(rows: int) -> float:
            across, down = self.width() / math.ceil(count / rows) - 3, self.height() / rows - label_in(rows)
            return float(min(across, down, _MOST_THUMBNAIL))

        rows = max((1, 2), key=side_in)
        side, columns = side_in(rows), math.ceil(count / rows)
        step, height = min(self.width() / columns, 1.6 * _MOST_THUMBNAIL), side + label_in(rows)
        left, top = (self.width() - step * columns + step - side) / 2, (self.height() - rows * height) / 2 + 1
        places = (divmod(position, columns) for position in range(len(self.chips)))
        return [QRectF(left + column * step, top + row * height, side, side) for row, column in places]

    def draw(self, painter: QPainter) -> None:
        painter.setFont(self._small)
        boxes = self.boxes()
        room = boxes[1].left() - boxes[0].left() if len(boxes) > 1 else self.width()
        for chip, box in zip(self.chips, boxes):
            _draw_chip(painter, box, chip.true_colour if self.true_colour else chip.false_colour, self.outline, 0.4)
            if any(chip is other for other in self.shown):
                painter.setPen(QPen(self.palette().highlight().color(), 3))
                painter.drawRect(box)
            painter.setPen(self.palette().windowText().color())
            # Where a date has no room, its day or its month goes under its year.
            when = chip.image.when
            rest = when[5:] if painter.fontMetrics().horizontalAdvance(when[5:]) < room else when[5:7]
            for line, text in enumerate([when] if room >= self._date_width else [when[:4], rest]):
                below = QRectF(box.center().x() - room, box.bottom() + 1 + line * self._line, 2 * room, self._line)
                painter.drawText(below, _CENTRED, text)

    def mousePressEvent(self, event: Any) -> None:
        for chip, box in zip(self.chips, self.boxes()):
            if box.contains(QPointF(event.pos())):
                self.picked.emit(chip, event.button() != Qt.MouseButton.LeftButton)


class SignalPlot(_PaintedWidget):
    def __init__(self) -> None:
        super().__init__()
        self.points: Sequence[tuple[float, float, bool]] = ()
        self.shown: Sequence[Chip | None] = ()
        self.setMinimumHeight(5 * self.fontMetrics().height())
        self.setMaximumHeight(8 * self.fontMetrics().height())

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
