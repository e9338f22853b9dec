"""The tables of attributes and change vectors that pass between stage tools."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.classes.classified_objects import ClassifiedObjects
from ....core.objects.attributes import Attributes
from ....core.rules.decision import MOST_ATTRIBUTES
from ....core.rules.forest import OPENING
from ....core.rules.vectors import ChangeVectors, spherical
from ..reading.layers import VectorLayer
from ..reading.named_classes import AUTOMATIC_CLASS_FIELD
from ..writing.tables import Columns

KEYS = ("segment", "pixels")
_CHANGE, _DEPARTURE = "d_", "f_"
_MOST_SEGMENTS = 2**28
_ROWS_BETWEEN_CHECKS = 1024


def attribute_columns(attributes: Attributes) -> Columns:
    return {"segment": np.arange(1, len(attributes.pixels) + 1), "pixels": attributes.pixels, **attributes.columns}


def vector_columns(vectors: ChangeVectors) -> Columns:
    changes = {_CHANGE + name: column for name, column in zip(vectors.attributes, vectors.values.T)}
    angles = dict(zip(("magnitude", "azimuth", "elevation"), spherical(vectors.values[:, :MOST_ATTRIBUTES])))
    columns = {**changes, **angles, "was_forest": vectors.was_forest.astype(int)}
    if vectors.departures is not None:
        pairs = zip(vectors.attributes, vectors.departures.T)
        columns.update({_DEPARTURE + name: column for name, column in pairs if name in OPENING})
    return attribute_columns(Attributes(vectors.pixels, columns))


def attribute_fields(layer: VectorLayer) -> list[str]:
    return [name for name in layer.fields if name not in (*KEYS, "fid", "id")]


def read_attributes(
    layer: VectorLayer, names: Sequence[str], count: int = 0, progress: Progress = SILENT
) -> Attributes:
    """The named numeric fields, one row for each segment. With `count`, the table must fit that many."""
    for name in (*KEYS, *names):
        if name not in layer.fields:
            raise UserError(
                '"{layer}" has no field "{field}". Use the table that the stage before this one wrote.',
                layer=layer.name,
                field=name,
            )
    rows: list[list[float]] = []
    for feature in layer.features():
        if len(rows) % _ROWS_BETWEEN_CHECKS == 0:
            progress(0)
        rows.append([_number(feature.values[name], name, layer.name) for name in (*KEYS, *names)])
    table = np.array(rows, float).reshape(-1, len(KEYS) + len(names))
    labels = table[:, 0]
    if (
        not len(table)
        or not ((labels >= 1) & (labels <= (count or _MOST_SEGMENTS))).all()
        or len(np.unique(labels)) < len(labels)
    ):
        raise UserError(
            '"{layer}" does not have one row for each of these segments. '
            "Use a table made from the same segment raster.",
            layer=layer.name,
        )
    ordered = np.full((count or int(labels.max()), table.shape[1]), np.nan)
    ordered[labels.astype(np.intp) - 1] = table
    return Attributes(np.nan_to_num(ordered[:, 1]).astype(np.int64), dict(zip(names, ordered[:, len(KEYS) :].T)))


def read_vectors(layer: VectorLayer, sizes: Array | None = None, progress: Progress = SILENT) -> ChangeVectors:
    """With `sizes`, the pixels of each segment in a raster, the table must come from that raster."""
    changes = [name for name in layer.fields if name.startswith(_CHANGE)]
    if not changes:
        raise UserError('"{layer}" holds no change vectors. Use the output of "Change vectors".', layer=layer.name)
    departures = [name for name in layer.fields if name.startswith(_DEPARTURE)]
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
        raise UserError(
            '"{layer}" does not have one row for each of these segments. '
            "Use a table made from the same segment raster.",
            layer=layer,
        )


def _number(value: object, field: str, layer: str) -> float:
    try:
        return float("nan") if value in (None, "") else float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise UserError(
            'The field "{field}" of "{layer}" holds "{value}", which is not a number. Use the table as it was written.',
            field=field,
            layer=layer,
            value=str(value),
        ) from None


def classified_columns(objects: ClassifiedObjects) -> Columns:
    names = np.array([*objects.map.names, None], object)
    fields = {
        "class": names[objects.classes],
        AUTOMATIC_CLASS_FIELD: names[objects.automatic],
        "subclass": objects.subclass_names,
    }
    return attribute_columns(
        Attributes(
            objects.sizes,
            {**fields, "membership": objects.fit.membership.round(4), "stability": objects.fit.stability.round(4)},
        )
    )
