"""The tables of attributes and change vectors that pass between stage tools."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from ....core.base.arrays import Array
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.classes.classified_objects import ClassifiedObjects
from ....core.objects.attributes import Attributes
from ....core.objects.names import can_measure
from ....core.rules.decision import MOST_ATTRIBUTES
from ....core.rules.vectors import OPENING, ChangeVectors, spherical
from ..labels.named_classes import AUTOMATIC_CLASS_FIELD
from ..layers import VectorLayer
from ..output.tables import Columns
from ..text import plain
from ..vector.typed_numbers import is_number, read_numbers

KEYS = ("segment", "pixels")
_CHANGE, _DEPARTURE = "d_", "f_"
_ANGLES = ("magnitude", "azimuth", "elevation")
_MOST_SKIPPED_LABELS = 2**24
_ROWS_BETWEEN_CHECKS = 1024


def attribute_columns(attributes: Attributes) -> Columns:
    return {"segment": np.arange(1, len(attributes.pixels) + 1), "pixels": attributes.pixels, **attributes.columns}


def vector_columns(vectors: ChangeVectors) -> Columns:
    changes = {_CHANGE + name: column for name, column in zip(vectors.attributes, vectors.values.T)}
    angles = dict(zip(_ANGLES, spherical(vectors.values[:, :MOST_ATTRIBUTES])))
    columns = {**changes, **angles, "was_forest": vectors.was_forest.astype(int)}
    if vectors.departures is not None:
        pairs = zip(vectors.attributes, vectors.departures.T)
        columns.update({_DEPARTURE + name: column for name, column in pairs if name in OPENING})
    return attribute_columns(Attributes(vectors.pixels, columns))


def field_key(name: str) -> str:
    """The key that a field's spellings share: "Mean SWIR1" is `mean_swir1`. A shapefile cuts names to ten letters."""
    key = plain(name).replace(" ", "_") or name
    return "entropy_pc1" if key == "entropy_pc" else key


def attribute_fields(layer: VectorLayer) -> list[str]:
    """The keys of the fields that hold numbers; the others are someone's remarks."""
    fields = {key: name for key, name in _fields(layer).items() if key not in (*KEYS, "fid", "id")}
    rows = [values for _, values in islice(layer.features(), _ROWS_BETWEEN_CHECKS)]
    return [key for key, name in fields.items() if is_attribute(key) or any(is_number(row[name]) for row in rows)]


def is_attribute(name: str) -> bool:
    """Whether Clareira measures anything of this name."""
    band = name.partition("_")[2]
    return can_measure(name, (*ROLES, band) if re.fullmatch(r"b\d+|ndvi", band) else ROLES)


def _fields(layer: VectorLayer) -> dict[str, str]:
    fields: dict[str, str] = {}
    for name in layer.fields:
        if fields.setdefault(field_key(name), name) != name:
            raise UserError('"{file}" has two columns named "{column}". Remove one.', file=layer.name, column=name)
    return fields


def _numbers(layer: VectorLayer, names: Sequence[str], progress: Progress) -> Array:
    fields = _fields(layer)
    for name in names:
        if name not in fields:
            raise UserError(
                '"{layer}" has no field "{field}", only {fields}. '
                "Restore its name, or use the table that the stage before this one wrote.",
                layer=layer.name,
                field=name,
                fields=", ".join(layer.fields) or "-",
            )
    rows: list[list[object]] = []
    for feature in layer.features():
        if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
            progress(0)
        rows.append([feature.values[fields[name]] for name in names])
    with suppress(TypeError, ValueError):
        # As it was written, a table needs no looking at each cell.
        table: Array = np.array(rows, float).reshape(-1, len(names))
        if not (np.isinf(table).any() or (table[:, : len(KEYS)] % 1 > 0).any()):
            return table

    def place(row: int, column: int) -> Message:
        return Message(
            'In row {row} of "{layer}", the column "{column}"', row=row + 1, layer=layer.name, column=names[column]
        )

    return read_numbers(rows, place, blanks=True)


def read_attributes(
    layer: VectorLayer, names: Sequence[str], count: int = 0, progress: Progress = SILENT
) -> Attributes:
    """The named numeric fields, one row for each segment. With `count`, the table must fit that many."""
    table = _numbers(layer, [*KEYS, *names], progress)
    labels = table[:, 0]
    if (
        not len(table)
        or not ((labels >= 1) & (labels <= (count or len(table) + _MOST_SKIPPED_LABELS))).all()
        or (labels % 1).any()
        or (np.abs(table[:, 1]) > 2**53).any()
        or len(np.unique(labels)) < len(labels)
    ):
        raise _other_segments(layer.name)
    ordered = np.full((count or int(labels.max()), table.shape[1]), np.nan)
    ordered[labels.astype(np.intp) - 1] = table
    return Attributes(np.nan_to_num(ordered[:, 1]).astype(np.int64), dict(zip(names, ordered[:, len(KEYS) :].T)))


def read_vectors(layer: VectorLayer, sizes: Array | None = None, progress: Progress = SILENT) -> ChangeVectors:
    """The change vectors in a table. With `sizes`, the pixels of each segment in a raster, it must fit that raster."""
    fields = _fields(layer)
    changes = [name for name in fields if name.startswith(_CHANGE)]
    if not changes:
        raise UserError('"{layer}" holds no change vectors. Use the output of "Change vectors".', layer=layer.name)
    departures = [name for name in fields if name.startswith(_DEPARTURE) and _CHANGE + name[2:] in changes]
    known = (*changes, *departures, *_ANGLES, "was_forest")
    if unused := [name for name in attribute_fields(layer) if name not in known]:
        warn_of_unused(unused, layer.name, progress)
    table = read_attributes(layer, [*changes, *departures, "was_forest"], 0 if sizes is None else len(sizes), progress)
    if sizes is not None:
        check_same_segments(table.pixels, sizes, layer.name)
    values = np.column_stack([table.columns[name] for name in changes])
    pixels = np.where(np.isfinite(values).all(axis=1), table.pixels, 0)
    names = tuple(name.removeprefix(_CHANGE) for name in changes)
    starts = np.column_stack([table.columns.get(_DEPARTURE + name, np.zeros(len(pixels))) for name in names])
    return ChangeVectors(names, np.nan_to_num(values), pixels, table.columns["was_forest"] != 0, np.nan_to_num(starts))


def check_same_segments(pixels: Array, sizes: Array, layer: str) -> None:
    if len(pixels) != len(sizes) or ((pixels != sizes) & (pixels > 0) & (sizes > 0)).any():
        raise _other_segments(layer)


def _other_segments(layer: str) -> UserError:
    return UserError(
        '"{layer}" does not have one row for each of these segments. Use a table made from the same segment raster.',
        layer=layer,
    )


def warn_of_unused(fields: Sequence[str], layer: str, progress: Progress) -> None:
    progress.warn(
        'These columns of "{layer}" are not used: {fields}. If one was renamed, restore its name.',
        layer=layer,
        fields=", ".join(fields),
    )


def classified_columns(objects: ClassifiedObjects) -> Columns:
    names = np.array([*objects.map.names, None], object)
    fields = {
        "class": names[objects.classes],
        AUTOMATIC_CLASS_FIELD: names[objects.automatic],
        "subclass": objects.subclass_names,
        "membership": objects.fit.membership.round(4),
        "stability": objects.fit.stability.round(4),
    }
    return attribute_columns(Attributes(objects.sizes, fields))
