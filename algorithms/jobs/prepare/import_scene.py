"""A downloaded product as one cloud-masked image of reflectance."""

from __future__ import annotations

import datetime
import math
import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....core.base.arrays import Array, LazyArray, Sliceable, Window, per_pixel, valid_pixels
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene, stacked
from ....core.base.scratch import stored
from ....core.regions.totals import count_where
from ...geodata.grid import Bounds, Grid
from ...geodata.imagery.dates import DATE_TAG
from ...geodata.layers import raster_layer
from ...geodata.output.rasters import RasterSpec, write_raster
from ...geodata.output.staging import Staging
from ...geodata.products.download import one_product
from ...geodata.products.files import ARCHIVE, find_files
from ...geodata.products.many import file_name_for, products_in
from ...geodata.products.missions import open_product
from ...geodata.products.product import COUNTS, Product
from ...geodata.raster.raster import open_main_raster
from ...geodata.raster.site import Site
from ...reports.imports import describe_import
from ...reports.translation import tr
from ..job import Job
from .product_scenes import CLOUD_BUFFER, encoded, product_scene

_SAME_SEASON_DAYS = 120
_FEWEST_SHARED_PIXELS = 100


@dataclass(frozen=True)
class ImportSettings:
    mask_clouds: bool = True
    cloud_buffer: float = CLOUD_BUFFER
    """The margin that is masked around clouds, in metres."""
    extent: tuple[Bounds, str] | None = None
    """The bounds to clip to, and their CRS."""
    match_fill: bool = True
    sentinel_offset: float | None = None


@dataclass(frozen=True)
class ImportedScene:
    pixels: Sliceable
    grid: Grid
    spec: RasterSpec
    clear_share: float
    files: list[str]
    """The files that were read."""


def import_scene(sources: Sequence[str], settings: ImportSettings, job: Job) -> float:
    """Import the first source, with gaps filled from the others. Writes OUTPUT and REPORT; returns the clear share."""
    reading, writing, reporting = job.progress.split(6, 2, 1)
    with ExitStack() as cleanup:
        scene = _import(sources, cleanup, settings, reading)
    job.staging.protect(scene.files)
    job.write_raster("OUTPUT", scene.pixels, scene.grid, scene.spec, writing)
    job.write_report(
        tr("Satellite image"),
        Site(scene.grid, Path(sources[0]).name),
        lambda page: describe_import(page, scene.pixels, scene.grid, scene.spec, scene.clear_share, reporting),
    )
    return scene.clear_share


def holds_several(source: str) -> bool:
    """Whether `source` is a folder of several products, which cannot be read as one."""
    handles = products_in(source)
    if len(handles) < 2 or any(os.path.isdir(handle) or ARCHIVE.search(handle) for handle in handles):
        return len(handles) > 1
    try:
        with ExitStack() as cleanup:
            one_product(find_files(source, cleanup, SILENT))
    except UserError:
        return True
    return False


def import_folder(folder: str, output: Path, settings: ImportSettings, job: Job) -> list[Path]:
    """Import each product into `output`, as soon as it is complete. One that fails is named and skipped."""
    handles = products_in(folder)
    if not handles:
        raise UserError(
            '"{path}" holds no archive or band file of a product. Choose the folder of downloads.', path=folder
        )
    written: dict[object, Path] = {}
    failures: list[UserError] = []
    for handle, step in zip(handles, job.progress.steps(len(handles))):
        reading, writing = step.split(3, 1)
        try:
            with ExitStack() as cleanup:
                scene = _import([handle], cleanup, settings, reading)
            product, day = scene.spec.metadata["PRODUCT"], scene.spec.metadata.get(DATE_TAG)
            # An archive beside its unpacked files counts once, but a name alone does not make two products the same.
            content = product, day, scene.grid, sample_pixels(scene.pixels, 1000, writing.still()).tobytes()
            if content not in written:
                path = output / file_name_for(product, day, [file.name for file in written.values()])
                with Staging(scene.files, job.progress) as staging:
                    write_raster(staging.add(path), scene.pixels, scene.grid, scene.spec, writing)
                written[content] = path
        except UserError as error:
            failures.append(error)
            job.progress.warn('"{item}" is left out. {cause}', item=os.path.basename(handle), cause=error.message)
    if not written:
        raise failures[0]
    job.progress.info(
        '{count:# scene|# scenes} {count:was|were} imported into "{path}".', count=len(written), path=str(output)
    )
    return list(written.values())


def _import(sources: Sequence[str], cleanup: ExitStack, settings: ImportSettings, progress: Progress) -> ImportedScene:
    *steps, counting = progress.split(*[1] * len(sources), 3 * len(sources))
    opening, reading = steps[0].split(1, 1)
    main = open_product(sources[0], cleanup, settings.sentinel_offset, opening)
    site, files = _site(main, settings), main.files
    scene = product_scene(main, site, settings.mask_clouds, settings.cloud_buffer, reading)
    for source, step in zip(sources[1:], steps[1:]):
        opening, reading = step.split(1, 1)
        filler = open_product(source, cleanup, settings.sentinel_offset, opening)
        _check_filler(filler, main, progress)
        files += filler.files
        other = product_scene(filler, site, settings.mask_clouds, settings.cloud_buffer, reading)
        scene = _filled(scene, other.select(scene.bands), settings.match_fill, step.still())

    values, spec = encoded(scene, main)
    pixels = stored(values, counting)
    clear = per_pixel(lambda image: image[0] != spec.nodata, pixels, dtype=bool)
    share = count_where(clear, counting.still()) / math.prod(site.grid.shape)
    (progress.info if share else progress.warn)("{share:.1%} of the output has clear values.", share=share)
    return ImportedScene(pixels, site.grid, spec, share, files)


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
                '"{product}" is {days:# day|# days} from "{main}", so the filled gaps show another season.',
                product=filler.name,
                days=days,
                main=main.name,
            )


def _filled(scene: Scene, filler: Scene, match: bool, progress: Progress) -> Scene:
    """The scene with its gaps filled. `match` shifts the filler to its level, or the patch would look like change."""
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
