"""How the desk shows one item: its title, its pictures and its place on the canvas."""

from __future__ import annotations

from html import escape

import numpy as np
from qgis.core import QgsRectangle

from ...algorithms.framework.qgis_layers import wkt_of
from ...algorithms.framework.wording import tr
from ...algorithms.geodata.grid import DEGREES, reproject
from ...algorithms.geodata.imagery.origin import Origin, Timing
from ...algorithms.geodata.labels.verdicts import CAUSE_FIELD, NOTE_FIELD
from ...algorithms.geodata.vector.measures import Ruler
from ...algorithms.reports.chips import Chip
from ...algorithms.reports.close_ups import CloseUp, Subject
from .days import Days
from .form import Form
from .items import Item
from .loader import Loader
from .map_canvas import MapView
from .titles import title_of
from .worklist import Worklist

_READ_AHEAD = 4
_ZOOMS = (0.125, 4.0)


class Display:
    """Shows the worklist's current item in the form and on the map. `labels` are the verdicts' labels."""

    def __init__(self, form: Form, map_view: MapView, work: Worklist, origin: Origin, labels: dict[str, str]) -> None:
        self.loader = Loader(origin)
        self.close_up: CloseUp | None = None
        self._form, self._map_view, self._work, self._labels = form, map_view, work, labels
        self._crs, self._zoom, self._true_colour = wkt_of(work.layer.crs()), 1.0, False
        self._days = Days(work.items, [field.name().lower() for field in work.layer.fields() if field.isDateOrTime()])
        self._subject: Subject | None = None
        self._pair: list[Chip | None] = [None, None]
        # A map of classes is of one date.
        self._sides = ("", tr("Image")) if len(origin.images) == 1 else (tr("Before"), tr("After"))
        form.before.setVisible(len(origin.images) != 1)
        is_series = origin.timing is not Timing.PAIR
        form.strip.setVisible(is_series)
        form.plot.setVisible(is_series)

    def show(self) -> None:
        work, form = self._work, self._form
        item = work.current
        form.count.setText(tr("{left:,} of {count:,} left", left=work.left, count=len(work.items)))
        form.title.setText(title_of(item, work, self._labels, self._days.of(item)) if item else "")
        form.note.setText(item.text(NOTE_FIELD) if item else "")
        form.note.setCursorPosition(0)
        form.note.setToolTip(f"<qt>{escape(form.note.text())}</qt>" if form.note.text() else "")
        form.cause.setCurrentIndex(max(0, form.cause.findData(item.text(CAUSE_FIELD))) if item else 0)
        subject = self._subject_of(item) if item else None
        if subject != self._subject:
            if item:
                self._map_view.show(work.part_to_judge(item), work.layer)
            self._subject, self.close_up, self._pair = subject, None, [None, None]
        self.loader.want([own for own in (subject, *map(self._subject_of, work.coming(_READ_AHEAD))) if own])
        self.update_pictures()

    def update_pictures(self) -> None:
        """Show the current item's pictures, as far as they have been read."""
        found = self.loader.close_up(self._subject) if self._subject else CloseUp(None)
        if found and not self.close_up:
            self._pair = [found.before, found.after]
            bounds = found.frame.grid.bounds(self._crs) if found.frame and self._work.is_sample else None
            if bounds:
                self._map_view.zoom_to(QgsRectangle(*bounds), self._work.layer, factor=2)
        self.close_up = found
        self._paint()

    def pick(self, chip: Chip, is_before: bool) -> None:
        self._pair[not is_before] = chip
        self._paint()

    def switch_colours(self) -> None:
        self._true_colour = not self._true_colour
        self._form.buttons["C"].setText("C  " + (tr("False colour") if self._true_colour else tr("True colour")))
        self._paint()

    def zoom(self, factor: float) -> None:
        self._zoom = min(max(self._zoom * factor, _ZOOMS[0]), _ZOOMS[1])
        self.show()

    def _paint(self) -> None:
        form, found = self._form, self.close_up
        outline = found.frame.outline if found and found.frame else ()
        for picture, chip, side in zip((form.before, form.after), self._pair, self._sides):
            picture.caption = f"{side}: {chip.image.when or chip.image.name}" if chip else side
            if chip and self._true_colour and not chip.has_true_colour:
                picture.caption += " " + tr("(no true colour)")
            picture.colours = (chip.true_colour if self._true_colour else chip.false_colour) if chip else None
            picture.outline, picture.placeholder = outline, tr("No image shows this place") if found else tr("Reading…")
            picture.setToolTip(chip.image.name if chip else "")
        form.strip.chips, form.plot.points = (found.strip, found.signal) if found else ((), ())
        form.strip.outline, form.strip.true_colour = outline, self._true_colour
        form.strip.shown = form.plot.shown = self._pair
        for widget in (form.before, form.after, form.strip, form.plot):
            widget.update()

    def _subject_of(self, item: Item) -> Subject | None:
        shape = self._work.part_to_judge(item)
        if shape.isEmpty():
            return None
        wkb = bytes(shape.constGet().segmentize().asWkb())
        if self._work.is_sample:
            return Subject(wkb, self._crs, zoom=self._zoom)
        if item.is_plot:
            return self._subject_of_plot(item, wkb)
        if item.is_partly_judged and (growth := self._days.of(item, "last_growth")):
            return Subject(wkb, self._crs, first_seen=growth, zoom=self._zoom)
        last_forest, confirmed = (self._days.of(item, name) for name in ("last_forest", "confirmed"))
        return Subject(wkb, self._crs, item.year, last_forest, self._days.of(item), confirmed, self._zoom)

    def _subject_of_plot(self, item: Item, wkb: bytes) -> Subject:
        """A farm is far larger than what was found in it, so the pictures are of a ring around that."""
        longitude, latitude = item.number("point_lon"), item.number("point_lat")
        if longitude is None or latitude is None:
            return Subject(wkb, self._crs, zoom=self._zoom)
        point = np.column_stack(reproject(np.array([longitude]), np.array([latitude]), DEGREES, self._crs))
        (ring,) = Ruler(self._crs).circles(
            point, np.array([2 * (item.number("cleared_ha") or item.number("doubtful_ha") or 1)])
        )
        last_forest, first_seen = (self._days.of(item, name) for name in ("last_forest", "first_seen"))
        return Subject(
            bytes(ring.ExportToWkb()) if ring else wkb, self._crs, None, last_forest, first_seen, "", self._zoom, wkb
        )
