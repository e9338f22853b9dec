"""One small place on any of a result's images, coloured so that all dates can be compared."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ...core.alerts.settings import AlertSettings
from ...core.alerts.signals import HAZE, knows_haze, optical_signals, radar_signals, values_of
from ...core.base.arrays import Array, Window
from ...core.base.conventions import ROLES
from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.base.progress import Progress
from ...core.base.sampling import decimate, sample_pixels
from ...core.base.scene import Scene
from ...core.base.tiles import in_parallel
from ..geodata.grid import Grid
from ..geodata.imagery.acquisition import Acquisition
from ..geodata.imagery.cloud_screen import quietly_screened
from ..geodata.imagery.origin import Origin, Timing
from ..geodata.imagery.scenes import in_decibels
from ..geodata.raster.align import aligned
from ..geodata.vector.shapes import burn, reprojected, rings_of
from .pictures import TRUE_COLOUR, Stretch, composite_of, shown_bands

_LEAST_SIDE, _MOST_SIDE, _ROOM = 48, 400, 1.7
_SAMPLE_PIXELS = 20_000
_ASSUMED_PIXEL_METRES = 20


@dataclass(frozen=True)
class Frame:
    """The square around a polygon or a point."""

    grid: Grid
    """The square's grid, in the pixels of the images."""
    stride: int
    inside: Array
    """The mask of the polygon, on every `stride`-th pixel."""
    outline: Sequence[Array]
    """The polygon's rings, in shares of the square's side. A point has the outline of its pixel."""


@dataclass(frozen=True)
class Chip:
    """One image's pixels in a frame, as colours and a few figures."""

    image: Acquisition
    false_colour: Array
    true_colour: Array
    """The picture in true colour, or the false colour again if the image lacks the bands."""
    has_true_colour: bool
    bands: tuple[str, ...]
    """The bands of the false colour."""
    seen: float
    """The share of the polygon that is neither nodata nor thick cloud."""
    signal: float
    """The polygon's departure from the greenest ground around it, in forest's least standard deviations; or NaN."""
    frame_seen: float = 1.0
    """As `seen`, of the whole frame."""
    haze: float = 0.0
    """The frame's mean haze, where the bands can tell."""


class ChipReader:
    """Cuts chips from the images of one result. It serves one thread at a time, and leaves no file open."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.faults: dict[Acquisition, Message] = {}
        """Why an image could not be shown."""
        self._stretches: dict[tuple[Acquisition, tuple[str, ...]], Stretch] = {}
        self._shared: dict[tuple[str, ...], Stretch] = {}

    def frame(self, shape: ogr.Geometry, crs: str, zoom: float = 1) -> Frame | None:
        """The frame around a shape, on the first image that covers it, optical if possible. None if none does."""
        for image in sorted(self.origin.images, key=lambda image: image.is_radar):
            if grid := self._grid(image):
                own = reprojected(shape.Clone(), crs or grid.crs, grid.crs or crs)
                rings = [np.column_stack(grid.to_pixels(*ring.T)) for ring in rings_of(own)]
                low, high = (end(np.concatenate(rings), axis=0) for end in (np.min, np.max))
                if (high >= 0).all() and (low < grid.shape[::-1]).all():
                    return _frame(grid, own, rings, zoom)
        return None

    def showing(self, frame: Frame) -> list[Acquisition]:
        """The images that overlap a frame, since a result of many areas lists the images of all."""
        grids = {image: self._grid(image) for image in self.origin.images}
        near = {grid for grid in set(grids.values()) if grid and not grid.window_of(frame.grid).is_empty}
        return [image for image, grid in grids.items() if grid in near]

    def recognise(self, images: Sequence[Acquisition], progress: Progress) -> None:
        """Recognise images side by side, which `chip` would do one by one. That still tells their faults."""

        def facts_of(image: Acquisition) -> None:
            with suppress(UserError):
                image.scene()
            image.close()

        list(in_parallel(facts_of, images, progress))

    def chip(self, image: Acquisition, frame: Frame) -> Chip | None:
        """Cut a frame from an image. None if the image lies elsewhere, or has one of the `faults`."""
        grid = self._grid(image)
        if grid is None or grid.window_of(frame.grid).is_empty:
            return None
        try:
            return self._chip(image, frame)
        except UserError as error:
            self.faults[image] = error.message
            return None
        finally:
            image.close()

    def _chip(self, image: Acquisition, frame: Frame) -> Chip:
        whole = image.scene()
        wanted = (*ROLES, "ndvi", *composite_of(whole.bands))
        needed = [band for band in whole.bands if band in wanted or image.is_radar]
        moved = frame.grid.moved_by(image.movement)
        pixels = aligned(whole.select(needed).pixels, image.grid, moved, image.name)
        scene = Scene(decimate(pixels, frame.stride) if frame.stride > 1 else pixels[...], tuple(needed))
        false, true = (
            self._stretch(image, true_colour).colours(shown_bands(scene, image.is_radar, true_colour).pixels[...])
            for true_colour in (False, True)
        )
        if image.is_radar:
            clear = in_decibels(scene)
            signals = radar_signals(scene, "", _ASSUMED_PIXEL_METRES)
        else:
            clear = quietly_screened(scene, image.facts)
            signals = optical_signals(clear, is_calibrated=image.facts.units.is_calibrated)
        is_clear, signal, haze = clear.valid()[...], np.nan, 0.0
        if name := next(iter(signals), None):
            planes = signals[name][...]
            signal = _departure(values_of(planes)[...], frame.inside) / AlertSettings().kind_of(name).least_deviation
            haze = float(np.nan_to_num(planes[HAZE][is_clear]).mean()) if knows_haze(planes) and is_clear.any() else 0
        bands, seen = shown_bands(whole, image.is_radar).bands, float(is_clear[frame.inside].mean())
        return Chip(image, false, true, whole.has(*TRUE_COLOUR), bands, seen, signal, float(is_clear.mean()), haze)

    def _grid(self, image: Acquisition) -> Grid | None:
        try:
            grid = None if image in self.faults else image.grid
        except UserError as error:
            self.faults[image] = error.message
            return None
        image.close()
        return grid

    def _stretch(self, image: Acquisition, true_colour: bool) -> Stretch:
        """An image's stretch: the same on every date and in every frame, unless its units differ from the rest."""
        bands = shown_bands(image.scene(), image.is_radar, true_colour).bands
        if (image, bands) not in self._stretches:
            is_pair = self.origin.timing is Timing.PAIR
            if bands == ("ndvi",) or (not is_pair and image.facts.units.is_calibrated and len(bands) == 3):
                own = shared = Stretch.standard(bands)
            else:
                own = self._sampled([image], bands)
                if bands not in self._shared:
                    self._shared[bands] = self._sampled([image, *(self.origin.images if is_pair else ())], bands, own)
                shared = self._shared[bands]
            self._stretches[image, bands] = shared if shared.suits(own) else own
        return self._stretches[image, bands]

    def _sampled(self, images: Sequence[Acquisition], bands: tuple[str, ...], like: Stretch | None = None) -> Stretch:
        """A stretch sampled from whole scenes, since one of the frame alone would show forest noise as change."""
        samples, roles = [], bands if images[0].facts.units.is_calibrated else ()
        for image in dict.fromkeys(images):
            try:
                scene = image.scene(closes=True)
            except UserError:
                continue
            scene = in_decibels(scene) if image.is_radar else scene
            if scene.has(*bands):
                sample = sample_pixels(scene.select(bands).pixels, _SAMPLE_PIXELS)
                samples += [sample] if like is None or like.suits(Stretch.of([sample], roles)) else []
        return Stretch.of(samples, roles)


def _frame(grid: Grid, shape: ogr.Geometry, rings: list[Array], zoom: float) -> Frame:
    corners, is_point = np.concatenate(rings), shape.GetDimension() < 2
    if is_point:
        rings = [np.floor(corners[0]) + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])]
        corners = rings[0]
    low, high = corners.min(axis=0), corners.max(axis=0)
    side = int(max(_LEAST_SIDE, _ROOM * (high - low).max()) / zoom) | 1
    left, top = (int(np.rint(middle - side / 2)) for middle in (low + high) / 2)
    square, stride = grid.part(Window(top, left, top + side, left + side)), -(-side // _MOST_SIDE)
    thinned = square.coarser(stride)
    inside = np.zeros(thinned.shape, bool) if is_point else burn([(shape, 1)], thinned)[...] == 1
    if not inside.any():
        inside[len(inside) // 2, len(inside) // 2] = True
    return Frame(square, stride, inside, [(ring - (left, top)) / (len(inside) * stride) for ring in rings])


def _departure(values: Array, inside: Array) -> float:
    own, around = (values[part & np.isfinite(values)] for part in (inside, ~inside))
    return float(own.mean() - np.percentile(around, 25)) if 2 * own.size >= inside.sum() and around.size else np.nan
