"""A layer's polygons or points in the order of work, and the verdicts that are written to them."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import islice
from typing import Any

from qgis.core import QgsFeatureRequest, QgsGeometry, QgsVectorLayer

from ...algorithms.framework import compat
from ...algorithms.framework.qgis_layers import plain_value
from ...core.base.conventions import REFERENCE_FIELD
from ...core.base.errors import UserError
from ...core.base.messages import Message
from .items import Item


class Order(Enum):
    DOUBTFUL = Message("Most doubtful first")
    LARGEST = Message("Largest first")
    RANDOM = Message("In random order")


class Worklist:
    """A layer's saved features in the order of review. One that was just drawn joins once the edits are saved."""

    def __init__(self, layer: QgsVectorLayer, field: str, order: Order) -> None:
        self.layer, self.field, self.is_sample = layer, field, field == REFERENCE_FIELD
        self.items = self._read(QgsFeatureRequest())
        self.items.sort(key=lambda item: (_rank(item, Order.RANDOM if self.is_sample else order), item.id))
        self.position = next(self._pending_after(-1), 0)
        self._undoable: list[tuple[Item, str, Any]] = []

    @property
    def current(self) -> Item | None:
        return self.items[self.position] if self.items else None

    @property
    def left(self) -> int:
        return sum(not item.text(self.field) for item in self.items)

    def coming(self, count: int) -> list[Item]:
        """The next few items without a verdict, after the current one."""
        places = (place for place in self._pending_after(self.position) if place != self.position)
        return [self.items[place] for place in islice(places, count)]

    def shape_of(self, item: Item) -> QgsGeometry:
        if item.shape is None:
            request = QgsFeatureRequest(item.id).setNoAttributes()
            item.shape = next((feature.geometry() for feature in self.layer.getFeatures(request)), QgsGeometry())
        return item.shape

    def move(self, steps: int) -> None:
        self.position = (self.position + steps) % max(1, len(self.items))

    def resume_from(self, old: Worklist) -> None:
        """Take the current item and the undo steps from the list as it was before the layer changed."""
        if old.current and (item := self._counterparts([old.current]).get(old.current)):
            self.position = self.items.index(item)
        self.copy_undo_steps(old)

    def copy_undo_steps(self, old: Worklist) -> None:
        own = self._counterparts([item for item, *_ in old._undoable])
        self._undoable = [(own[item], field, value) for item, field, value in old._undoable if item in own]

    def _counterparts(self, olds: Sequence[Item]) -> dict[Item, Item]:
        """This list's item for each of an older list's. Ids are no guide: a deletion shifts those of a shapefile."""
        alike: dict[tuple[str, ...], list[Item]] = {old.fixed_values: [] for old in olds}
        for item in self.items:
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
        """Save the current item's verdict, and move to the next item without one."""
        self.enter(self.field, verdict)
        self.position = next(self._pending_after(self.position), self.position)

    def enter(self, field: str, value: Any) -> None:
        """Save a value of the current item, so that it can be undone."""
        if item := self.current:
            old = item.values.get(field)
            self._save(item, field, value)
            self._undoable.append((item, field, old))

    def undo(self) -> None:
        if self._undoable:
            item, field, old = self._undoable[-1]
            self._save(item, field, old)
            self._undoable.pop()
            self.position = self.items.index(item)

    def _read(self, request: QgsFeatureRequest) -> list[Item]:
        provider = self.layer.dataProvider()
        names = [name.lower() for name in provider.fields().names()]
        features = provider.getFeatures(request.setFlags(compat.NO_GEOMETRY))
        return [Item(feature.id(), dict(zip(names, map(plain_value, feature.attributes())))) for feature in features]

    def _pending_after(self, position: int) -> Iterator[int]:
        """The positions of the items without a verdict, going once round the list from just after `position`."""
        places = ((position + step) % len(self.items) for step in range(1, len(self.items) + 1))
        return (place for place in places if not self.items[place].text(self.field))

    def _save(self, item: Item, field: str, value: Any) -> None:
        """Write a value to the file, past the edit buffer: a verdict must not wait for other edits, nor commit them."""
        layer, provider = self.layer, self.layer.dataProvider()
        if not is_writable(layer):
            raise read_only(layer)
        if any(now.fixed_values != item.fixed_values for now in self._read(QgsFeatureRequest(item.id))):
            raise UserError('"{layer}" has changed since the desk read it. Choose it again.', layer=layer.name())
        provider.clearErrors()
        provider.enterUpdateMode()
        try:
            position = self._position_of(field, value)
            is_saved = position >= 0 and provider.changeAttributeValues({item.id: {position: value}})
        finally:
            provider.leaveUpdateMode()
        if not is_saved or provider.hasErrors():
            raise UserError(
                'That was not saved to "{layer}" ({cause}). Check that no other program has the file open and that the '
                "disk has room, then try again.",
                layer=layer.name(),
                cause=next(iter(provider.errors()), "-"),
            )
        item.values[field] = value
        if layer.isEditable() and position in layer.editBuffer().changedAttributeValues().get(item.id, {}):
            layer.changeAttributeValue(item.id, position, value)  # Or saving the edits would bring the old one back.
        layer.dataChanged.emit()
        layer.triggerRepaint()

    def _position_of(self, field: str, value: Any) -> int:
        layer, provider = self.layer, self.layer.dataProvider()
        # Older layers have no field for notes.
        if provider.fields().lookupField(field) < 0 and not layer.isEditable():
            provider.addAttributes([compat.text_field(field)])
            layer.updateFields()
        position = int(provider.fields().lookupField(field))
        is_word = isinstance(value, str) and not value.isdecimal()
        if position < 0 or (is_word and provider.fields().at(position).isNumeric()):
            raise UserError(
                '"{layer}" has no text field "{field}" to hold that. Add one, and save the layer\'s edits.',
                layer=layer.name(),
                field=field,
            )
        return position


def is_writable(layer: QgsVectorLayer) -> bool:
    return bool(layer.supportsEditing() and layer.dataProvider().capabilities() & compat.CAN_CHANGE_VALUES)


def read_only(layer: QgsVectorLayer) -> UserError:
    return UserError(
        '"{layer}" is read-only, so no verdict can be saved. Make it writable, or work on a copy.', layer=layer.name()
    )


def _rank(item: Item, order: Order) -> tuple[Any, ...]:
    if order is Order.RANDOM:
        # The same on every opening, so that any first part of the work is a random sample too.
        return (hashlib.sha256((item.text("point") or str(item.id)).encode()).digest(),)
    size, confidence = -(item.number("area_ha") or 0), item.number("confidence")
    return (size,) if order is Order.LARGEST else (2 if confidence is None else confidence, size)
