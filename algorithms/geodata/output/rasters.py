"""Writing rasters: tiled, compressed GeoTIFF with overviews, so that they draw at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ....core.base.arrays import Sliceable
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import SILENT, Progress
from ....core.base.resources import RESOURCES
from ....core.base.tiles import TILE, each_tile
from ..gdal_calls import cannot_write, writing
from ..grid import Grid
from ..imagery.dates import DATE_TAG
from ..imagery.sensors import SENSOR_TAG
from ..raster import attachments
from .staging import Target

Colour = tuple[int, int, int, int]
_SMALLEST_OVERVIEW = 512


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
    has_overviews: bool = True
    is_compressed: bool = True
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
    filling, summarising = progress.split(3, 1)
    count = values.shape[0] if len(values.shape) == 3 else 1
    options = [
        *("TILED=YES", f"BLOCKXSIZE={TILE}", f"BLOCKYSIZE={TILE}", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"),
        *(("COMPRESS=DEFLATE", "ZLEVEL=1", f"NUM_THREADS={RESOURCES.workers}") if spec.is_compressed else ()),
        *(["PREDICTOR=2"] if values.dtype.kind != "f" and count > 1 else []),
        *([] if spec.classes and count == 1 else ["PHOTOMETRIC=MINISBLACK"]),
    ]
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    with writing(target.final):
        dataset = gdal.GetDriverByName("GTiff").Create(str(target.aside), *grid.shape[::-1], count, kind, options)
    try:
        with writing(target.final):
            _describe(dataset, grid, spec)
        for window, tile in each_tile(lambda window: values[window.index], values.shape, filling):
            with writing(target.final):
                for band, plane in enumerate(tile.reshape(count, *window.shape), 1):
                    dataset.GetRasterBand(band).WriteArray(plane, window.left, window.top)
                if window.right == grid.shape[1]:
                    dataset.FlushCache()
    finally:
        with writing(target.final):
            dataset.FlushCache()
            del dataset
    _build_overviews(target, max(grid.shape) * spec.has_overviews, summarising)
    if spec.classes and not _has_class_names(target):
        raise cannot_write(target.final, f"{target.final.name}.aux.xml")


def _has_class_names(target: Target) -> bool:
    """Whether the class names reached their side file. GDAL only warns when the disk has no room for it."""
    side_file = Path(f"{target.aside}.aux.xml")
    if not side_file.exists():
        return gdal.GetConfigOption("GDAL_PAM_ENABLED", "YES").upper() in ("NO", "OFF", "FALSE", "0")
    return side_file.read_bytes().rstrip().endswith(b"</PAMDataset>")


def _describe(dataset: gdal.Dataset, grid: Grid, spec: RasterSpec) -> None:
    if grid.is_placed:
        grid.place(dataset)
    for key, text in spec.metadata.items():
        dataset.SetMetadataItem(key, text)
    for key, text in spec.attachments.items():
        dataset.SetMetadataItem(key, text, attachments.DOMAIN)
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


def _build_overviews(target: Target, side: int, progress: Progress) -> None:
    """Add overviews to the file, opened anew: while threads compress it, GDAL 3.6 prints false ExtraSamples errors."""
    # Half size is skipped: it costs three times all the others together, and draws fast from the tiles.
    factors = [2**power for power in range(2, 12) if side / 2**power >= _SMALLEST_OVERVIEW / 2]
    if not factors:
        return

    def go_on(share: float, *_: object) -> bool:
        return not progress.on_advance(progress.start + progress.span * share)

    try:
        with writing(target.final):
            dataset = gdal.Open(str(target.aside), gdal.GA_Update)
            dataset.BuildOverviews("NEAREST", factors, go_on)
            dataset.FlushCache()
            del dataset
    finally:
        progress(1.0)  # A Cancel reaches GDAL as a failure, and must not be reported as one.


def inherited_tags(metadata: Mapping[str, str]) -> dict[str, str]:
    """What a derived image keeps of its source's metadata: the date and the sensor."""
    return {key: metadata[key] for key in (DATE_TAG, SENSOR_TAG) if key in metadata}
