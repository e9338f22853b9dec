"""Writing rasters: tiled, compressed GeoTIFF with overviews, so that they draw at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ....core.base.arrays import Array, Sliceable, Window
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.resources import RESOURCES
from ....core.base.scratch import Kept
from ....core.base.tiles import TILE, in_parallel, tiles
from ..gdal_calls import Result, cannot_write, write_dataset, writing
from ..grid import Grid
from ..imagery.dates import DATE_TAG
from ..imagery.sensors import SENSOR_TAG
from ..raster import attachments
from .staging import Target
from .tables import write_bytes

Colour = tuple[int, int, int, int]
_SMALLEST_OVERVIEW = 512
_FINEST_FACTOR = 4
"""Half size is skipped: it costs three times all the others together, and draws fast from the tiles."""


@dataclass(frozen=True)
class RasterSpec:
    """What a raster says about itself, beyond its values."""

    bands: Sequence[str] = ()
    nodata: float = np.nan
    classes: Mapping[int, tuple[str | Message, Colour]] = field(default_factory=dict)
    metadata: Mapping[str, str] = field(default_factory=dict)
    scale: float = 1.0
    offset: float = 0.0
    ramp: tuple[float, float] | None = None
    """The values that a colour ramp should span."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Maps to carry along, as `attachments.encoded` gives them."""

    def worded(self, render: Callable[[Message], str]) -> RasterSpec:
        """The same description with its labels in the user's language."""
        classes = {
            code: (render(label) if isinstance(label, Message) else label, colour)
            for code, (label, colour) in self.classes.items()
        }
        return replace(self, classes=classes)


def check_raster_format(target: Target) -> None:
    if target.final.suffix.lower() not in (".tif", ".tiff", ".gtif"):
        raise UserError('Rasters are written as GeoTIFF. End the name of "{path}" in .tif.', path=str(target.final))


def write_raster(target: Target, values: Sliceable, grid: Grid, spec: RasterSpec, progress: Progress = SILENT) -> None:
    check_raster_format(target)
    filling, summarising = progress.split(9, 1)
    count = values.shape[0] if len(values.shape) == 3 else 1
    options = [
        *("TILED=YES", f"BLOCKXSIZE={TILE}", f"BLOCKYSIZE={TILE}", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"),
        *("COMPRESS=DEFLATE", "ZLEVEL=1", f"NUM_THREADS={RESOURCES.workers}"),
        *(["PREDICTOR=2"] if values.dtype.kind != "f" and count > 1 else []),
        *([] if spec.classes and count == 1 else ["PHOTOMETRIC=MINISBLACK"]),
    ]
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    create = partial(gdal.GetDriverByName("GTiff").Create, str(target.aside), *grid.shape[::-1], count, kind, options)

    def fill(dataset: gdal.Dataset) -> dict[Window, Kept]:
        with writing(target.final):
            _describe(dataset, grid, spec)
        return _write_tiles(target, values, tiles(grid.shape), filling, dataset)

    _write_overviews(target, write_dataset(target.final, create, fill), summarising)
    if spec.classes and not _has_class_names(target):
        raise cannot_write(target.final, f"{target.final.name}.aux.xml")


def redraw_raster(
    target: Target, content: bytes, values: Sliceable, windows: Sequence[Window], progress: Progress
) -> None:
    """Write the `content` of a file that `write_raster` made, with new values in some of its `tiles`."""
    filling, summarising = progress.split(9, 1)
    write_bytes(target, [content])
    if windows:
        fill = partial(_write_tiles, target, values, windows, filling)
        _write_overviews(target, _update(target, fill, f"NUM_THREADS={RESOURCES.workers}"), summarising)


def add_tags(target: Target, spec: RasterSpec) -> None:
    """Give a raster that is written already the metadata and the attachments of `spec`."""
    with writing(target.final):
        _update(target, partial(_tag, spec=spec))


def _write_tiles(
    target: Target, values: Sliceable, windows: Sequence[Window], progress: Progress, dataset: gdal.Dataset
) -> dict[Window, Kept]:
    """Write some of the `tiles`. Returns the pixels of each that are in the finest overview, if there is one."""
    thinned, has_overviews = {}, bool(_overview_factors(dataset))

    def planes_in(window: Window) -> Array:
        planes: Array = values[window.index].reshape(-1, *window.shape)
        if has_overviews:  # Not on the writing thread, where it would pin the room of the blocks that GDAL frees.
            thinned[window] = Kept(planes[:, ::_FINEST_FACTOR, ::_FINEST_FACTOR].copy())
        return planes

    for done, planes in enumerate(in_parallel(planes_in, windows, progress)):
        window = windows[done]
        with writing(target.final):
            for band, plane in enumerate(planes, 1):
                dataset.GetRasterBand(band).WriteArray(plane, window.left, window.top)
            if done + 1 < len(windows) and windows[done + 1].top > window.top:
                dataset.FlushCache()
    return dict(sorted(thinned.items()))


def _has_class_names(target: Target) -> bool:
    """Whether the class names reached their side file. GDAL only warns when the disk has no room for it."""
    side_file = Path(f"{target.aside}.aux.xml")
    if not side_file.exists():
        return gdal.GetConfigOption("GDAL_PAM_ENABLED", "YES").upper() in ("NO", "OFF", "FALSE", "0")
    return side_file.read_bytes().rstrip().endswith(b"</PAMDataset>")


def _tag(dataset: gdal.Dataset, spec: RasterSpec) -> None:
    for key, text in spec.metadata.items():
        dataset.SetMetadataItem(key, text)
    for key, text in spec.attachments.items():
        dataset.SetMetadataItem(key, text, attachments.DOMAIN)


def _describe(dataset: gdal.Dataset, grid: Grid, spec: RasterSpec) -> None:
    if grid.is_placed:
        grid.place(dataset)
    _tag(dataset, spec)
    for number in range(dataset.RasterCount):
        band = dataset.GetRasterBand(number + 1)
        band.SetNoDataValue(float(spec.nodata))
        if spec.bands:
            band.SetDescription(spec.bands[number])
        if (spec.scale, spec.offset) != (1, 0):
            band.SetScale(spec.scale)
            band.SetOffset(spec.offset)
    if spec.classes:
        colours = gdal.ColorTable()
        for code, (_, colour) in spec.classes.items():
            colours.SetColorEntry(code, colour)
        if dataset.RasterCount == 1:  # A GeoTIFF of several bands can hold none.
            dataset.GetRasterBand(1).SetColorTable(colours)
        names = [str(spec.classes[code][0]) if code in spec.classes else "" for code in range(max(spec.classes) + 1)]
        for number in range(dataset.RasterCount):
            dataset.GetRasterBand(number + 1).SetCategoryNames(names)


def _overview_factors(dataset: gdal.Dataset) -> list[int]:
    side = max(dataset.RasterXSize, dataset.RasterYSize)
    return [
        factor for factor in (_FINEST_FACTOR << power for power in range(8)) if 2 * side >= _SMALLEST_OVERVIEW * factor
    ]


def _update(target: Target, write: Callable[[gdal.Dataset], Result], *options: str) -> Result:
    flags = gdal.OF_RASTER | gdal.OF_UPDATE
    return write_dataset(target.final, lambda: gdal.OpenEx(str(target.aside), flags, open_options=list(options)), write)


def _write_overviews(target: Target, thinned: Mapping[Window, Kept], progress: Progress) -> None:
    """Write the overviews of some tiles. While threads compress a file, GDAL 3.6 prints false errors for that."""

    def write(dataset: gdal.Dataset) -> None:
        factors, bands = _overview_factors(dataset), range(1, dataset.RasterCount + 1)
        with writing(target.final):
            if not dataset.GetRasterBand(1).GetOverviewCount():
                dataset.BuildOverviews("NONE", factors)
        for (level, factor), step in zip(enumerate(factors), progress.steps(len(factors))):
            # A block is flushed only once it is whole, or it would be in the file twice.
            for _, windows in groupby(thinned, lambda own, rows=TILE * factor: own.top // rows):  # type: ignore[misc]
                with writing(target.final):
                    for window in windows:
                        planes = thinned[window].read()[:, :: factor // _FINEST_FACTOR, :: factor // _FINEST_FACTOR]
                        for band, plane in zip(bands, planes):
                            corner = window.left // factor, window.top // factor
                            dataset.GetRasterBand(band).GetOverview(level).WriteArray(plane, *corner)
                    for band in bands:
                        dataset.GetRasterBand(band).GetOverview(level).FlushCache()
                step(0.5)

    if thinned:
        _update(target, write)
        progress(1.0)


def inherited_tags(metadata: Mapping[str, str]) -> dict[str, str]:
    """What a derived image keeps of its source's metadata: the date and the sensor."""
    return {key: metadata[key] for key in (DATE_TAG, SENSOR_TAG) if key in metadata}
