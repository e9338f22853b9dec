"""Class maps with their names, from a raster or from polygons; and classes that the user names in text."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from ....core.base.arrays import Array, per_pixel
from ....core.base.conventions import FIRST_YEAR
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scratch import stored
from ....core.classes.class_map import ClassMap
from ..grid import Grid
from ..layers import Layer, RasterLayer, VectorLayer
from ..raster.raster import MOST_PIXELS, Raster
from ..raster.site import Site, open_site
from ..text import class_key, class_name, distinct_classes
from ..text_files import style_labels
from ..vector.shapes import areas_on, burn
from .class_maps import codes_on, distinct_values
from .samples import class_field

CLASS_TAG = "CLASS_"
"""The metadata key that, followed by a code, keeps a class's name inside the raster's file."""
AUTOMATIC_CLASS_FIELD = "auto_class"
_ARROW = r"\s*(?:-+>|=>|>|\N{RIGHTWARDS ARROW})\s*"
_SHAPES_FOR_PIXEL_SIZE = 200


def read_class_map(
    layer: Layer, site: Site, field: str = "", use_names: bool = True, progress: Progress = SILENT
) -> ClassMap:
    """A layer as a class map. Classes without a name are named after their code; codes of one name are one class."""
    if not isinstance(layer, RasterLayer):
        return _from_polygons(layer, site, field, False, progress)
    raster = Raster(layer)
    labels = class_labels(raster)
    looking, reading = progress.split(1, 1)
    # A nodata tag on a named class is a slip.
    codes = codes_on(raster, site, [code for code in labels if code], progress)
    values = sorted(distinct_values(codes, looking))
    if any(value % 1 for value in values):
        raise UserError(
            '"{layer}" holds decimal values, so it is not a class map. Check which layer you chose.', layer=layer.name
        )
    every = sorted({*map(int, values), *(labels if use_names else ())})
    names, table = distinct_classes([labels.get(code, str(code)) if use_names else str(code) for code in every])
    ClassMap(codes, names, layer.name)  # Refuses too many classes before they are stored.
    lookup = np.append(table + 1, 0)
    classes = per_pixel(lambda tile: lookup[np.searchsorted(every, tile)], codes, dtype=np.uint8)
    return ClassMap(stored(classes, reading), names, layer.name)


def has_names(layer: Layer, field: str = "") -> bool:
    if isinstance(layer, RasterLayer):
        return bool(class_labels(Raster(layer)))
    field = class_field(layer, field)
    return any(_is_name(class_name(feature.values[field])) for feature in layer.features())


def class_labels(raster: Raster) -> Mapping[int, str]:
    """A raster's class names by code, from the layer's style or else from the file."""
    tagged = (key for key in raster.metadata if re.fullmatch(rf"{CLASS_TAG}\d+", key))
    tags = {int(key.removeprefix(CLASS_TAG)): raster.metadata[key] for key in tagged}
    for labels in (raster.layer.legend, tags, dict(enumerate(raster.categories)), style_labels(raster.layer.source)):
        if any(map(_is_name, labels.values())) or (labels is tags and tags):
            return {code: name.strip() for code, name in labels.items() if _is_name(name) or labels is tags}
    return {}


def legend_years(raster: Raster) -> dict[int, str]:
    """The years that a series covers, those without any loss included."""
    return {code: name for code, name in enumerate(raster.categories) if name == str(code) and code >= FIRST_YEAR}


def read_corrections(layer: VectorLayer, site: Site, progress: Progress = SILENT) -> ClassMap:
    """A class map of the polygons whose class was changed by hand; or of all, in a layer that the user drew."""
    return _from_polygons(layer, site, "", True, progress)


def site_of_class_maps(layers: Sequence[Layer]) -> Site:
    """The first raster's grid; or, of polygons alone, the grid that their outlines follow."""
    rasters = [layer for layer in layers if isinstance(layer, RasterLayer)]
    if rasters:
        return open_site(rasters[0])[1]
    layer = next(layer for layer in layers if not isinstance(layer, RasterLayer))
    texts = (shape.ExportToWkt() for shape, _ in islice(layer.features(), _SHAPES_FOR_PIXEL_SIZE) if shape)
    corners = np.array(re.findall(r"[(,]\s*([-\d.e+]+) ([-\d.e+]+)", " ".join(texts)), float).reshape(-1, 2)
    steps = [np.diff(np.unique(axis)) for axis in corners.T]
    if (extent := layer.extent()) and all(map(len, steps)):
        width, height = (float(step[step > 1e-6 * step.max()].min()) for step in steps)
        shape = round((extent[3] - extent[1]) / height), round((extent[2] - extent[0]) / width)
        on_lattice = np.abs(((corners - extent[:2]) / (width, height) + 0.5) % 1 - 0.5).max() < 0.01
        if on_lattice and shape[0] * shape[1] <= MOST_PIXELS:
            return Site(Grid(shape, (extent[0], width, 0, extent[3], 0, -height), layer.crs), layer.name)
    raise UserError(
        'The polygons of "{layer}" do not follow a pixel grid. Give a raster as the grid.', layer=layer.name
    )


def class_positions(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    keys = [class_key(name) for name in names]
    for name in wanted:
        if class_key(name) not in keys:
            raise UserError(
                'There is no class "{name}". The classes are: {classes}.', name=name, classes=", ".join(names)
            )
    return [keys.index(class_key(name)) for name in wanted]


def picked_transitions(wanted: Sequence[str], names: Sequence[str]) -> Array | None:
    """A boolean matrix from entries such as `building > sand`, in which `*` is any class."""
    picked = np.zeros((len(names), len(names)), bool)
    for entry in wanted:
        sides = re.split(_ARROW, entry)
        if len(sides) != 2:
            raise UserError(
                '"{value}" is not a transition. Write it as building > sand, with * for any class.', value=entry
            )
        picked[np.ix_(*(range(len(names)) if side == "*" else class_positions([side], names) for side in sides))] = True
    return picked if wanted else None


def _is_name(label: str) -> bool:
    return bool(re.search(r"[^\d\s.,+-]", label))


def _from_polygons(layer: VectorLayer, site: Site, field: str, corrected_only: bool, progress: Progress) -> ClassMap:
    field = class_field(layer, field)
    shapes = [
        (shape, name)
        for shape, values in areas_on(layer, site, progress.still())
        if (name := class_name(values[field]))
        and not (corrected_only and name == class_name(values.get(AUTOMATIC_CLASS_FIELD)))
    ]
    names, positions = distinct_classes([name for _, name in shapes])
    numbered = [(shape, int(position) + 1) for (shape, _), position in zip(shapes, positions)]
    return ClassMap(burn(numbered, site.grid, np.uint8, progress), names, layer.name)
