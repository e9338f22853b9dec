"""A downloaded product as one cloud-masked image of reflectance."""

from __future__ import annotations

import datetime
import math
import posixpath
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene, stacked
from ....core.base.scratch import stored
from ....core.objects.totals import count_where
from ....core.radiometry.clouds import buffered
from ...geodata.areas import pixel_areas
from ...geodata.grid import Bounds, Grid, spatial_reference
from ...geodata.products.missions import open_product
from ...geodata.products.product import COUNTS, BandFile, Product, Quality
from ...geodata.reading.class_maps import any_of
from ...geodata.reading.layers import raster_layer
from ...geodata.reading.masks import note_left_out
from ...geodata.reading.raster import Raster, open_main_raster
from ...geodata.reading.scenes import Site
from ...geodata.reading.shapes import burn, reprojected
from ...geodata.recognition.dates import DATE_TAG
from ...geodata.recognition.sensors import SENSOR_TAG
from ...geodata.writing.rasters import RasterSpec
from ...reports.imports import describe_import
from ..job import Job

_NODATA = -32768
_REFLECTANCE_STEP = 1e-4
_SAME_SEASON_DAYS = 120
_FEWEST_SHARED_PIXELS = 100
_LEAST_COVER = 0.95


@dataclass(frozen=True)
class ImportSettings:
    mask_clouds: bool = True
    cloud_buffer: float = 90.0
    """In metres."""
    extent: tuple[Bounds, str] | None = None
    """With its CRS."""
    match_fill: bool = True
    sentinel_offset: float | None = None


@dataclass(frozen=True)
class ImportedScene:
    pixels: Sliceable
    grid: Grid
    spec: RasterSpec
    clear_share: float
    files: list[str]
    """Those that were read."""


def import_scene(sources: Sequence[str], settings: ImportSettings, job: Job) -> float:
    """Writes OUTPUT and REPORT: the first source, with its gaps filled from the others. Returns the clear share."""
    reading, writing, reporting = job.progress.split(6, 2, 1)
    with ExitStack() as cleanup:
        scene = _import(sources, cleanup, settings, reading)
    job.staging.protect(scene.files)
    job.write_raster("OUTPUT", scene.pixels, scene.grid, scene.spec, writing)
    job.write_report(lambda page: describe_import(page, scene.pixels, scene.spec, scene.clear_share, reporting))
    return scene.clear_share


def _import(sources: Sequence[str], cleanup: ExitStack, settings: ImportSettings, progress: Progress) -> ImportedScene:
    *steps, counting = progress.split(*[1] * len(sources), 3 * len(sources))
    main = open_product(sources[0], cleanup, settings.sentinel_offset, steps[0].split(1, 1)[0])
    site, files = _site(main, settings), main.files
    scene = _scene(main, site, settings, steps[0].split(1, 1)[1])
    for source, step in zip(sources[1:], steps[1:]):
        opening, reading = step.split(1, 1)
        filler = open_product(source, cleanup, settings.sentinel_offset, opening)
        _check_filler(filler, main, progress)
        files += filler.files
        scene = _filled(
            scene, _scene(filler, site, settings, reading).select(scene.bands), settings.match_fill, step.still()
        )

    step_size = 1.0 if main.level == COUNTS else _REFLECTANCE_STEP
    # Counts can fill all 16 bits, and never fall to zero.
    dtype, nodata = (np.uint16, 0) if main.level == COUNTS else (np.int16, _NODATA)
    limits = (1, 65534) if main.level == COUNTS else (-9000, 32767)

    def encode(image: Array) -> Array:
        return np.where(
            valid_pixels(image), np.rint(np.nan_to_num(image) / np.float32(step_size)).clip(*limits), nodata
        )

    pixels = stored(per_pixel(encode, scene.pixels, dtype=dtype, bands=len(scene.bands)), counting)
    clear = per_pixel(lambda image: image[0] != nodata, pixels, dtype=bool)
    share = count_where(clear, counting.still()) / math.prod(site.grid.shape)
    (progress.info if share else progress.warn)("{share:.1%} of the output has clear values.", share=share)
    tags = {
        SENSOR_TAG: main.sensor.value,
        "PRODUCT": main.name,
        "LEVEL": main.level,
        **({DATE_TAG: main.date} if main.date else {}),
    }
    return ImportedScene(
        pixels, site.grid, RasterSpec(scene.bands, nodata, metadata=tags, scale=step_size), share, files
    )


def _site(product: Product, settings: ImportSettings) -> Site:
    grids = [open_main_raster(raster_layer(band.path)).grid for band in product.bands.values()]
    finest = min(grid.pixel_size for grid in grids)
    # Where only some of the bands were clipped, nothing outside the clip is whole.
    grid = min((grid for grid in grids if grid.pixel_size < 1.1 * finest), key=lambda grid: math.prod(grid.shape))
    if settings.extent is None:
        return Site(grid, product.name)
    window = grid.window_in(*settings.extent)
    if window.is_empty:
        raise UserError('The extent does not overlap "{product}". Check the extent and its CRS.', product=product.name)
    return Site(grid.part(window), product.name)


def _scene(product: Product, site: Site, settings: ImportSettings, progress: Progress) -> Scene:
    progress.info(
        '"{product}": {sensor}, {date}, bands {bands}.',
        product=product.name,
        sensor=product.sensor.value,
        date=product.date or "-",
        bands=", ".join(product.bands),
    )
    if product.level == COUNTS:
        progress.warn(
            '"{product}" has no calibration, so its values stay in counts, not reflectance.', product=product.name
        )
    if missing := [role for role in ROLES[: 4 if product.sensor.name == "CBERS" else 6] if role not in product.bands]:
        progress.warn(
            '"{product}" lacks the files of these bands: {bands}.', product=product.name, bands=", ".join(missing)
        )
    first = next(iter(product.bands.values()))
    if product.level != COUNTS:
        progress.info(
            "Reflectance is the stored value x {scale:.4g} {offset:+.4g}.", scale=first.scale, offset=first.offset
        )
    if masks := product.masks if settings.mask_clouds else product.gaps:
        names = dict.fromkeys(posixpath.basename(mask.path) for mask in masks)
        progress.info("Masked by {files}.", files=", ".join(names))
    pixels = stacked(*(_band(band, site, product.can_be_zero) for band in product.bands.values()))
    if product.can_be_zero:
        pixels = per_pixel(_without_black, pixels, dtype=np.float32, bands=len(product.bands))
    unusable = [_flags(mask, site) for mask in (*product.gaps, *(product.defects if settings.mask_clouds else ()))]
    clouds = _clouds(product, site, settings, progress) if settings.mask_clouds else None
    if (left_out := any_of([*unusable, clouds])) is not None:
        left_out = stored(left_out, progress.still())
        # The fill around the scene is flagged too, but nothing was there to leave out.
        band = _band(first, site, product.can_be_zero)
        lost = per_pixel(lambda flags, image: (flags != 0) & valid_pixels(image), left_out, band, dtype=bool)
        note_left_out(lost, Message('The masking of "{product}"', product=product.name), site, progress)
    return Scene(pixels, tuple(product.bands), product.name).without(left_out)


def _band(band: BandFile, site: Site, can_be_zero: bool) -> Sliceable:
    raster = Raster(raster_layer(band.path))
    # A second band is the mask that the Copernicus Browser may add.
    if raster.count > 2:
        raise UserError(
            '"{layer}" is named as one band, but holds {count}. '
            "An image that already holds all its bands needs no import: give it to the other tools as it is.",
            layer=raster.name,
            count=raster.count,
        )

    def calibrate(values: Array) -> Array:
        reflectance = values * np.float32(band.scale) + np.float32(band.offset)
        # Zero is fill in most products, tagged or not.
        return reflectance if can_be_zero else np.where(values == 0, np.float32(np.nan), reflectance)

    return site.bring(per_pixel(calibrate, raster.values([0]), dtype=np.float32, bands=1), raster, "near")


def _without_black(image: Array) -> Array:
    return np.where(image.any(axis=0), image, np.float32(np.nan))


def _clouds(product: Product, site: Site, settings: ImportSettings, progress: Progress) -> Sliceable | None:
    """With their buffer, and with what the quality band calls fill."""
    if not product.quality and product.cloud_outlines is None:
        progress.warn('"{product}" has no quality band, so its clouds are not masked.', product=product.name)
        return None
    reach = round(settings.cloud_buffer / _pixel_metres(site))
    # A cloud just outside the extent must still cast its buffer into it.
    wide = Site(
        site.grid.part(Window(-reach, -reach, site.grid.shape[0] + reach, site.grid.shape[1] + reach)), site.name
    )
    for quality in product.quality[:1]:
        _check_cover(quality, site, progress)
    flags = [stored(_flags(quality, wide), progress) for quality in product.quality]
    cloud: list[Sliceable | None] = [per_pixel(lambda values: values == 2, flag, dtype=bool) for flag in flags]
    if product.cloud_outlines:
        crs = Raster(raster_layer(next(iter(product.bands.values())).path)).grid.crs
        shapes = [reprojected(ogr.CreateGeometryFromWkt(wkt), crs, wide.grid.crs) for wkt in product.cloud_outlines]
        cloud.append(burn([(shape, 1) for shape in shapes], wide.grid, progress=progress.still()))
    clouds = any_of(cloud)
    if clouds is None:
        return None
    unusable = any_of([buffered(clouds, reach), *flags]) or clouds
    return LazyArray(site.grid.shape, bool, lambda window: unusable[window.moved(reach, reach).index])


def _pixel_metres(site: Site) -> float:
    """Bands that were reprojected, or exported from a browser, may be in degrees."""
    reference = spatial_reference(site.grid.crs)
    if reference is None or not reference.IsGeographic():
        return site.grid.pixel_size
    return 100 * math.sqrt(pixel_areas(site.grid, site.name)[Window(0, 0, 1, 1).index].item())


def _check_cover(quality: Quality, site: Site, progress: Progress) -> None:
    raster = Raster(raster_layer(quality.path))
    if raster.grid.crs and site.grid.crs:
        share = math.prod(max(side, 0) for side in site.grid.window_of(raster.grid).shape) / math.prod(site.grid.shape)
        if share < _LEAST_COVER:
            progress.warn(
                '"{layer}" covers only about {share:.0%} of the bands, so clouds in the rest are not masked. '
                "Clip it like them, or use the original.",
                layer=raster.name,
                share=share,
            )


def _flags(quality: Quality, site: Site) -> Sliceable:
    """0 is clear, 1 fill and 2 cloud."""
    raster = Raster(raster_layer(quality.path))

    def read(window: Window) -> Array:
        # A clip may have been saved as real numbers, with any nodata.
        codes = raster.stored(window, [quality.band])
        is_code = (codes >= 0) & (codes <= 65_535) if codes.dtype.kind != "u" else np.True_
        fill, cloud = quality.decode(np.where(is_code, codes, 0).astype(np.int32))
        return np.where(fill | ~is_code, 1, 2 * cloud)

    on_site = site.bring(LazyArray((1, *raster.grid.shape), np.float32, read), raster, "near")
    return per_pixel(lambda flags: np.nan_to_num(flags[0]), on_site, dtype=np.uint8)


def _check_filler(filler: Product, main: Product, progress: Progress) -> None:
    if (filler.level == COUNTS) != (main.level == COUNTS) or not set(main.bands) <= set(filler.bands):
        raise UserError(
            '"{product}" cannot fill the gaps of "{main}": it lacks bands, or only one of them is calibrated. '
            "Use a product of the same kind.",
            product=filler.name,
            main=main.name,
        )
    if filler.level != main.level:
        progress.warn(
            '"{product}" has another processing level than "{main}", so the filled gaps may show.',
            product=filler.name,
            main=main.name,
        )
    if filler.date and main.date:
        days = abs((datetime.date.fromisoformat(filler.date) - datetime.date.fromisoformat(main.date)).days)
        if days > _SAME_SEASON_DAYS:
            progress.warn(
                '"{product}" is {days} days from "{main}", so the filled gaps show another season.',
                product=filler.name,
                days=days,
                main=main.name,
            )


def _filled(scene: Scene, filler: Scene, match: bool, progress: Progress) -> Scene:
    """An unmatched patch would look like change, so the filler is shifted to the scene's level."""
    shift = np.zeros((len(scene.bands), 1, 1), np.float32)
    if match:
        own, other = np.split(sample_pixels(stacked(scene.pixels, filler.pixels), progress=progress), 2)
        if own.shape[1] >= _FEWEST_SHARED_PIXELS:
            shift[:, 0, 0] = np.median(own - other, axis=1)
            progress.info(
                '"{product}" fills gaps, with its brightness adjusted by at most {shift:.4f}.',
                product=filler.name,
                shift=float(np.abs(shift).max()),
            )

    def read(window: Window) -> Array:
        image = scene.pixels[window.index]
        valid = valid_pixels(image)
        return image if valid.all() else np.where(valid, image, filler.pixels[window.index] + shift)

    return scene.with_pixels(LazyArray(scene.pixels.shape, np.float32, read))
