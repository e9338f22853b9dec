"""One small place on any of a result's images, coloured so that all dates can be compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import ogr

from ...core.alerts.signals import kind_of, optical_signals, radar_signals
from ...core.base.arrays import Array, Window
from ...core.base.conventions import ROLES
from ...core.base.errors import UserError
from ...core.base.messages import Message
from ...core.base.sampling import decimate, sample_pixels
from ...core.base.scene import Scene
from ..geodata.grid import Grid
from ..geodata.imagery.cloud_screen import quietly_screened
from ..geodata.imagery.origin import Origin, SourceImage, Timing
from ..geodata.imagery.source_images import OpenImage, in_decibels, open_source, source_raster
from ..geodata.raster.align import aligned
from ..geodata.vector.shapes import burn, reprojected, rings_of
from .pictures import TRUE_COLOUR, Stretch, composite_of

_LEAST_SIDE, _MOST_SIDE, _ROOM = 48, 400, 1.7
_SAMPLE_PIXELS = 20_000
_MOST_FILES_OPEN = 24
_ASSUMED_PIXEL_METRES = 20


@dataclass(frozen=True)
class Frame:
    """The square around a polygon or a point."""

    grid: Grid
    """In the pixels of the images."""
    stride: int
    inside: Array
    """On every `stride`-th pixel."""
    outline: Sequence[Array]
    """Rings, in shares of the square's side. A point has that of its pixel."""


@dataclass(frozen=True)
class Chip:
    image: SourceImage
    false_colour: Array
    true_colour: Array
    """The same as the false, where the image lacks the bands."""
    has_true_colour: bool
    is_radar: bool
    seen: float
    """The share of the polygon that is neither nodata nor thick cloud."""
    signal: float
    """How far it departs from the greenest ground around it, in the least spreads of forest; or NaN."""


class ChipReader:
    """Opens each image once. It serves one thread at a time."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.faults: dict[SourceImage, Message] = {}
        """Why an image could not be shown."""
        self._grids: dict[SourceImage, Grid] = {}
        self._open: dict[SourceImage, OpenImage] = {}
        self._stretches: dict[tuple[SourceImage, tuple[str, ...]], Stretch] = {}
        self._shared: dict[tuple[str, ...], Stretch] = {}

    def frame(self, shape: ogr.Geometry, crs: str, zoom: float = 1) -> Frame | None:
        """On the first image that shows it, and an optical one if it can. None if there is none."""
        for image in sorted(self.origin.images, key=lambda image: image.content == "radar"):
            if grid := self._grid(image):
                own = reprojected(shape.Clone(), crs or grid.crs, grid.crs or crs)
                rings = [np.column_stack(grid.to_pixels(*ring.T)) for ring in rings_of(own)]
                low, high = (end(np.concatenate(rings), axis=0) for end in (np.min, np.max))
                if (high >= 0).all() and (low < grid.shape[::-1]).all():
                    return _frame(grid, own, rings, zoom)
        return None

    def showing(self, frame: Frame) -> list[SourceImage]:
        """The images that overlap it. A result of many areas has those of all."""
        grids = {image: self._grid(image) for image in self.origin.images}
        near = {grid for grid in set(grids.values()) if grid and not grid.window_of(frame.grid).is_empty}
        return [image for image, grid in grids.items() if grid in near]

    def chip(self, image: SourceImage, frame: Frame) -> Chip | None:
        """None if the image lies elsewhere, or has one of the `faults`."""
        grid = self._grid(image)
        if grid is None or grid.window_of(frame.grid).is_empty or image in self.faults:
            return None
        try:
            return self._chip(image, self._opened(image), frame)
        except UserError as error:
            self.faults[image] = error.message
            return None

    def _chip(self, image: SourceImage, opened: OpenImage, frame: Frame) -> Chip:
        whole = opened.scene
        needed = [
            band for band in whole.bands if band in (*ROLES, "ndvi", *composite_of(whole.bands)) or opened.is_radar
        ]
        pixels = aligned(
            whole.select(needed).pixels, opened.raster.grid, frame.grid.moved_by(image.movement), image.name
        )
        scene = Scene(decimate(pixels, frame.stride) if frame.stride > 1 else pixels[...], tuple(needed))
        if len(self.origin.images) > _MOST_FILES_OPEN:
            opened.raster.release()
        false, true = (
            self._stretch(image, true_colour).colours(_shown(scene, opened, true_colour).pixels[...])
            for true_colour in (False, True)
        )
        if opened.is_radar:
            clear = in_decibels(scene)
            tracks = radar_signals(scene, "", _ASSUMED_PIXEL_METRES)
        else:
            clear = quietly_screened(scene, opened.facts)
            tracks = optical_signals(clear)
        seen = float(clear.valid()[...][frame.inside].mean())
        track = next(iter(tracks), None)
        signal = _departure(tracks[track][...], frame.inside) / kind_of(track).least_deviation if track else np.nan
        return Chip(image, false, true, whole.has(*TRUE_COLOUR), opened.is_radar, seen, signal)

    def _grid(self, image: SourceImage) -> Grid | None:
        if image not in self._grids and image not in self.faults:
            try:
                self._grids[image] = source_raster(image).grid
            except UserError as error:
                self.faults[image] = error.message
        return self._grids.get(image)

    def _opened(self, image: SourceImage) -> OpenImage:
        if image not in self._open:
            self._open[image] = open_source(image, self.origin.band_numbers)
        return self._open[image]

    def _stretch(self, image: SourceImage, true_colour: bool) -> Stretch:
        """The same on every date and for every item, unless an image is in other units than the rest."""
        opened = self._opened(image)
        bands = _shown(opened.scene, opened, true_colour).bands
        if (image, bands) not in self._stretches:
            is_pair = self.origin.timing is Timing.PAIR
            if bands == ("ndvi",) or (not is_pair and opened.facts.units.is_calibrated and len(bands) == 3):
                own = shared = Stretch.standard(bands)
            else:
                own = self._sampled([image], bands)
                if bands not in self._shared:
                    self._shared[bands] = self._sampled([image, *(self.origin.images if is_pair else ())], bands, own)
                shared = self._shared[bands]
            self._stretches[image, bands] = shared if shared.suits(own) else own
        return self._stretches[image, bands]

    def _sampled(self, images: Sequence[SourceImage], bands: tuple[str, ...], like: Stretch | None = None) -> Stretch:
        """Of whole scenes: a stretch of the square alone would turn the forest's noise into change."""
        samples, roles = [], bands if self._opened(images[0]).facts.units.is_calibrated else ()
        for image in dict.fromkeys(images):
            try:
                opened = self._opened(image)
            except UserError:
                continue
            scene = in_decibels(opened.scene) if opened.is_radar else opened.scene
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


def _shown(scene: Scene, opened: OpenImage, true_colour: bool) -> Scene:
    return in_decibels(scene) if opened.is_radar else scene.select(composite_of(opened.scene.bands, true_colour))


def _departure(values: Array, inside: Array) -> float:
    own, around = (values[part & np.isfinite(values)] for part in (inside, ~inside))
    return float(own.mean() - np.percentile(around, 25)) if 2 * own.size >= inside.sum() and around.size else np.nan
