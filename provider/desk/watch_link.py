"""What ties a layer of alerts or cases to its watch: verdicts go there, and its alerts tell what is new in a case."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsExpression, QgsFeatureRequest, QgsGeometry, QgsProject, QgsRectangle, QgsVectorLayer

from ...algorithms.framework.qgis_layers import wkt_of
from ...algorithms.geodata.formats.handed_verdicts import HandedVerdict, hand_over
from ...algorithms.geodata.imagery.origin import Origin, read_origin
from ...algorithms.geodata.labels.verdicts import AS_WRITTEN_FIELD, PENDING_FIELD, VERDICT_FIELDS
from ...algorithms.geodata.labels.watch_reviews import last_day_of, source_name
from ...core.base.errors import UserError
from .items import Item

_HANDED_FIELDS = (*VERDICT_FIELDS, AS_WRITTEN_FIELD, PENDING_FIELD, "alert_id", "area_ha", "first_seen")


class WatchLink:
    def __init__(self, layer: QgsVectorLayer, origin: Origin) -> None:
        self._layer, self._origin = layer, origin
        self.fault: UserError | None = None
        """Why a verdict did not reach the watch, if one did not. It is in the layer all the same."""
        self._alerts = self._alerts_of_the_same_run() if origin.watches else None

    def hand_over(self, item: Item, shape: QgsGeometry) -> None:
        """Leave an item's review with each watch that it lies in."""
        values, source = {field: item.text(field) for field in _HANDED_FIELDS}, source_name(self._layer.source())
        for mark in self._origin.watches if not shape.isEmpty() else ():
            if mark.bounds is None or QgsRectangle(*mark.bounds).intersects(shape.boundingBox()):
                seen = mark.id, mark.revision, last_day_of(self._origin)
                try:
                    hand_over(mark, HandedVerdict(*seen, source, values, shape.asWkt(), wkt_of(self._layer.crs())))
                except UserError as error:
                    self.fault = error

    def part_to_judge(self, item: Item, shape: QgsGeometry) -> QgsGeometry:
        """The ground of a case that awaits a verdict, if the project has its alerts; or else the whole shape."""
        if item.is_partly_judged and self._alerts and (alerts := QgsProject.instance().mapLayer(self._alerts)):
            awaits = QgsExpression(f'"{PENDING_FIELD}" > 0')
            near = (
                own.geometry()
                for own in alerts.getFeatures(QgsFeatureRequest(awaits).setFilterRect(shape.boundingBox()))
            )
            if parts := [own for own in near if shape.contains(own.pointOnSurface())]:
                return QgsGeometry.collectGeometry(parts)
        return shape

    def _alerts_of_the_same_run(self) -> str | None:
        for other in QgsProject.instance().mapLayers().values():
            if isinstance(other, QgsVectorLayer) and other.fields().lookupField("alert_id") >= 0:
                with suppress(UserError):
                    origin = read_origin(other.source())
                    if origin and origin.watches == self._origin.watches and other.crs() == self._layer.crs():
                        return str(other.id())
        return None
