"""References from any kind of layer, as change maps."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import NOT_ANALYSED, Array, LazyArray, Sliceable, Window, per_pixel
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scratch import stored
from ....core.deforestation.series import NO_YEAR, change_in_year
from ....core.rules.learning import Reference
from ..layers import Layer, RasterLayer, VectorLayer
from ..raster.raster import Raster
from ..raster.site import Site
from ..text import class_name
from ..vector.shapes import burn
from .baseline_record import read_record
from .class_maps import change_map_on, distinct_values, holds_states, holds_years, result_codes
from .dated_loss import Coding, DatedLoss
from .dropped_alerts import without_dropped
from .forest_maps import is_of_one_day
from .masks import covered, names_of
from .prodes import Prodes
from .prodes_classes import CLASS_FIELDS, class_of_label
from .prodes_legends import FOREST_CODE, stated_legend
from .reference_polygons import labelled_shapes
from .result_maps import warn_if_cumulative

_NO_CHANGE = Message(
    '"{layer}" seems to be a map of the forest in one year, which shows no change. Give it as PRODES. As the '
    "reference, take PRODES, DETER or Hansen's loss."
)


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
    name, progress = names_of(layers), progress.still()
    layers = [layer if isinstance(layer, RasterLayer) else without_dropped(layer) for layer in layers]
    vectors = [layer for layer in layers if not isinstance(layer, RasterLayer)]
    for layer in filter(is_of_one_day, layers):
        if read_record(layer.source):
            raise UserError(_NO_CHANGE.template, layer=layer.name)
        progress.doubt(_NO_CHANGE.template, layer=layer.name)
    labelled = covered(area, site, progress)
    if loss := _dated_loss(layers, site, progress):
        labels = _from_dated_loss(loss, name, required_year(year, name), progress)
    elif is_prodes(layers[0], site, progress):
        labels = Prodes(layers, site, progress).reference(required_year(year, name))
    elif len(vectors) == len(layers):
        labels = _from_polygons(vectors, site, year, labelled is not None, progress)
    elif len(layers) == 1 and isinstance(layers[0], RasterLayer):
        labels = _from_raster(Raster(layers[0]), site, year, progress)
    else:
        raise UserError(
            'A raster must be the only reference, but there are several: "{layer}". Merge them.', layer=name
        )
    if labelled is None and within_extent and vectors:
        labelled = _inside_extent(vectors, site, name, progress)
    if labelled is not None:
        labels = per_pixel(
            lambda values, known: np.where(known, values, NOT_ANALYSED), labels, labelled, dtype=np.uint8
        )
    return Reference(labels, name)


def required_year(year: int | None, layer: str) -> int:
    if year is None:
        raise UserError('"{layer}" maps several years. Give the year whose clearing is the reference.', layer=layer)
    return year


def _dated_loss(layers: Sequence[Layer], site: Site, progress: Progress) -> DatedLoss | None:
    if len(layers) > 1 or not isinstance(layers[0], RasterLayer) or stated_legend(raster := Raster(layers[0])):
        return None
    loss = DatedLoss.of(raster, site, progress.muted())
    # A map of years also says which ground was not analysed, so it is read as a result is.
    return loss if loss and (loss.coding is not Coding.YEAR or raster.count > 1) else None


def _from_dated_loss(loss: DatedLoss, name: str, year: int, progress: Progress) -> Sliceable:
    (progress.note if loss.is_sure else progress.warn)(
        'The reference "{layer}" is read as {coding}. Its loss of {year} counts as change.',
        layer=name,
        coding=loss.coding.value,
        year=year,
    )
    if 0 < loss.last_year < year:
        progress.warn(
            'The latest loss in "{layer}" is of {last}. Use a release that reaches {year}.',
            layer=name,
            last=loss.last_year,
            year=year,
        )
    return change_in_year(loss.loss_years(progress), year)


def is_prodes(layer: Layer, site: Site, progress: Progress) -> bool:
    if not isinstance(layer, RasterLayer):
        fields = [name for name in CLASS_FIELDS if name in layer.fields]
        names = (class_name(values[name]) for _, values in layer.features() for name in fields) if fields else ()
        return any(class_of_label(name) for name in names)
    raster = Raster(layer)
    if holds_states(raster):
        return False
    if stated_legend(raster):
        return True
    values = distinct_values(result_codes(raster, site, ()), progress) - {NOT_ANALYSED}
    has_many_classes = FOREST_CODE in values or (0 not in values and any(value > 5 for value in values))
    return has_many_classes and not holds_years(raster, values)


def _from_polygons(
    layers: Sequence[VectorLayer], site: Site, year: int | None, has_area: bool, progress: Progress
) -> Sliceable:
    """Polygons as a change map. If some mark no change and no area is given, the ground between them is unknown."""
    shapes = [shape for layer in layers for shape in labelled_shapes(layer, site, year, progress)]
    between = NOT_ANALYSED if not has_area and any(label == 0 for _, label in shapes) else 0
    order = (NOT_ANALYSED, 0, 1)
    ranked = sorted(((shape, order.index(label) + 1) for shape, label in shapes), key=lambda pair: pair[1])
    ranks = burn(ranked, site.grid, progress=progress)
    if between:
        progress.note(
            '"{layer}" has classes of change and no change, so only the ground in its polygons counts. If all else '
            "is unchanged too, give the reference's area.",
            layer=names_of(layers),
        )
    return per_pixel(np.array([between, *order], np.uint8).take, ranks, dtype=np.uint8)


def _from_raster(raster: Raster, site: Site, year: int | None, progress: Progress) -> Sliceable:
    codes = result_codes(raster, site)
    values = distinct_values(codes, progress)
    if holds_years(raster, values):
        blank = NO_YEAR if 0 in values else 0
        years = per_pixel(lambda tile: np.nan_to_num(tile, nan=blank), codes, dtype=np.uint16)
        return change_in_year(stored(years, progress), required_year(year, raster.name))
    labels = change_map_on(raster, site, progress)
    warn_if_cumulative(raster, year, progress)
    if (
        holds_states(raster)
        or 1 not in values
        or 0 in values
        or 0 in sample_pixels(raster.codes((0, 1)), progress=progress)
    ):
        return labels
    progress.warn(
        '"{layer}" has change (1) but no 0, so its nodata is taken as no change. If some of that ground is unknown, '
        "give the reference's area.",
        layer=raster.name,
    )
    inside = site.bring(np.broadcast_to(np.float32(0), (1, *raster.grid.shape)), raster, "near")
    return per_pixel(
        lambda tile, zeros: np.where(tile == 1, 1, np.nan_to_num(zeros[0], nan=NOT_ANALYSED)),
        labels,
        inside,
        dtype=np.uint8,
    )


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
