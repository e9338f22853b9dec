"""Opening images as scenes: named bands, reflectance, one grid. Every tool reads images through here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.base.arrays import Array, LazyArray, Sliceable, Window
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scene import Scene
from ....core.radiometry.indices import has_ndvi, ndvi
from ....core.radiometry.units import guess_index_units, guess_units
from ..areas import pixel_areas
from ..grid import Grid
from .align import aligned, check_alignable, log_alignment
from .bands import ROLES, band_names, described_roles
from .layers import RasterLayer
from .raster import Raster, open_main_raster

_UNITS_SAMPLE = 40_000


@dataclass(frozen=True)
class Site:
    """The grid of a run, and the layer that it comes from."""

    grid: Grid
    name: str

    def bring(
        self, image: Sliceable, raster: Raster, resampling: str | None = None, progress: Progress = SILENT
    ) -> Sliceable:
        """An image read from `raster`, on this grid."""
        check_alignable(raster.grid, raster.name, self.grid, self.name, progress)
        return aligned(image, raster.grid, self.grid, raster.name, resampling)

    def pixel_areas(self, progress: Progress = SILENT) -> Sliceable:
        return pixel_areas(self.grid, self.name, progress)


@dataclass(frozen=True)
class Images:
    site: Site
    scenes: tuple[Scene, ...]
    rasters: tuple[Raster, ...]


@dataclass(frozen=True)
class Reading:
    """How a tool wants its images."""

    band_numbers: Mapping[str, int] | None = None
    reflectance: bool = True
    """Off for radar and for derived rasters, whose values are taken as they are."""
    vegetation: bool = False
    """The images must give a vegetation index; a lone band is taken to be one."""
    keep_zeros: bool = False


def open_images(
    layers: Sequence[RasterLayer], how: Reading = Reading(), progress: Progress = SILENT, site: Site | None = None
) -> Images:
    """Open images on the grid of `site`, or else of the first."""
    rasters = [
        open_main_raster(layer) if not (position or site) else Raster(layer) for position, layer in enumerate(layers)
    ]
    if site is None:
        first = rasters[0]
        site = Site(replace(first.grid, crs=first.grid.crs or rasters[-1].grid.crs), first.name)
        check_alignable(rasters[-1].grid, rasters[-1].name, first.grid, first.name)
    # One set of numbers cannot fit two layouts, so there it serves only the images that need it.
    mixed = len({raster.count for raster in rasters}) > 1
    scenes = []
    for raster in rasters:
        self_described = mixed and any(described_roles(raster.descriptions[: raster.count]))
        scene = read_scene(raster, replace(how, band_numbers=None) if self_described else how, progress)
        check_alignable(raster.grid, raster.name, site.grid, site.name, progress)
        log_alignment(raster.grid, raster.name, site.grid, site.name, progress)
        scenes.append(_on_grid(scene, raster, site))
    return Images(site, tuple(scenes), tuple(rasters))


def _on_grid(scene: Scene, raster: Raster, site: Site) -> Scene:
    def subset(bands: Sequence[str]) -> Scene:
        return _on_grid(scene.select(bands), raster, site)

    return replace(scene, pixels=aligned(scene.pixels, raster.grid, site.grid, raster.name), read_bands=subset)


def read_scene(raster: Raster, how: Reading = Reading(), progress: Progress = SILENT) -> Scene:
    """A raster as a scene on its own grid."""
    if raster.dtype.kind == "c":
        raise UserError(
            '"{layer}" holds complex numbers. Convert it to intensity or amplitude first.', layer=raster.name
        )
    names = band_names(raster.descriptions[: raster.count], how.band_numbers or {}, raster.name, progress)
    unnamed_index = how.vegetation and names == ("b1",)
    names = ("ndvi",) if unnamed_index else names
    if how.vegetation and not has_ndvi(names):
        raise UserError(
            'The band descriptions of "{layer}" ({descriptions}) do not tell which bands are red and near infrared. '
            "Give their numbers as RED and NIR, and SWIR1 if there is one.",
            layer=raster.name,
            descriptions=", ".join(text or "-" for text in raster.descriptions),
        )
    known = [position for position, name in enumerate(names) if name in (*ROLES, "ndvi")] or list(range(len(names)))
    scales, offsets = raster.scales[: raster.count].copy(), raster.offsets[: raster.count].copy()
    sample = sample_pixels(raster.values(known, how.keep_zeros), _UNITS_SAMPLE, progress.still())
    if sample.size == 0:
        raise UserError(
            '"{layer}" has no valid pixel: all of it is nodata. Check its nodata value, or use another image.',
            layer=raster.name,
        )
    if how.reflectance:
        _fold_in_units(sample, known, names, scales, offsets, raster.name, progress)
    if how.vegetation:
        values = sample * scales[known, None] + offsets[known, None]
        _check_vegetation(values, [names[position] for position in known], unnamed_index, raster.name, progress)

    def subset(bands: Sequence[str]) -> Scene:
        chosen = [names.index(band) for band in bands]
        pixels = _scaled(raster.values(chosen, how.keep_zeros), scales[chosen], offsets[chosen])
        return Scene(pixels, tuple(bands), raster.name, subset)

    return subset(names)


def _fold_in_units(
    sample: Array, known: list[int], names: Sequence[str], scales: Array, offsets: Array, layer: str, progress: Progress
) -> None:
    """Extend the file's own scales and offsets, in place, so that they lead to reflectance."""
    tagged = sample * scales[known, None] + offsets[known, None]
    is_index = np.array([name == "ndvi" for name in names])
    for group, guess in ((is_index, guess_index_units), (~is_index, guess_units)):
        if group[known].any():
            units = guess(tagged[group[known]])
            scales[group] *= units.scale
            offsets[group] = offsets[group] * units.scale + units.offset
            progress.info('"{layer}" is read as {units}.', layer=layer, units=units.description)


def _check_vegetation(sample: Array, bands: Sequence[str], unnamed_index: bool, layer: str, progress: Progress) -> None:
    index = ndvi(sample, bands)
    if unnamed_index:
        if np.percentile(index, 90) < 0.5 or np.percentile(index, 99) > 1.01:
            raise UserError(
                '"{layer}" has one band, and its values do not look like a vegetation index over forest. '
                'Use an image with red and near-infrared bands, which "Import scene" makes from any band file.',
                layer=layer,
            )
        progress.warn('"{layer}" has one unnamed band, which is taken to be NDVI.', layer=layer)
    elif "ndvi" not in bands and np.median(index) < 0.1 and np.mean(index > 0.25) < 0.02:
        raise UserError(
            '"{layer}" shows no vegetation: its median NDVI is {ndvi:.2f}. The red and near-infrared bands '
            "are probably swapped or wrong; check the band numbers.",
            layer=layer,
            ndvi=float(np.median(index)),
        )


def _scaled(stored: Sliceable, scales: Array, offsets: Array) -> Sliceable:
    if (scales == 1).all() and not offsets.any():
        return stored
    gain, shift = (values.astype(np.float32)[:, None, None] for values in (scales, offsets))

    def read(window: Window) -> Array:
        values = stored[window.index]
        values *= gain
        if offsets.any():
            values += shift
        return values

    return LazyArray(stored.shape, np.float32, read)


def matching_bands(scenes: Sequence[Scene]) -> tuple[Scene, ...]:
    """The scenes with the same bands in the same order: by role where all know them, else by position."""
    roles = [band for band in scenes[0].bands if band in (*ROLES, "ndvi") and all(scene.has(band) for scene in scenes)]
    same_layout = all(scene.bands == scenes[0].bands for scene in scenes)
    if len(roles) >= 3 or (roles and not same_layout):
        return tuple(scene.select(roles) for scene in scenes)
    for scene in scenes:
        if len(scene.bands) != len(scenes[0].bands):
            raise UserError(
                '"{layer}" has {count} band(s) and "{other}" has {other_count}, and their descriptions do not tell '
                "which belong together. Use images with the same bands.",
                layer=scene.name,
                count=len(scene.bands),
                other=scenes[0].name,
                other_count=len(scenes[0].bands),
            )
    return tuple(Scene(scene.pixels, scenes[0].bands, scene.name) for scene in scenes)
