"""Calling GDAL without relying on `gdal.UseExceptions()`, which is global and not ours to switch."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TypeVar

from osgeo import gdal, ogr, osr

from ...core.base.errors import UserError

Result = TypeVar("Result")


@contextmanager
def checked(explain: Callable[[str], UserError] | None, grave_warning: str = "") -> Iterator[None]:
    """Raise `explain(cause)` if GDAL fails in the block, whichever way it reports that.

    With None, failures are swallowed and the block may be cut short. A warning that holds the text
    `grave_warning` counts as a failure.
    """
    causes: list[str] = []

    def collect(level: int, _number: int, text: str) -> None:
        if level >= gdal.CE_Failure or (grave_warning and grave_warning in text):
            causes.append(text)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        causes.append(str(error))
        traceback.clear_frames(error.__traceback__)  # Those of GDAL's bindings would keep a file open.
        error.__traceback__ = None  # In newer Pythons it would keep every caller's locals in a cycle.
    finally:
        gdal.PopErrorHandler()
    if causes and explain:
        raise explain(causes[0])


@contextmanager
def without_warnings() -> Iterator[None]:
    """Keep GDAL's warnings out of the log, on this thread. Its failures are passed on when the block ends.

    Many ordinary TIFFs, Earth Engine's among them, draw a warning about ExtraSamples each time a header is read.
    """
    failures: list[tuple[int, int, str]] = []

    def collect(level: int, number: int, text: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append((level, number, text))

    gdal.PushErrorHandler(collect)
    try:
        yield
    finally:
        gdal.PopErrorHandler()
        for failure in failures:
            # Where another plugin has turned exceptions on, a failure that the block survived must not raise now.
            with suppress(RuntimeError):
                gdal.Error(*failure)


def reading(layer: str) -> AbstractContextManager[None]:
    return checked(
        lambda cause: UserError(
            '"{layer}" cannot be read ({cause}). The file may be damaged or incomplete: copy or download it again.',
            layer=layer,
            cause=cause,
        )
    )


def writing(path: object) -> AbstractContextManager[None]:
    return checked(lambda cause: cannot_write(path, cause))


def write_dataset(
    path: object, open_file: Callable[[], gdal.Dataset], write: Callable[[gdal.Dataset], Result]
) -> Result:
    """Open a file, `write` to it, and close it whatever happens: Windows deletes no file that is open.

    A dataset closes when its last name goes. `Close` is missing in older GDAL, and crashes 3.10 after a full disk.
    """
    with writing(path):
        dataset = open_file()
    try:
        return write(dataset)
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)
        raise
    finally:
        with writing(path):
            try:
                dataset.FlushCache()
            finally:
                del dataset


def cannot_write(path: object, cause: object) -> UserError:
    return UserError(
        '"{path}" cannot be written ({cause}). Check that the disk has room, that you may write to the '
        "folder, and that no other program has the file open.",
        path=str(path),
        cause=str(cause),
    )


def try_open(source: str, kind: int) -> gdal.Dataset | None:
    """Open a source as `gdal.OF_RASTER` or `gdal.OF_VECTOR`; None if GDAL cannot."""
    dataset = None
    with checked(None):
        dataset = gdal.OpenEx(source, kind)
    if dataset and dataset.RasterCount:
        # The first look for a mask reads a TIFF's further headers, and repeats the warnings of the first.
        with without_warnings():
            dataset.GetRasterBand(1).GetMaskFlags()
    return with_fields_read(dataset)


def with_fields_read(dataset: gdal.Dataset | None) -> gdal.Dataset:
    """The dataset, past a false failure that the first look at a GeoPackage's layer can draw.

    Where SQLite knows the capitals of accented letters, as conda-forge's does, GDAL says "Cannot find table área"
    once, and then reads the layer well.
    """
    if dataset and dataset.GetDriver().ShortName == "GPKG":
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            if not layer.GetName().isascii():
                with checked(None):
                    layer.GetLayerDefn()
    return dataset


def memory_layer(crs: osr.SpatialReference | None) -> tuple[gdal.Dataset, ogr.Layer]:
    """A layer in memory with one integer field, `value`. It lives only as long as the dataset does."""
    driver = "MEM" if int(gdal.VersionInfo()) >= 3_110_000 else "Memory"
    dataset = gdal.GetDriverByName(driver).Create("", 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("shapes", crs)
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTInteger))
    return dataset, layer
