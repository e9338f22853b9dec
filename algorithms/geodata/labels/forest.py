"""What PRODES and the mask leave out of a mapping, and whether what remains can be taken for forest."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.calendar import turn_of_year
from ....core.base.errors import UserError
from ....core.base.messages import Doubt, Message
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene
from ....core.forest.standing import Forest
from ....core.radiometry.indices import has_ndvi, main_bands, ndvi
from ....core.regions.totals import count_where
from ..imagery.facts import ImageFacts
from ..layers import Layer, RasterLayer
from ..raster.site import Site, note_left_out
from ..vector.shapes import areas_on
from .dated_loss import Beginning
from .forest_maps import ForestMap
from .masks import names_of, read_mask
from .prodes import CRS_OF_OLD_FILES, Prodes
from .prodes_classes import Cover, class_of_feature, has_class_field

_LAST_YEAR_OF_ACCUMULATED = 2007
"""The last year of the accumulated clearing, which INPE ships as a layer of its own that is easily forgotten."""
_LEAST_UNMAPPED_SHARE = 0.02
_FEWEST_PIXELS = 100


class NothingToWatch(UserError):
    """A site has no forest, or none with a history."""


def standing_forest(
    prodes: Prodes,
    mask_layers: Sequence[Layer],
    year: int | None,
    beginning: Beginning | None,
    image: Scene | None,
    site: Site,
    progress: Progress,
) -> Forest:
    """The forest at the start of `year`. A mask of dated loss counts up to the `beginning`.

    The `image` of that time serves only to notice a mask that is inverted.
    """
    name = ", ".join([*(own.name for own in prodes.layers), *(own.name for own in prodes.forest_maps)])
    day = beginning.day if beginning else turn_of_year(year - 1) if year else None
    told_by_maps = [_tells_forest(own, day, site, progress) for own in prodes.forest_maps if day]
    gone = prodes.gone_before(year) if year else None
    by = Message('The baseline "{layer}"' if prodes.forest_maps else 'PRODES "{layer}"', layer=name)
    if gone is not None and note_left_out(gone, by, site, progress):
        raise NothingToWatch(
            'By "{layer}", no forest stood on "{other}" when {year} began. Check the layers and the year.',
            layer=name,
            other=site.name,
            year=year,
        )
    mask = read_mask(mask_layers, site, beginning, progress)
    if mask is not None:
        doubt = _doubt_if_prodes(mask_layers, year, site, progress)
        if doubt := doubt or _doubt_if_inverted(mask, names_of(mask_layers), image, progress):
            progress.on_message(doubt, True)
    is_known = bool(prodes.layers and year and _is_complete(prodes, year, site, progress))
    return Forest(gone, is_known or any(told_by_maps)).without(mask)


def _tells_forest(forest_map: ForestMap, day: date, site: Site, progress: Progress) -> bool:
    forest_map.check_not_after(day, progress)
    return _covers(forest_map.unmapped, forest_map.name, site, progress) and forest_map.tells_forest_on(day)


def _covers(unmapped: Sliceable | None, name: str, site: Site, progress: Progress) -> bool:
    share = 0 if unmapped is None else count_where(unmapped, progress) / np.prod(site.grid.shape, dtype=float)
    if share >= _LEAST_UNMAPPED_SHARE:
        progress.warn(
            '"{layer}" has no data on {share:.0%} of the image, so earlier clearing is not left out there. '
            "Add the map of the rest.",
            layer=name,
            share=share,
        )
    return bool(share < _LEAST_UNMAPPED_SHARE)


def _is_complete(prodes: Prodes, year: int, site: Site, progress: Progress) -> bool:
    name = names_of(prodes.layers)
    covers = _covers(prodes.unmapped(), name, site, progress)
    span = prodes.years_spanned(_LAST_YEAR_OF_ACCUMULATED, year - 1)
    if span and span[1] == year - 2 and prodes.asked_in == year:
        progress.note("PRODES of {year} was not yet out, so the images tell what was cleared in it.", year=year - 1)
    elif span and span[1] < year - 1:
        progress.doubt(
            'The latest clearing in "{layer}" is of {last}, so what was cleared from then to {previous} is not left '
            "out. Use a newer PRODES release, with its yearly layer, or remove the layer's filter.",
            layer=name,
            last=span[1],
            previous=year - 1,
        )
    elif not span or span[0] > _LAST_YEAR_OF_ACCUMULATED:
        progress.note('"{layer}" has none of the clearing accumulated to 2007.', layer=name)
    else:
        return covers
    return False


def _doubt_if_prodes(layers: Sequence[Layer], year: int | None, site: Site, progress: Progress) -> Doubt | None:
    """A doubt if a mask is a PRODES layer with forest or the clearing to be mapped. Earlier years are a proper mask."""
    for layer in layers:
        if isinstance(layer, RasterLayer) or not has_class_field(layer.fields):
            continue
        for _, values in areas_on(layer, site, progress, CRS_OF_OLD_FILES, mends=False):
            try:
                found = class_of_feature(values, layer.name)
            except UserError:
                continue
            is_to_be_mapped = found.cover is Cover.CLEARING and year and not found.is_gone_before(year)
            if found.cover is Cover.FOREST or is_to_be_mapped:
                return Doubt(
                    'The mask "{layer}" is a PRODES layer. As a mask all its polygons are left out, even forest and '
                    "the clearing to be mapped. Give it in the PRODES field instead.",
                    layer=layer.name,
                )
    return None


def _doubt_if_inverted(mask: Sliceable, name: str, image: Scene | None, progress: Progress) -> Doubt | None:
    if image is None or not has_ndvi(image.bands):
        return None
    scene = image.select(main_bands(image.bands))
    both = per_pixel(
        lambda pixels, masked: np.array([ndvi(pixels, scene.bands), masked]),
        scene.pixels,
        mask,
        dtype=np.float32,
        bands=2,
    )
    index, is_masked = sample_pixels(both, progress=progress)
    masked, kept = index[is_masked > 0], index[is_masked == 0]
    if min(masked.size, kept.size) < _FEWEST_PIXELS or np.percentile(kept, 75) >= np.percentile(masked, 25):
        return None
    return Doubt(
        'The mask "{layer}" leaves out the greenest ground (NDVI {masked:.2f}) and keeps the rest ({kept:.2f}). '
        "If it marks the forest, invert it: a mask marks the ground to leave out.",
        layer=name,
        masked=np.median(masked),
        kept=np.median(kept),
    )


def year_to_map(given: int | None, later: ImageFacts, needed: bool, progress: Progress) -> int | None:
    own = later.year
    if given and own and given != own:
        progress.warn(
            'The year given is {year}, but "{layer}" seems to be from {own}.', year=given, layer=later.name, own=own
        )
    if not given and own:
        progress.info('The year is {year}, from the date of "{layer}".', year=own, layer=later.name)
    if needed and not (given or own):
        raise UserError(
            'PRODES is masked by year, but "{layer}" has no date in its name or metadata. Give the year.',
            layer=later.name,
        )
    return given or own
