"""A report's maps: results over the image that they came from, each with its frame and legend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Array, Sliceable, per_pixel, valid_pixels
from ...core.base.errors import UserError
from ...core.base.progress import Progress
from ...core.base.sampling import decimate, sample_pixels
from ...core.base.scene import Scene
from ..geodata.grid import Grid
from ..geodata.imagery.acquisition import Acquisition
from ..geodata.imagery.origin import Origin, Timing
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from ..geodata.raster.align import aligned
from .map_frame import framed
from .page import legend_markup
from .pictures import (
    BLANK,
    BLANK_ON_GREY,
    INDEX_RAMP,
    Stretch,
    class_colours,
    composite_of,
    ramp_colours,
    shown_bands,
    under_one_stretch,
)
from .translation import number, tr

Legend = Mapping[int, tuple[str, Colour]]
"""A label and a colour by code. A code without a label is drawn but not listed."""

_LONGEST_SIDE, _HATCHES = 900, 50
_NARROW, _WIDE = 360, 560
_NO_VALUE: Colour = (*BLANK[:3], 215)
_RED_GREEN_BLUE = ((255, 0, 0, 255), (0, 200, 0, 255), (0, 60, 255, 255))
_FADING, _SATURATION = 0.1, 0.6
_MOST_BACKDROP_DATES, _ENOUGH_SEEN = 6, 0.999


@dataclass(frozen=True)
class BaseMap:
    """Draws maps of one grid."""

    grid: Grid
    backdrop: Array | None = None
    """The colours of an image, at the size of a `thumbnail`."""

    def thumbnail(self, values: Sliceable, progress: Progress) -> Array:
        return decimate(values, _stride(self.grid), progress)

    def with_unseen(self, unseen: Sliceable, grid: Grid, progress: Progress) -> BaseMap:
        """This base map with its backdrop veiled where a map on the finer `grid` is set."""
        small = thumbnail_grid(self.grid)
        hidden = decimate(unseen, round(grid.pixels_per_pixel_of(small)), progress)
        backdrop = np.full((3, *small.shape), 255, np.uint8) if self.backdrop is None else self.backdrop
        return BaseMap(self.grid, np.where(hidden, _hatching(small.shape)[:3], backdrop))

    def pictures(self, scenes: Sequence[Scene], progress: Progress) -> list[Array]:
        steps = progress.steps(len(scenes))
        chosen = [scene.select(composite_of(scene.bands)) for scene in scenes]
        images = [self.thumbnail(scene.pixels, step) for scene, step in zip(chosen, steps)]
        return under_one_stretch(images, [scene.bands for scene in chosen])

    def image(self, picture: Array, bands: Sequence[str]) -> str:
        """Markup of one of `pictures`, with a legend that names which of the image's `bands` it shows."""
        bands = composite_of(bands)
        keys, blank = list(zip(bands, _RED_GREEN_BLUE)), BLANK
        if bands == ("ndvi",):
            keys = [(f"NDVI {number(value, 'g')}", colour) for value, colour in INDEX_RAMP.items()]
        elif len(bands) == 1:
            keys, blank = [(tr("{band}, from dark to light", band=bands[0]), palettes.GREY)], BLANK_ON_GREY
        has_gaps = np.equal(picture.T, blank[:3]).all(axis=2).mean() > 0.002
        return framed(self.grid, [picture], _NARROW) + legend_markup(keys + [(tr("Nodata"), blank)] * int(has_gaps))

    def classes(
        self,
        values: Sliceable,
        legend: Legend,
        progress: Progress,
        blank: str = "",
        wide: bool = False,
        lines: Sequence[tuple[str, Array]] = (),
        unseen: Sliceable | None = None,
    ) -> str:
        """Markup of a class map with its legend. A code that the legend lacks is greyed, and listed as `blank`.

        Ground that is set in the map `unseen` is hatched, unless it has a class that the legend lists.
        """
        small = self.thumbnail(values, progress)
        colours = class_colours(small, {code: colour for code, (_, colour) in legend.items()}, _NO_VALUE)
        keys = [entry for entry in dict.fromkeys(legend.values()) if entry[0]]
        hidden = np.zeros(small.shape, bool) if unseen is None else self.thumbnail(unseen, progress.still())
        hidden &= ~np.isin(small, [code for code, (label, _) in legend.items() if label])
        keys += [] if (hidden | np.isin(small, list(legend))).all() else [(blank or tr("Not analysed"), BLANK)]
        keys += [(tr("Not seen"), palettes.UNSEEN)] if hidden.any() else []
        colours = np.where(hidden, _hatching(small.shape), colours)
        return framed(self.grid, [*self._faded_backdrop(), colours], _WIDE if wide else _NARROW, lines) + legend_markup(
            keys
        )

    def ramp(self, values: Sliceable, progress: Progress, high: float | None = 1.0) -> str:
        """Markup of a map of values on a colour ramp from 0 to `high`. None stretches it to the data."""
        small = self.thumbnail(values, progress)
        valid = np.isfinite(small)
        top = high or (np.percentile(small[valid], 99) if valid.any() else 1) or 1
        keys = [(number(share * top, ".2g"), palettes.along_ramp(share)) for share in (0, 0.25, 0.5, 0.75, 1)]
        keys += [] if valid.all() else [(tr("Not analysed"), BLANK)]
        return framed(
            self.grid, [*self._faded_backdrop(), ramp_colours(small / top, _NO_VALUE)], _NARROW
        ) + legend_markup(keys)

    def _faded_backdrop(self) -> list[Array]:
        """The backdrop, if any, made paler and greyer so that no ground has the colour of a class."""
        if self.backdrop is None:
            return []
        muted = _SATURATION * self.backdrop + (1 - _SATURATION) * self.backdrop.mean(axis=0)
        return [(muted + _FADING * (255 - muted)).astype(np.uint8)]


def _hatching(shape: tuple[int, ...]) -> Array:
    period = max(4, max(shape) // _HATCHES)
    is_line = np.add(*np.indices(shape)) % period < period / 4
    return class_colours(is_line, {1: BLANK}, palettes.UNSEEN)


def base_map_of_origin(grid: Grid, origin: Origin | None, progress: Progress) -> BaseMap:
    """A base map whose backdrop is the latest readable image of a result. Others fill its gaps, or lie beside it."""
    if not (origin and origin.images):
        return BaseMap(grid)
    small, seen = thumbnail_grid(grid), None
    picture = np.full((3, *small.shape), 255, np.uint8)
    candidates = _backdrop_images(origin, progress)
    for image, step in zip(candidates, progress.steps(len(candidates))):
        with suppress(UserError):
            values, bands = _on_thumbnail(image, small, _stride(grid), step)
            new = valid_pixels(values) if seen is None else valid_pixels(values) & ~seen
            picture[:, new] = Stretch.of([values], bands).colours(values)[:, new]
            seen = new if seen is None else seen | new
            if seen.mean() >= _ENOUGH_SEEN or (origin.timing is Timing.DATES and new.mean() < 1 - _ENOUGH_SEEN):
                break
    return BaseMap(grid, None if seen is None else picture)


def base_map_of_many(grid: Grid, base_maps: Sequence[BaseMap], progress: Progress) -> BaseMap:
    """One base map with the backdrops of many, on `grid` at the size of a thumbnail. The first lies on top."""
    small = thumbnail_grid(grid)
    picture = np.full((3, *small.shape), 255, np.uint8)
    for base_map in reversed(base_maps):
        progress(0)
        window = small.window_of(base_map.grid)
        if base_map.backdrop is not None and not window.is_empty:
            own = aligned(
                base_map.backdrop.astype(np.float32), thumbnail_grid(base_map.grid), small.part(window), "", "near"
            )[...]
            shown = (own < 255).any(axis=0)
            picture[window.index][:, shown] = own[:, shown]
    return BaseMap(small, picture)


def _backdrop_images(origin: Origin, progress: Progress) -> list[Acquisition]:
    if origin.timing is not Timing.DATES:
        last = origin.images[-1]
        alike = origin.images if origin.timing is Timing.YEARS else [last]
        return [image for image in reversed(alike) if image.year == last.year]
    # Optical images are easier to read, and the clearest of them leaves the fewest seams.
    optical = [image for image in origin.images if not image.is_radar]

    def clear_share(image: Acquisition) -> float:
        with suppress(UserError):
            seen = per_pixel(np.isfinite, image.scene(closes=True).numbered([1]).pixels, dtype=np.float32, bands=1)
            return round(float(sample_pixels(seen, 20_000, progress.still()).mean()), 1)
        return 0

    return sorted((optical or origin.images)[-_MOST_BACKDROP_DATES:], key=clear_share)[::-1]


def _on_thumbnail(image: Acquisition, small: Grid, stride: int, progress: Progress) -> tuple[Array, Sequence[str]]:
    scene, own = shown_bands(image.scene(), image.is_radar), image.grid
    own_stride = max(1, round(np.nan_to_num(own.pixels_per_pixel_of(small), nan=stride)))
    values = decimate(scene.pixels, own_stride, progress)
    image.close()
    placed = aligned(values, own.coarser(own_stride), small.moved_by(image.movement), image.name, "near")
    return placed[...], scene.bands


def _stride(grid: Grid) -> int:
    return -(-max(grid.shape) // _LONGEST_SIDE)


def thumbnail_grid(grid: Grid) -> Grid:
    return grid.coarser(_stride(grid))
