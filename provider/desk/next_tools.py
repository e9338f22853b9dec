"""The tool that follows the desk's work, and what its dialog opens with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...algorithms.framework import compat
from ...algorithms.framework.qgis_layers import plain_value
from ...algorithms.geodata.imagery.origin import read_origin
from ...algorithms.geodata.labels.class_maps import DATE_BANDS, STATE_BAND
from ...algorithms.geodata.layers import raster_layer, split_source
from ...algorithms.geodata.raster.raster import Raster
from ...core.base.arrays import Window
from ...core.base.errors import UserError
from ...core.base.tiles import map_tiles
from .copies import unfiltered
from .sources import has_same_images
from .worklist import Worklist

_MAP_BANDS = ("change", "loss_year", DATE_BANDS[0], STATE_BAND)


def open_next_tool(work: Worklist) -> None:
    import processing

    if work.is_sample:
        processing.execAlgorithmDialog("clareira:estimatearea", {"SAMPLES": work.layer})
    else:
        found = map_of(work.layer)
        processing.execAlgorithmDialog(
            "clareira:applyreview", {"REVIEWED": work.layer, **({"INPUT": found} if found else {})}
        )


def map_of(layer: QgsVectorLayer) -> QgsRasterLayer | str | None:
    """The map that polygons were traced from: a layer of the project, or else a file beside theirs.

    Several maps may name the same images, as a second run's or a reviewed one does. The count of pixels tells them
    apart, and is all that there is to go by if the polygons name no images.
    """
    origin = read_origin(layer.source())
    maps = [
        (given, raster)
        for given, raster in _maps_near(layer)
        if origin is None or has_same_images(raster.layer.source, origin)
    ]
    if origin and len(maps) == 1:
        return maps[0][0]
    pixels = _traced_pixels(layer)
    if not pixels:
        return maps[0][0] if origin and maps else None
    misfits = []
    for given, raster in maps:
        with suppress(UserError):
            misfits.append((abs(_changed_pixels(raster) - pixels), given))
    misfit, best = min(misfits, key=lambda pair: pair[0], default=(0, None))
    return best if origin or not misfit else None


def _maps_near(layer: QgsVectorLayer) -> Iterator[tuple[Any, Raster]]:
    """The project's maps of change, and then those in the layer's folder, each as a dialog takes it and opened."""
    layers = QgsProject.instance().mapLayers().values()
    found = {own.source(): own for own in layers if isinstance(own, QgsRasterLayer) and own.providerType() == "gdal"}
    if (file := Path(split_source(layer.source())[0])).is_absolute():
        for path in sorted(file.parent.glob("*.tif*")):
            if path.suffix in (".tif", ".tiff"):
                found.setdefault(path.as_posix(), path.as_posix())
    for source, given in found.items():
        with suppress(UserError):
            raster = Raster(raster_layer(source))
            if raster.count == 1 and raster.descriptions[0].startswith(_MAP_BANDS):
                yield given, raster


def _traced_pixels(layer: QgsVectorLayer) -> int:
    """How many pixels of change the polygons were traced from. A provisional alert is not on its map."""
    whole, names = unfiltered(layer), layer.fields().names()
    features = whole.getFeatures(QgsFeatureRequest().setFlags(compat.NO_GEOMETRY))
    rows = (dict(zip(names, map(plain_value, feature.attributes()))) for feature in features)
    counts = (row.get("pixels") for row in rows if row.get("status") in (None, "confirmed"))
    return int(sum(count for count in counts if isinstance(count, (int, float))))


def _changed_pixels(raster: Raster) -> int:
    def in_tile(window: Window) -> int:
        values = raster.stored(window, [0])
        return int(np.count_nonzero((values > 0) & (values != raster.nodata[0])))

    return sum(map_tiles(in_tile, raster.grid.shape))
