"""References from any kind of layer, as change maps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import NOT_ANALYSED, Array, LazyArray, Sliceable, Window, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.rules.decision import Reference
from ..prodes.classes import has_class_field
from ..prodes.layers import Prodes
from ..prodes.legends import stated_legend
from .class_maps import change_map_on, codes_on, distinct_values
from .layers import Feature, Layer, RasterLayer, VectorLayer
from .masks import covered, is_rejected
from .raster import Raster
from .scenes import Site
from .shapes import areas_on, burn
from .text import plain


def read_reference(
    layers: Sequence[Layer],
    site: Site,
    year: int | None,
    area: Sequence[Layer] = (),
    within_extent: bool = False,
    progress: Progress = SILENT,
) -> Reference | None:
    """The reference as a change map. From PRODES, and from polygons with a year, `year`'s clearing is taken.

    Polygons do not say where their author looked. `area` says so; without it, `within_extent` takes
    the layers' bounding box, and otherwise the whole grid counts as labelled.
    """
    if not layers:
        return None
    name = ", ".join(layer.name for layer in layers)
    vectors = [layer for layer in layers if not isinstance(layer, RasterLayer)]
    if _is_prodes(layers[0], site, progress):
        if year is None:
            raise UserError(
                '"{layer}" is a PRODES layer with several years. Give the year whose clearing is the reference.',
                layer=name,
            )
        labels = Prodes(layers, site, progress).reference(year)
    elif isinstance(layers[0], RasterLayer):
        labels = change_map_on(Raster(layers[0]), site, progress.still())
    else:
        shapes = [
            (feature.geometry, 1)
            for layer in vectors
            for feature in areas_on(layer, site, progress.still())
            if not is_rejected(feature) and _is_of_year(feature, year)
        ]
        labels = burn(shapes, site.grid, progress=progress.still())
    labelled = covered(area, site, progress)
    if labelled is None and within_extent and vectors:
        labelled = _inside_extent(vectors, site, name, progress)
    if labelled is not None:
        labels = per_pixel(
            lambda values, known: np.where(known, values, NOT_ANALYSED), labels, labelled, dtype=np.uint8
        )
    return Reference(labels, name)


def _is_prodes(layer: Layer, site: Site, progress: Progress) -> bool:
    if not isinstance(layer, RasterLayer):
        return has_class_field(layer.fields)
    raster = Raster(layer)
    if stated_legend(raster):
        return True
    values = distinct_values(codes_on(raster, site), progress.still()) - {NOT_ANALYSED}
    return 0 not in values and any(value > 5 for value in values)


def _is_of_year(feature: Feature, year: int | None) -> bool:
    own = plain(feature.values.get("year"))[:4]
    return year is None or not own.isdigit() or int(own) in (0, year)


def _inside_extent(layers: Sequence[VectorLayer], site: Site, name: str, progress: Progress) -> Sliceable | None:
    extents = [(layer.extent(), layer.crs) for layer in layers]
    windows = [site.grid.window_in(extent, crs) for extent, crs in extents if extent and crs]
    windows = [window for window in windows if not window.is_empty]
    if not windows:
        return None
    box = Window.around(np.array(windows))
    share = np.prod(box.shape, dtype=float) / np.prod(site.grid.shape, dtype=float)
    if share < 0.9:
        progress.info(
            'The reference "{layer}" is taken to cover only its own extent, {share:.0%} of the image.',
            layer=name,
            share=share,
        )

    def read(window: Window) -> Array:
        inside, shared = np.zeros(window.shape, bool), window.overlap(box)
        if not shared.is_empty:
            inside[shared.within(window)] = True
        return inside

    return LazyArray(site.grid.shape, bool, read)
