"""A product's bands as one cloud-masked scene, and that scene as the numbers of a file."""

from __future__ import annotations

import math
import posixpath

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array, LazyArray, Sliceable, Window, any_of, per_pixel, valid_pixels
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.scene import Scene, stacked
from ....core.base.scratch import stored
from ....core.radiometry.clouds import buffered
from ....core.radiometry.tasseled_cap import Sensor
from ...geodata.areas import pixel_areas
from ...geodata.grid import spatial_reference
from ...geodata.imagery.dates import DATE_TAG
from ...geodata.imagery.sensors import SENSOR_TAG
from ...geodata.layers import raster_layer
from ...geodata.output.rasters import RasterSpec
from ...geodata.products.product import COUNTS, BandFile, Product, Quality
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import Site, note_left_out
from ...geodata.vector.shapes import burn, reprojected

CLOUD_BUFFER = 90.0
FILL, CLOUD = 1, 2
_NODATA = -32768
_REFLECTANCE_STEP = 1e-4
_LEAST_COVER = 0.95


def product_scene(product: Product, site: Site, mask_clouds: bool, cloud_buffer: float, progress: Progress) -> Scene:
    """A product's calibrated bands on the site's grid, with unusable pixels blanked. `cloud_buffer` is in metres."""
    progress.info(
        '"{product}": {sensor}, {date}, bands {bands}.',
        product=product.name,
        sensor=product.sensor.value if product.sensor else "-",
        date=product.date or "-",
        bands=", ".join(product.bands),
    )
    if product.level == COUNTS:
        progress.warn(
            '"{product}" has no calibration, so its values stay in counts, not reflectance.', product=product.name
        )
    if missing := [role for role in ROLES[: 4 if product.sensor is Sensor.CBERS else 6] if role not in product.bands]:
        progress.warn(
            '"{product}" lacks the files of these bands: {bands}.', product=product.name, bands=", ".join(missing)
        )
    first = next(iter(product.bands.values()))
    if product.level != COUNTS:
        progress.info(
            "Reflectance is the stored value x {scale:.4g} {offset:+.4g}.", scale=first.scale, offset=first.offset
        )
    if masks := product.masks if mask_clouds else product.gaps:
        names = dict.fromkeys(posixpath.basename(mask.path) for mask in masks)
        progress.info("Masked by {files}.", files=", ".join(names))
    pixels = stacked(*(_band(band, site, product.can_be_zero) for band in product.bands.values()))
    if product.can_be_zero:
        pixels = per_pixel(_without_black, pixels, dtype=np.float32, bands=len(product.bands))
    unusable = [quality_flags(mask, site) for mask in (*product.gaps, *(product.defects if mask_clouds else ()))]
    clouds = _clouds(product, site, cloud_buffer, progress) if mask_clouds else None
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


def _clouds(product: Product, site: Site, cloud_buffer: float, progress: Progress) -> Sliceable | None:
    """The map of a product's clouds, their buffer, and what its quality band calls fill."""
    if not product.quality and product.cloud_outlines is None:
        progress.warn('"{product}" has no quality band, so its clouds are not masked.', product=product.name)
        return None
    reach = round(cloud_buffer / _pixel_metres(site))
    # A cloud just outside the extent must still cast its buffer into it.
    rows, columns = site.grid.shape
    wide = Site(site.grid.part(Window(-reach, -reach, rows + reach, columns + reach)), site.name)
    first = next(iter(product.bands.values()))
    if product.quality:
        _check_cover(product.quality[0], first, site, progress)
    flags = [stored(quality_flags(quality, wide), progress) for quality in product.quality]
    cloud: list[Sliceable | None] = [per_pixel(lambda values: values == CLOUD, flag, dtype=bool) for flag in flags]
    if product.cloud_outlines:
        crs = Raster(raster_layer(first.path)).grid.crs
        shapes = [reprojected(ogr.CreateGeometryFromWkt(wkt), crs, wide.grid.crs) for wkt in product.cloud_outlines]
        cloud.append(burn([(shape, 1) for shape in shapes], wide.grid, progress=progress.still()))
    clouds = any_of(cloud)
    if clouds is None:
        return None
    unusable = any_of([buffered(clouds, reach), *flags]) or clouds
    return LazyArray(site.grid.shape, bool, lambda window: unusable[window.moved(reach, reach).index])


def _pixel_metres(site: Site) -> float:
    """A pixel's side in metres, even for bands that were reprojected or exported in degrees."""
    reference = spatial_reference(site.grid.crs)
    if reference is None or not reference.IsGeographic():
        return site.grid.pixel_size
    return 100 * math.sqrt(pixel_areas(site.grid, site.name)[Window(0, 0, 1, 1).index].item())


def _check_cover(quality: Quality, band: BandFile, site: Site, progress: Progress) -> None:
    """Warn if the quality band covers too little of the bands, which may themselves cover only part of the site."""
    raster, bands = Raster(raster_layer(quality.path)), Raster(raster_layer(band.path)).grid
    if raster.grid.crs and bands.crs and site.grid.crs and not (ground := site.grid.window_of(bands)).is_empty:
        covered = ground.overlap(site.grid.window_of(raster.grid))
        share = math.prod(max(side, 0) for side in covered.shape) / math.prod(ground.shape)
        if share < _LEAST_COVER:
            progress.warn(
                '"{layer}" covers only about {share:.0%} of the bands, so clouds in the rest are not masked. '
                "Clip it like them, or use the original.",
                layer=raster.name,
                share=share,
            )


def quality_flags(quality: Quality, site: Site, outside: int = 0) -> Sliceable:
    """A quality band as a map of `FILL`, `CLOUD`, and 0 for clear. Beyond the band's edge it is `outside`."""
    raster = Raster(raster_layer(quality.path))

    def read(window: Window) -> Array:
        # A clip may have been saved as real numbers, with any nodata.
        codes = raster.stored(window, [quality.band])
        is_code = (codes >= 0) & (codes <= 65_535) if codes.dtype.kind != "u" else np.True_
        fill, cloud = quality.decode(np.where(is_code, codes, 0).astype(np.int32))
        return np.where(fill | ~is_code, FILL, CLOUD * cloud)

    on_site = site.bring(LazyArray((1, *raster.grid.shape), np.float32, read), raster, "near")
    return per_pixel(lambda flags: np.nan_to_num(flags[0], nan=outside), on_site, dtype=np.uint8)


def encoded(scene: Scene, product: Product) -> tuple[Sliceable, RasterSpec]:
    """A scene as the 16-bit whole numbers to store, with the description of their file."""
    step_size = 1.0 if product.level == COUNTS else _REFLECTANCE_STEP
    # Counts can fill all 16 bits, and never fall to zero.
    dtype, nodata = (np.uint16, 0) if product.level == COUNTS else (np.int16, _NODATA)
    limits = (1, 65534) if product.level == COUNTS else (-9000, 32767)

    def encode(image: Array) -> Array:
        numbers = np.rint(np.nan_to_num(image) / np.float32(step_size)).clip(*limits)
        return np.where(valid_pixels(image), numbers, nodata)

    tags = {
        SENSOR_TAG: product.sensor.value if product.sensor else None,
        "PRODUCT": product.name,
        "LEVEL": product.level,
        DATE_TAG: product.date,
    }
    spec = RasterSpec(scene.bands, nodata, metadata={key: text for key, text in tags.items() if text}, scale=step_size)
    return per_pixel(encode, scene.pixels, dtype=dtype, bands=len(scene.bands)), spec
