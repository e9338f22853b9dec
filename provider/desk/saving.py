"""Writing an item's values straight to its layer's file."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from qgis.core import QgsFields, QgsVectorLayer

from ...algorithms.framework import compat
from ...core.base.conventions import SHAPEFILE_LETTERS
from ...core.base.errors import UserError


def is_writable(layer: QgsVectorLayer) -> bool:
    return bool(layer.supportsEditing() and layer.dataProvider().capabilities() & compat.CAN_CHANGE_VALUES)


def read_only(layer: QgsVectorLayer) -> UserError:
    return UserError(
        '"{layer}" is read-only, so no verdict can be saved. Make it writable, or work on a copy.', layer=layer.name()
    )


def write_values(layer: QgsVectorLayer, feature: int, values: Mapping[str, Any]) -> None:
    """Write all the values at once, past the edit buffer: a verdict must not wait for other edits, nor commit them."""
    provider = layer.dataProvider()
    provider.clearErrors()
    provider.enterUpdateMode()
    try:
        _add_missing(layer, values)
        changes = {_checked_position(layer, field, value): value for field, value in values.items()}
        is_saved = provider.changeAttributeValues({feature: changes})
    finally:
        provider.leaveUpdateMode()
    if not is_saved or provider.hasErrors():
        raise UserError(
            'That was not saved to "{layer}" ({cause}). Check that no other program has the file open and that the '
            "disk has room, then try again.",
            layer=layer.name(),
            cause=next(iter(provider.errors()), "-"),
        )
    if layer.isEditable():
        for position in changes.keys() & layer.editBuffer().changedAttributeValues().get(feature, {}).keys():
            # Or saving the edits would bring the old one back.
            layer.changeAttributeValue(feature, position, changes[position])
    layer.dataChanged.emit()
    layer.triggerRepaint()


def _position(fields: QgsFields, name: str) -> int:
    position = int(fields.lookupField(name))
    return position if position >= 0 else int(fields.lookupField(name[:SHAPEFILE_LETTERS]))


def _add_missing(layer: QgsVectorLayer, names: Collection[str]) -> None:
    provider, edits = layer.dataProvider(), layer.editBuffer()
    missing = [name for name in names if _position(provider.fields(), name) < 0]
    # Unsaved edits know their fields by position, and a new field in the file would shift the unsaved fields.
    if missing and not (edits and (edits.addedAttributes() or edits.deletedAttributeIds())):
        letters = SHAPEFILE_LETTERS if provider.storageType() == "ESRI Shapefile" else None
        provider.addAttributes([compat.text_field(name[:letters]) for name in missing])
        layer.updateFields()


def _checked_position(layer: QgsVectorLayer, field: str, value: Any) -> int:
    fields = layer.dataProvider().fields()
    position, is_word = _position(fields, field), isinstance(value, str) and not value.isdecimal()
    if position < 0 or (is_word and fields.at(position).isNumeric()):
        raise UserError(
            '"{layer}" has no text field "{field}" to hold that. Add one, and save the layer\'s edits.',
            layer=layer.name(),
            field=field,
        )
    return position
