"""A layer's polygons or points in the order of work, and the verdicts that are written to them."""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timezone
from enum import Enum
from itertools import islice
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime

from ...algorithms.framework import compat
from ...algorithms.framework.qgis_layers import plain_value
from ...algorithms.geodata.labels.verdicts import DISPUTED_FIELD, REVIEWED_AT_FIELD, REVIEWER_FIELD, VERDICT_FIELDS
from ...algorithms.geodata.labels.watch_reviews import TIME_FORMAT
from ...algorithms.geodata.plots.reviews import is_result
from ...core.base.conventions import REFERENCE_FIELD
from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.plots.verdicts import INVALID
from .items import Item
from .reviewer import reviewer_name
from .saving import is_writable, read_only, write_values
from .watch_link import WatchLink


class Order(Enum):
    PRIORITY = Message("By priority")
    DOUBTFUL = Message("Most doubtful first")
    LARGEST = Message("Largest first")
    RANDOM = Message("In random order")


def orders_for(layer: QgsVectorLayer, field: str) -> list[Order]:
    """The orders that suit a layer, with its default first."""
    if field == REFERENCE_FIELD:
        return [Order.RANDOM]
    needs = {Order.PRIORITY: "priority", Order.DOUBTFUL: "confidence"}
    return [*(order for order, name in needs.items() if layer.fields().lookupField(name) >= 0), Order.LARGEST]


def has_plots(layer: QgsVectorLayer) -> bool:
    return is_result([name.lower() for name in layer.fields().names()])


class Worklist:
    """A layer's saved features in the order of review. One that was just drawn joins once the edits are saved."""

    def __init__(self, layer: QgsVectorLayer, field: str, order: Order, only_new: bool = False) -> None:
        self.layer, self.field, self.is_sample = layer, field, field == REFERENCE_FIELD
        self.has_plots = has_plots(layer)
        self._all = [item for item in self._read(QgsFeatureRequest()) if item.text("status") != "dropped"]
        if self.has_plots:  # The parts of one property are judged once.
            self._all = list(
                {item.text("plot"): item for item in reversed(self._all) if item.text("verdict") != INVALID}.values()
            )
        self._all.sort(key=lambda item: (_rank(item, order), item.id))
        self.items = [item for item in self._all if item.is_singled_out or not only_new]
        self.position = next(self._pending_after(-1), 0)
        self.watch: WatchLink | None = None
        self._undoable: list[tuple[Item, dict[str, Any]]] = []

    @property
    def current(self) -> Item | None:
        return self.items[self.position] if self.items else None

    @property
    def left(self) -> int:
        return sum(map(self._is_pending, self.items))

    def coming(self, count: int) -> list[Item]:
        """The next few items without a verdict, after the current one."""
        places = (place for place in self._pending_after(self.position) if place != self.position)
        return [self.items[place] for place in islice(places, count)]

    def shape_of(self, item: Item) -> QgsGeometry:
        if item.shape is None:
            request = QgsFeatureRequest(item.id).setNoAttributes()
            item.shape = next((feature.geometry() for feature in self.layer.getFeatures(request)), QgsGeometry())
        return item.shape

    def part_to_judge(self, item: Item) -> QgsGeometry:
        return self.watch.part_to_judge(item, self.shape_of(item)) if self.watch else self.shape_of(item)

    def move(self, steps: int) -> None:
        self.position = (self.position + steps) % max(1, len(self.items))

    def resume_from(self, old: Worklist) -> None:
        """Take the current item and the undo steps from the list as it was before the layer changed."""
        item = self._counterparts([old.current]).get(old.current) if old.current else None
        if item and item in self.items:
            self.position = self.items.index(item)
        self.copy_undo_steps(old)

    def copy_undo_steps(self, old: Worklist) -> None:
        own = self._counterparts([item for item, _ in old._undoable])
        self._undoable = [(own[item], values) for item, values in old._undoable if item in own]

    def _counterparts(self, olds: Sequence[Item]) -> dict[Item, Item]:
        """This list's item for each of an older list's. Ids are no guide: a deletion shifts those of a shapefile."""
        alike: dict[tuple[str, ...], list[Item]] = {old.fixed_values: [] for old in olds}
        for item in self._all:
            if item.fixed_values in alike:
                alike[item.fixed_values].append(item)
        twins = {item.id: item for group in alike.values() if len(group) > 1 for item in group}
        by_shape = defaultdict(list)
        for feature in self.layer.getFeatures(QgsFeatureRequest().setFilterFids(list(twins)).setNoAttributes()):
            item = twins[feature.id()]
            by_shape[item.fixed_values, bytes(feature.geometry().asWkb())].append(item)
        found = {}
        for old in olds:
            group = alike[old.fixed_values]
            if len(group) > 1 and old.shape is not None:
                group = by_shape[old.fixed_values, bytes(old.shape.asWkb())]
            if len(group) == 1:
                found[old] = group[0]
        return found

    def judge(self, verdict: str) -> None:
        """Save the current item's verdict, a polygon's with who gave it and when, and move to the next without one."""
        values: dict[str, Any] = {self.field: verdict}
        if not self.is_sample:
            values[REVIEWER_FIELD] = reviewer_name()
            values[REVIEWED_AT_FIELD] = datetime.now(timezone.utc).strftime(TIME_FORMAT)
        if self.current and self.current.is_disputed:
            values[DISPUTED_FIELD] = 0
        self.enter(values)
        self.position = next(self._pending_after(self.position), self.position)

    def enter(self, values: Mapping[str, Any]) -> None:
        """Save values of the current item, as one step that can be undone."""
        if item := self.current:
            old = {field: item.value(field) for field in values}
            self._save(item, values)
            self._undoable.append((item, old))

    def undo(self) -> None:
        if self._undoable:
            item, old = self._undoable[-1]
            self._save(item, old)
            self._undoable.pop()
            if item not in self.items:  # It is not new, but nothing may change unseen.
                self.items.insert(self.position, item)
            self.position = self.items.index(item)

    def _read(self, request: QgsFeatureRequest) -> list[Item]:
        provider = self.layer.dataProvider()
        names = [name.lower() for name in provider.fields().names()]
        features = provider.getFeatures(request.setFlags(compat.NO_GEOMETRY))
        return [Item(feature.id(), dict(zip(names, map(_plain, feature.attributes())))) for feature in features]

    def _pending_after(self, position: int) -> Iterator[int]:
        """The positions of the items without a verdict, going once round the list from just after `position`."""
        places = ((position + step) % len(self.items) for step in range(1, len(self.items) + 1))
        return (place for place in places if self._is_pending(self.items[place]))

    def _is_pending(self, item: Item) -> bool:
        return not item.text(self.field) or item.is_disputed

    def _save(self, item: Item, values: Mapping[str, Any]) -> None:
        """Every change that the desk saves, an undo too, passes here. At the end the file and the item both have it."""
        layer = self.layer
        if not is_writable(layer):
            raise read_only(layer)
        if any(now.fixed_values != item.fixed_values for now in self._read(QgsFeatureRequest(item.id))):
            raise UserError('"{layer}" has changed since the desk read it. Choose it again.', layer=layer.name())
        write_values(layer, item.id, values)
        item.values.update({item.key_of(field): value for field, value in values.items()})
        if self.watch and not values.keys().isdisjoint(VERDICT_FIELDS):
            self.watch.hand_over(item, self.shape_of(item))


def _plain(value: Any) -> Any:
    """A value without Qt's types. GeoJSON takes a verdict's time for a date and time, and an undo needs all of it."""
    if isinstance(value, QDateTime) and value.isValid():
        return value.toString("yyyy-MM-ddTHH:mm:ssZ")
    return plain_value(value)


def _rank(item: Item, order: Order) -> tuple[Any, ...]:
    if order is Order.RANDOM:
        # The same on every opening, so that any first part of the work is a random sample too.
        return (hashlib.sha256((item.text("point") or str(item.id)).encode()).digest(),)
    size, confidence = -(item.number("doubtful_ha" if item.is_plot else "area_ha") or 0), item.number("confidence")
    if order is Order.PRIORITY:
        return (item.number("priority") or math.inf, size)
    return (size,) if order is Order.LARGEST else (2 if confidence is None else confidence, size)
