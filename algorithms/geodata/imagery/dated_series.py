"""Opening a long series of dated images, optical and radar, and finding the grid that holds them."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ....core.base.arrays import Array, Window
from ....core.base.calendar import day_number
from ....core.base.errors import UserError
from ....core.base.messages import InputNote, Message, first_few
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.tiles import in_parallel
from ..raster.align import check_alignable
from ..raster.decoded import BlockFile
from ..raster.gaps import Fill
from ..raster.raster import MOST_PIXELS, Raster
from ..raster.site import Site
from .acquisition import Acquisition
from .bands import index_held, mission_named
from .facts import Content, NoVegetation, Reading, recognise
from .nodata import is_only_fill
from .radar import radar_bands, refuse_raw
from .tracks import Overpass

_SAMPLE_PIXELS = 10_000
_SMALL_IMAGE = 2560**2
_WARNINGS_OF_A_KIND = 3
_UNCROSSED = "x"
"""Begins the digest of radar with no crossed polarisation, which sorts after radar that has one."""
LIKE_SIZE = 0.2
"""The share by which the pixels of one acquisition's tiles may differ in size, as between two projections."""
_LEAST_SHARE_INSIDE = 0.75
_LARGEST_UNION = 16
"""The most that the site may grow, in times the commonest grid. An image that needs more is of another place."""


def open_series(
    images: Sequence[Acquisition], progress: Progress, is_sequel: bool = False, kept_before: date | None = None
) -> list[Acquisition]:
    """Recognise the images, and leave out the empty ones and the copies.

    A series that `is_sequel` to another may have no usable image. Recognition decodes a small image for a good
    part. That is kept for those before the day `kept_before`, which are to be read more than once.
    """
    opened: dict[tuple[str, bool, str], Acquisition] = {}
    warnings: list[Message] = []
    refused: list[UserError] = []
    overcast: list[tuple[Raster, UserError]] = []
    empty: list[str] = []
    copies: list[str] = []

    blocks, until = (BlockFile(), day_number(kept_before)) if kept_before else (None, 0)
    results = in_parallel(lambda image: _open(image, blocks if image.day_number < until else None), images, progress)
    for raster, found, messages in results:
        warnings += messages
        if isinstance(found, Acquisition):
            copies += [] if opened.setdefault(found.key, found) is found else [raster.name]
        elif isinstance(found, NoVegetation) and (raster.count > 1 or index_held(raster)):
            overcast.append((raster, found))
        elif found:
            refused.append(found)
        else:
            empty.append(raster.name)
    # Most dates may be overcast, but if all seem so it is a mistake in the settings.
    if not (is_sequel or any(not image.is_radar for image in opened.values())):
        refused, overcast = [*refused, *(error for _, error in overcast)], []
    if len(refused) > len(opened):
        raise refused[0]
    _log_overcast([raster for raster, _ in overcast], list(opened.values()), progress)
    warnings += [Message("An image is left out: {cause}", cause=refusal.message) for refusal in refused]
    if empty or copies:
        progress.note(
            "Of {given:# image|# images}, {empty:# is|# are} empty and "
            "{copies:# is a copy of another|# are copies of others}. They are left out: {layers}.",
            given=len(images),
            empty=len(empty),
            copies=len(copies),
            layers=first_few([*empty, *copies]),
        )
    _warn_by_kind(warnings, _settled_doubts(list(opened.values())), progress)
    # A day's first view of a pixel is the one that counts, so the order is one that users can see and choose.
    return sorted(
        opened.values(), key=lambda own: (own.when, own.is_radar, own.digest[0] == _UNCROSSED, own.name, own.digest)
    )


def with_tiles_joined(images: Sequence[Acquisition]) -> list[Acquisition]:
    """The images, with the tiles and granules of one date and sensor as one acquisition."""
    groups: dict[object, list[list[Acquisition]]] = {}
    for image in images:
        facts, raster = image.facts, image.raster
        mission = facts.sensor.value or mission_named(image.name)
        kind = image.when, facts.bands.value, facts.units.is_calibrated, index_held(raster), mission
        own = groups.setdefault(kind, [])
        tiles = next((tiles for tiles in own if _belongs_with(image, tiles)), [])
        own += [] if tiles else [tiles]
        tiles.append(image)
    joined = {tiles[0]: Acquisition.of_tiles(tiles) for own in groups.values() for tiles in own}
    return [joined[image] for image in images if image in joined]


def _belongs_with(image: Acquisition, tiles: Sequence[Acquisition]) -> bool:
    """Whether an image has the pass and the pixel size of some tiles of its day, and lies near them."""
    if image.overpass and any(tile.overpass and image.overpass.rules_out(tile.overpass) for tile in tiles):
        return False
    first, grids = tiles[0].raster.grid, [own.raster.grid for own in (*tiles, image)]
    if not (first.crs and grids[-1].crs and abs(first.pixels_per_pixel_of(grids[-1]) - 1) < LIKE_SIZE):
        return False
    union = math.prod(first.grown_to_hold(grids).shape)
    return union <= min(_LARGEST_UNION * sum(math.prod(grid.shape) for grid in grids), MOST_PIXELS)


def _open(image: Acquisition, blocks: BlockFile | None) -> tuple[Raster, Acquisition | UserError | None, list[Message]]:
    """Open and recognise one image. Return its raster; its acquisition, its error, or None if empty; its warnings."""
    found: Acquisition | UserError | None = None
    warnings: list[Message] = []
    raster = Raster(image.layer)
    if blocks and _pixels(Window.whole(raster.grid.shape)) <= _SMALL_IMAGE:
        raster.keep_decoded(blocks)
    progress = SILENT.noting_warnings(warnings)
    sample = _sample_of_first_band(raster)
    if sample.size:
        if bands := radar_bands(raster):
            refuse_raw(raster, bands)
        try:
            found = _recognised(image, raster, bands, sample, progress)
        except UserError as error:
            found = error.with_traceback(None)
    raster.release()
    return raster, found, warnings


def _sample_of_first_band(raster: Raster) -> Array:
    """A sample of the first band, empty only if the whole image is. It looks on past places of untagged fill."""
    sample = sample_pixels(raster.values([0]), _SAMPLE_PIXELS)
    if not is_only_fill(sample):
        return sample
    # A first band of one number other than 0 may be flags, so then the others must agree.
    fill = Fill((float(sample.max()),), tuple(range(raster.count if sample.any() else 1)))
    return sample_pixels(raster.values([0], fill), _SAMPLE_PIXELS)


def _log_overcast(rasters: Sequence[Raster], usable: Sequence[Acquisition], progress: Progress) -> None:
    """Log the images without vegetation: as a warning, unless images with the same bands do show some."""
    if rasters:
        note = InputNote(
            "{count:# image|# images} {count:shows|show} no vegetation, as under cloud, and {count:is|are} left out: "
            "{layers}. If {count:it is clear, check its|they are clear, check their} bands.",
            count=len(rasters),
            layers=first_few(raster.name for raster in rasters),
        )
        layouts = [image.raster.descriptions for image in usable]
        progress.on_message(note, any(raster.descriptions not in layouts for raster in rasters))


def _settled_doubts(images: Sequence[Acquisition]) -> list[Message]:
    """Doubts about units that other images settle: a hazy date is read rightly if it is read as the clear ones are."""
    found = [image.facts.calibration for image in images]
    sure = [own.value.units for own in found if not own.doubts and own.value.units.is_calibrated]
    return [doubt for own in found if own.value.units in sure for doubt in own.doubts]


def _recognised(
    image: Acquisition, raster: Raster, radar: tuple[str, ...] | None, sample: Array, progress: Progress
) -> Acquisition:
    numbers = image.reading.band_numbers if raster.count > 1 else {}
    how = Reading(Content.RADAR, radar_bands=radar) if radar else Reading(Content.VEGETATION, numbers, trusts_name=True)
    facts = recognise(raster, how, progress)
    identity = repr((raster.grid.shape, raster.grid.transform, facts.bands.value)).encode()
    digest = hashlib.sha256(identity + sample.tobytes()).hexdigest()[:16]
    mark = _UNCROSSED if radar and not {"vh", "hv"} & set(radar) else ""
    when, overpass = facts.date.value, None
    if radar and image.day:
        overpass = Overpass.of(image.layer, raster.metadata, image.day, bool(when and (when.is_period or not when.day)))
    found = Acquisition.of(raster, how, facts)
    return replace(found, day=image.day, year=image.year, digest=mark + digest, overpass=overpass)


def _warn_by_kind(warnings: Sequence[Message], settled: Sequence[Message], progress: Progress) -> None:
    """Log the first few warnings of each kind, except the `settled` ones, and count the rest."""
    for kind in dict.fromkeys(message.template for message in warnings):
        alike = [message for message in warnings if message.template == kind and message not in settled]
        for message in alike[:_WARNINGS_OF_A_KIND]:
            progress.on_message(message, True)
        if more := len(alike[_WARNINGS_OF_A_KIND:]):
            progress.warn(
                "{count:# more image|# more images} {count:is|are} like this: {warning}", count=more, warning=alike[0]
            )


def site_of(images: Sequence[Acquisition]) -> Site:
    """The commonest grid of the optical images, or else of the radar; grown to hold scenes that lie beside it."""
    preferred = [image for image in images if not image.is_radar] or images
    commonest = Counter(image.grid for image in preferred).most_common(1)[0][0]
    name = next(image.name for image in preferred if image.grid == commonest)
    window = whole = Window.whole(commonest.shape)
    reach = Window(*(side * _LARGEST_UNION for side in (-commonest.shape[0], -commonest.shape[1], *commonest.shape)))
    for grid in dict.fromkeys(image.grid for image in preferred):
        other = commonest.part(reach).window_of(grid).moved(reach.top, reach.left)
        if other.is_empty or _pixels(other.overlap(window)) >= _LEAST_SHARE_INSIDE * _pixels(other):
            continue
        union = Window.around(np.array([window, other]))
        if _pixels(union) <= min(_LARGEST_UNION * _pixels(whole), MOST_PIXELS):
            window = union
    return Site(commonest if window == whole else commonest.part(window), name)


def _pixels(window: Window) -> int:
    return 0 if window.is_empty else window.shape[0] * window.shape[1]


def on_site(images: Sequence[Acquisition], site: Site, progress: Progress) -> list[Acquisition]:
    """The images that show some of the site. The others are named in a warning."""
    kept, elsewhere = [], []
    for image in images:
        grid = image.grid
        if grid.crs and site.grid.crs and site.grid.window_of(grid).is_empty and grid.window_of(site.grid).is_empty:
            elsewhere.append(image.name)
        else:
            check_alignable(grid, image.name, site.grid, site.name, progress)
            kept.append(image)
    if elsewhere:
        progress.warn(
            '{count:# image|# images} {count:does|do} not overlap "{other}", and {count:is|are} left out: {layers}. '
            "Check {count:its|their} place and CRS.",
            count=len(elsewhere),
            other=site.name,
            layers=first_few(elsewhere),
        )
    return kept


def names_of_images(images: Iterable[Acquisition]) -> str:
    """The first few images' names, for a message."""
    return first_few(image.name for image in images)
