"""The series: images in order of time, on one grid. A pair is a series of two. Every tool reads through it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....core.base.arrays import Sliceable
from ....core.base.conventions import ROLES
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.scene import Scene
from ..layers import RasterLayer
from ..raster.align import check_alignable, log_alignment
from ..raster.decoded import BlockFile
from ..raster.raster import Raster, open_main_raster
from ..raster.site import Site
from .acquisition import Acquisition
from .bands import described_roles
from .cloud_screen import screened
from .facts import ImageFacts, NoValidPixel, NoVegetation, Reading, recognise
from .scenes import matching_bands


@dataclass(frozen=True)
class Series:
    site: Site
    acquisitions: Sequence[Acquisition]
    scenes: tuple[Scene, ...]
    """Each acquisition's pixels on the site's grid."""
    left_out: Sliceable | None = None
    """The ground that a mask has blanked in the scenes."""

    @property
    def facts(self) -> list[ImageFacts]:
        return [image.facts for image in self.acquisitions]

    @property
    def rasters(self) -> list[Raster]:
        return [image.raster for image in self.acquisitions]

    def keep_decoded(self) -> None:
        """Decode each block of the images only once from now on, for a method that reads them several times."""
        blocks = BlockFile()
        for tile in (tile for image in self.acquisitions for tile in image.tiles):
            tile.raster.keep_decoded(blocks)

    def without_bright_clouds(self, progress: Progress) -> tuple[Scene, ...]:
        """The scenes without the clouds that nobody masked. The log says how much that is."""
        steps = progress.steps(len(self.scenes))
        return tuple(
            screened(scene, facts, self.site, step) for scene, facts, step in zip(self.scenes, self.facts, steps)
        )


def open_images(
    images: Sequence[RasterLayer | Sequence[RasterLayer]],
    how: Reading = Reading(),
    progress: Progress = SILENT,
    site: Site | None = None,
) -> Series:
    """Open images on the grid of `site`, or else of the first. Each is a layer, or the layers of its tiles."""
    layers = [[image] if isinstance(image, RasterLayer) else image for image in images]
    rasters = [
        [open_main_raster(layer) if not (position or site) else Raster(layer) for layer in own]
        for position, own in enumerate(layers)
    ]
    first, last = rasters[0][0], rasters[-1][0]
    if site is None and len(rasters[0]) == len(rasters[-1]) == 1:
        check_alignable(last.grid, last.name, first.grid, first.name)
    for earlier, later in zip(layers, layers[1:]):
        if (earlier[0].source, earlier[0].bands) == (later[0].source, later[0].bands):
            progress.warn(
                '"{layer}" is given for two dates, so nothing can differ. Check the images.', layer=later[0].name
            )
    acquisitions = _recognise_all(rasters, how, progress)
    site = site or Site(replace(acquisitions[0].grid, crs=first.grid.crs or last.grid.crs), first.name)
    for image in acquisitions:
        check_alignable(image.grid, image.name, site.grid, site.name, progress)
        log_alignment(image.grid, image.name, site.grid, site.name, progress)
    scenes = (image.placed(Acquisition.own_scene, site.grid) for image in acquisitions)
    return Series(site, acquisitions, tuple(scenes))


def _recognise_all(images: Sequence[Sequence[Raster]], how: Reading, progress: Progress) -> list[Acquisition]:
    """Recognise each image. Where their band counts differ, the band numbers serve only those with unnamed bands."""
    rasters = [tiles[0] for tiles in images]
    mixed = len({raster.count for raster in rasters}) > 1
    numbered = [
        raster
        for raster in rasters
        if not (mixed and any(described_roles(raster.descriptions[: raster.count], raster.name)))
    ]
    odd = next((raster for raster in numbered if raster.count != numbered[0].count), None)
    clash = None
    if odd and how.band_numbers:
        clash = Message(
            '"{layer}" has {count:# band|# bands} and "{other}" has {other_count}, all unnamed. One set of band '
            "numbers fits both only if those bands come in the same order. If not, save both with the same bands.",
            layer=numbered[0].name,
            count=numbered[0].count,
            other=odd.name,
            other_count=odd.count,
        )
        progress.on_message(clash, True)
    try:
        return [
            _recognise_tiles(tiles, how, how if tiles[0] in numbered else replace(how, band_numbers={}), progress)
            for tiles in images
        ]
    except UserError as error:
        if clash:
            raise UserError("{first} {second}", first=error.message, second=clash) from error
        raise


def _recognise_tiles(rasters: Sequence[Raster], given: Reading, how: Reading, progress: Progress) -> Acquisition:
    """The acquisition of an image's tiles. One that is empty or overcast is no fault while another shows ground."""
    tiles, errors = [], []
    for raster in rasters:
        try:
            tiles.append(Acquisition.of(raster, given, recognise(raster, how, progress)))
        except (NoValidPixel, NoVegetation) as error:
            errors.append(error)
    if not tiles:
        raise errors[0]
    for fault in errors:
        progress.note("A tile is left out: {cause}", cause=fault.message)
    return Acquisition.of_tiles(tiles)


def in_common_units(images: Series, progress: Progress = SILENT) -> tuple[Scene, ...]:
    """A pair that was opened in its own units, with the same bands and the earlier scene in the later one's units."""
    earlier, later = matching_bands(images.scenes)
    if not all(band in ROLES for band in later.bands):
        return earlier, later
    first, second = images.facts
    if not (first.units.is_calibrated and second.units.is_calibrated) or first.units == second.units:
        return earlier, later
    progress.info('"{layer}" was converted to the units of "{file}".', layer=earlier.name, file=later.name)
    gain = first.units.scale / second.units.scale
    shift = (first.units.offset - second.units.offset) / second.units.scale
    return earlier.derive(lambda image: image * gain + shift), later
