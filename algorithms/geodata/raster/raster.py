"""Reading a raster by window, with every kind of nodata turned into NaN."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ....core.base.arrays import Array, LazyArray, Window
from ....core.base.compiled import kernel_or_numpy
from ....core.base.errors import UserError
from ....core.base.tiles import TILE
from ..gdal_calls import reading, try_open
from ..grid import Grid
from ..layers import RasterLayer
from .assembly import cannot_open, virtual_raster
from .decoded import BlockFile, DecodedBlocks, RecentBlocks
from .gaps import FEW_WINDOWS, BandGaps, Fill, fill_in, sample_windows
from .quality_bands import QualityBand, count_measured, quality_kind

MOST_PIXELS = 2_000_000_000
MOST_BANDS = 256

_MOST_BANDS_KEPT = 8
_ENOUGH_AGREEING = 5
"""Where so many bands hold the same fill value, no other is decoded to make sure."""
_LEAST_ROOM = 2**24
_READS_CACHED = 4
_ROWS_CACHED = 128


class Raster:
    """An open raster that any number of threads may read."""

    def __init__(self, layer: RasterLayer) -> None:
        self.layer, self.name = layer, layer.name
        self._source = virtual_raster(layer) if layer.bands else layer.source
        self._idle: list[gdal.Dataset] = []
        self._cached: dict[int, tuple[int, int]] = {}
        self._decoded: DecodedBlocks | RecentBlocks | None = None
        with self._dataset() as dataset:
            self._refuse_unusable(dataset)
            grid = Grid.of(dataset)
            self.grid = replace(grid, crs=layer.crs or grid.crs)
            self.metadata: dict[str, str] = {**(dataset.GetMetadata() or {}), **layer.tags}
            bands = [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]
            self.dtype = np.result_type(*(gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType) for band in bands))
            self.descriptions: list[str] = [band.GetDescription() for band in bands]
            self.categories: list[str] = bands[0].GetCategoryNames() or []
            self.nodata: list[float | None] = [band.GetNoDataValue() for band in bands]
            self.scales = np.array([band.GetScale() or 1.0 for band in bands])
            self.offsets = np.array([band.GetOffset() or 0.0 for band in bands])
            self._has_strips = bands[0].GetBlockSize()[0] >= dataset.RasterXSize
            is_compressed = dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") is not None
            self._is_slow = is_compressed or dataset.GetDriver().ShortName != "GTiff" or layer.source.startswith("/vsi")
            self.has_mask_band = bands[0].GetMaskFlags() == gdal.GMF_PER_DATASET
            claims_alpha = len(bands) > 1 and bands[-1].GetColorInterpretation() == gdal.GCI_AlphaBand
        self.alpha = len(bands) - 1 if claims_alpha and self._is_transparency(len(bands) - 1) else None
        self.count = count_measured(self.descriptions[: len(bands) - (self.alpha is not None)])
        """The number of bands, without the transparency, quality bands and angles that follow them."""

    @cached_property
    def quality_bands(self) -> dict[int, QualityBand]:
        """The quality bands, whose flags count as nodata. A file that holds nothing else is read as it is."""
        kinds = {band: kind for band, text in enumerate(self.descriptions) if (kind := quality_kind(text))}
        if len(kinds) == len(self.descriptions):
            return {}
        return {band: QualityBand.of(kind, self._sample(band), self.nodata[band]) for band, kind in kinds.items()}

    def keep_decoded(self, file: BlockFile) -> None:
        """Decode each block only once from now on, and keep it in `file` unless another file keeps them already."""
        is_worth_it = self._is_slow and len(self.nodata) <= _MOST_BANDS_KEPT and max(self.grid.shape) > TILE
        if is_worth_it and not self._decoded and file.has_room(_LEAST_ROOM):
            self._decoded = DecodedBlocks(file, self.grid.shape, self.dtype, len(self.nodata))

    def keep_recent(self) -> None:
        """Keep the blocks that were last decoded from now on, unless all are kept already."""
        if self._is_slow and not self._decoded:
            self._decoded = RecentBlocks(self.grid.shape, self.dtype)

    def drop_decoded(self) -> None:
        self._decoded = None

    def values(
        self,
        bands: Sequence[int] | None = None,
        fill: Fill = Fill(),
        scales: Array | None = None,
        offsets: Array | None = None,
    ) -> LazyArray:
        """The float32 image, as stored unless `scales` and `offsets` are given. Bands count from 0.

        The usual fill values are nodata too, and so is what recognition found to be `fill`.
        """
        chosen = list(range(self.count) if bands is None else bands)
        finders = [BandGaps(band, self.nodata[band], self.layer.extra_nodata, fill) for band in chosen]

        def read(window: Window) -> Array:
            stored = self.stored(window, chosen)
            ranges = []
            if stored.dtype.kind in "iu" and stored.size:
                ranges = list(zip(stored.min(axis=(1, 2)).tolist(), stored.max(axis=(1, 2)).tolist()))
            rounded = _in_float32_precision(stored)
            fill_masks = list(self._fill_masks(rounded, chosen, window, fill, ranges))
            own = [finder.among(stored[at], ranges[at] if ranges else None) for at, finder in enumerate(finders)]
            values = _scaled(rounded, scales, offsets, reduce(np.logical_or, fill_masks) if fill_masks else None)
            for plane, gaps in zip(values, own):
                if gaps is not None:
                    np.copyto(plane, np.float32(np.nan), where=gaps)
            return self._without_flagged(values, window)

        return LazyArray((len(chosen), *self.grid.shape), np.float32, read)

    def _fill_masks(
        self, values: Array, bands: Sequence[int], window: Window, fill: Fill, ranges: Sequence[tuple[Any, Any]]
    ) -> Iterator[Array]:
        # An index beside the bands has its own fill, and other bands need not be measurements at all.
        known = [position for position, band in enumerate(bands) if band in fill.agreeing_bands]
        unread = [band for band in fill.agreeing_bands if band not in bands]
        low, high = np.array(ranges[known[0]] if ranges and known else (-np.inf, np.inf), np.float32)
        for value in fill.values:
            if not low <= value <= high or all(
                self.nodata[band] == value or (value == 0 and band in fill.zero_bands) for band in bands
            ):
                continue
            gaps = values[known[0]] == value if known else (values == value).any(axis=0)
            if gaps.any():
                for position in known[1:]:
                    gaps &= values[position] == value
                if unread and gaps.any() and not _is_plainly_fill(values, gaps, value):
                    gaps &= (_in_float32_precision(self.stored(window, unread)) == value).all(axis=0)
                yield gaps

    def complex_parts(self) -> LazyArray:
        """The image with each complex band as two: its real part, then its imaginary part."""

        def read(window: Window) -> Array:
            stored = self.stored(window, range(self.count))
            return np.stack([stored.real, stored.imag], axis=1).reshape(-1, *window.shape)

        return LazyArray((2 * self.count, *self.grid.shape), np.float32, read)

    def codes(self, real: Sequence[int] = ()) -> LazyArray:
        """The first band as `(1, rows, columns)` class codes. A nodata tag on a `real` code is ignored."""
        nodata = None if self.nodata[0] in real else self.nodata[0]

        def read(window: Window) -> Array:
            stored = self.stored(window, [0])
            gaps = fill_in(stored, nodata, self.layer.extra_nodata, saturated=False)
            with np.errstate(over="ignore"):
                values = np.where(gaps, np.nan, stored).astype(np.float32)
            return self._without_flagged(values, window)

        return LazyArray((1, *self.grid.shape), np.float32, read)

    def stored(self, window: Window, bands: Sequence[int]) -> Array:
        """The numbers in the file, untouched."""
        decoded = self._decoded
        return decoded.read(window, bands, self._decode) if decoded else self._decode(window, bands)

    def _decode(self, window: Window, bands: Sequence[int]) -> Array:
        values = np.empty((len(bands), *window.shape), self.dtype)
        with self._dataset() as dataset, reading(self.name):
            dataset.ReadAsArray(
                window.left,
                window.top,
                *window.shape[::-1],
                buf_obj=values if len(bands) > 1 else values[0],
                band_list=[band + 1 for band in bands],
            )
            self._limit_cache(dataset, window)
        return values

    def release(self) -> None:
        """Close the file until it is next read. A long series would pass the system's limit on open files."""
        self._idle.clear()
        self._cached.clear()

    def _limit_cache(self, dataset: gdal.Dataset, window: Window) -> None:
        """Drop cached blocks once they have served, since GDAL's own cache limit is global and not ours to set.

        A block that spans the image serves a whole row of windows.
        """
        top, reads = self._cached.get(id(dataset), (window.top, 0))
        is_time_to_flush = abs(window.top - top) > _ROWS_CACHED if self._has_strips else reads >= _READS_CACHED
        if is_time_to_flush:
            dataset.FlushCache()
        self._cached[id(dataset)] = (window.top, 0) if is_time_to_flush else (top, reads + 1)

    def _is_transparency(self, band: int) -> bool:
        """Whether a band is on or off, as true alpha is. GDAL calls any fourth 8-bit band alpha, even near infrared."""
        values = self._sample(band)
        return bool(np.mean((values == 0) | (values == values.max())) > 0.9)

    def _sample(self, band: int) -> Array:
        windows = sample_windows(self.grid.shape, FEW_WINDOWS)
        return np.concatenate([self.stored(window, [band]).ravel() for window in windows])

    def _without_flagged(self, values: Array, window: Window) -> Array:
        for band, quality in self.quality_bands.items():
            values[:, quality.flagged(self.stored(window, [band])[0])] = np.nan
        if self.alpha is not None:
            values[:, self.stored(window, [self.alpha])[0] == 0] = np.nan
        if self.has_mask_band:
            with self._dataset() as dataset, reading(self.name):
                mask = dataset.GetRasterBand(1).GetMaskBand().ReadAsArray(window.left, window.top, *window.shape[::-1])
            values[:, mask == 0] = np.nan
        return values

    @contextmanager
    def _dataset(self) -> Iterator[gdal.Dataset]:
        """Lend an open dataset, since GDAL lets each serve only one thread at a time."""
        try:
            dataset = self._idle.pop()
        except IndexError:
            dataset = try_open(self._source, gdal.OF_RASTER)
        if dataset is None:
            raise cannot_open(self.name)
        yield dataset
        self._idle.append(dataset)

    def _refuse_unusable(self, dataset: gdal.Dataset) -> None:
        if dataset.GetDriver().ShortName in ("WMS", "WMTS"):
            raise web_map_error(self.name)
        if dataset.RasterCount == 0:
            raise UserError(
                '"{layer}" is a container of several rasters. Choose one of them, or use "Import scene".',
                layer=self.name,
            )
        if dataset.RasterCount > MOST_BANDS:
            raise UserError(
                '"{layer}" has {bands:,} bands, and the limit is {most}. Save the bands you need to a new file.',
                layer=self.name,
                bands=dataset.RasterCount,
                most=MOST_BANDS,
            )
        if gdal.InvGeoTransform(dataset.GetGeoTransform()) is None:
            raise UserError('"{layer}" has a pixel size of zero. Georeference it again.', layer=self.name)


@contextmanager
def decoded_once(rasters: Sequence[Raster], is_one_sweep: bool = False) -> Iterator[None]:
    """A context in which each block of these rasters is decoded once. For several passes it is kept on disk."""
    file = None if is_one_sweep else BlockFile()
    for raster in rasters:
        raster.keep_decoded(file) if file else raster.keep_recent()
    try:
        yield
    finally:
        for raster in rasters:
            raster.drop_decoded()


def open_main_raster(layer: RasterLayer) -> Raster:
    """Open the raster whose grid a run works on, unless it is too large. Others, such as all of PRODES, may be."""
    raster = Raster(layer)
    rows, columns = raster.grid.shape
    if rows * columns > MOST_PIXELS:
        raise UserError(
            '"{layer}" has {columns:,} x {rows:,} pixels, and the limit is {most:,} in all. '
            "Clip it, or work scene by scene.",
            layer=layer.name,
            columns=columns,
            rows=rows,
            most=MOST_PIXELS,
        )
    return raster


def web_map_error(layer: str) -> UserError:
    return UserError(
        '"{layer}" is a web map: a picture, without the measured bands. '
        "Download the satellite scene and use that file.",
        layer=layer,
    )


def _is_plainly_fill(values: Array, gaps: Array, fill: float) -> bool:
    return len(values) >= _ENOUGH_AGREEING and not any((gaps & (own != fill)).any() for own in values)


def _in_float32_precision(stored: Array) -> Array:
    """Stored numbers with the wide types rounded to float32, so that they equal the fill that was recognised in it."""
    return stored if stored.itemsize <= 2 else _scaled(stored)


def _scaled(
    stored: Array, scales: Array | None = None, offsets: Array | None = None, gaps: Array | None = None
) -> Array:
    """Float32 `stored * scales + offsets`, by band, with NaN in the `gaps`. It may take the place of `stored`."""
    gains = None if scales is None or (scales == 1).all() else scales.astype(np.float32)
    if gains is not None and stored.dtype in (np.uint16, np.int16):
        values = np.empty(stored.shape, np.float32)
        _multiply(stored, gains, np.zeros((0, 0), bool) if gaps is None else gaps, values)
    else:
        with np.errstate(over="ignore"):
            values = stored.astype(np.float32, copy=False)
            if gains is not None:
                values *= gains[:, None, None]
        if gaps is not None:
            np.copyto(values, np.float32(np.nan), where=gaps)
    if offsets is not None and offsets.any():
        values += offsets.astype(np.float32)[:, None, None]
    return values


@kernel_or_numpy
def _multiply(stored: Array, gains: Array, gaps: Array, values: Array) -> None:
    """Convert, scale and blank each band into `values` in one pass, where numpy takes three. `gaps` may be empty."""
    for row in range(stored.shape[1]):
        for band in range(len(stored)):
            np.multiply(stored[band, row], gains[band], values[band, row])
        if len(gaps):
            blanks = np.where(gaps[row], np.float32(np.nan), np.float32(1))
            for band in range(len(stored)):
                np.multiply(values[band, row], blanks, values[band, row])
