"""Copying the part of a remote band that covers a grid to a local file, and no more of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from osgeo import gdal

from ....core.base.arrays import Array, Window
from ....core.base.errors import UserError
from ..gdal_calls import checked, write_dataset, writing
from ..grid import Grid
from .assets import Asset
from .refusals import Refused, Unavailable, without_secrets
from .tokens import Tokens
from .web import USER_AGENT, Web, escaped

Result = TypeVar("Result")

_DRIVERS = ("GTiff", "JP2OpenJPEG")
"""Formats that hold pixels and nothing else. A VRT, for one, could name any file on this computer."""
_PIECE = 2048
_LARGEST_BLOCK_PIXELS = 2**27
_MOST_PIXELS_PER_PIXEL = 100
_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_NUM_THREADS": "1",  # GDAL's own threads would lack these options.
    "CPL_VSIL_CURL_NON_CACHED": "/vsicurl/",
    "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
    "GDAL_HTTP_MAX_RETRY": "0",
    "GDAL_HTTP_LOW_SPEED_LIMIT": "100",
    "GDAL_HTTP_USERAGENT": USER_AGENT,
}


class RemoteBand:
    """One band of a file on a server, for use by one thread."""

    def __init__(self, asset: Asset, web: Web, tokens: Tokens | None, store: str) -> None:
        self._asset, self._web, self._tokens, self._store = asset, web, tokens, store
        self._dataset: gdal.Dataset | None = None
        self._url, self._name = asset.href, without_secrets(asset.href)

    def grid(self) -> Grid:
        try:
            return self._checked_grid()
        finally:
            self._close()

    def copy(self, target: Grid, margin: int, path: Path) -> bool:
        """Copy the part that covers `target`, and `margin` pixels around it, to a file. False if there is none."""
        try:
            grid = self._checked_grid()
            if (covered := grid.window_of(target)).is_empty:
                return False
            if math.prod(covered.shape) > _MOST_PIXELS_PER_PIXEL * math.prod(target.shape):
                raise self._unusable()
            self._write(grid, grid.window_of(target, margin), path)
        finally:
            self._close()
        return True

    def _write(self, grid: Grid, window: Window, path: Path) -> None:
        kind, nodata, scale, offset = self._call(self._description)
        options = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "BIGTIFF=IF_SAFER"]

        def fill(copy: gdal.Dataset) -> None:
            with writing(path):
                grid.part(window).place(copy)
                copy.GetRasterBand(1).SetScale(scale)
                copy.GetRasterBand(1).SetOffset(offset)
                if nodata is not None:
                    copy.GetRasterBand(1).SetNoDataValue(nodata)
            # Cut on multiples of the usual tile sizes, so that no tile is fetched twice.
            for piece in window.cut(_PIECE):
                values = self._call(partial(self._read, piece))
                with writing(path):
                    copy.GetRasterBand(1).WriteArray(values, piece.left - window.left, piece.top - window.top)
                    copy.FlushCache()

        create = partial(gdal.GetDriverByName("GTiff").Create, str(path), *window.shape[::-1], 1, kind, options)
        write_dataset(path, create, fill)

    def _read(self, piece: Window, dataset: gdal.Dataset) -> Array:
        band = dataset.GetRasterBand(self._asset.band + 1)
        values: Array = band.ReadAsArray(piece.left, piece.top, *piece.shape[::-1])
        if band.GetBlockSize()[0] < dataset.RasterXSize:
            dataset.FlushCache()
        return values

    def _description(self, dataset: gdal.Dataset) -> tuple[int, float | None, float, float]:
        band = dataset.GetRasterBand(self._asset.band + 1)
        nodata = band.GetNoDataValue() if self._asset.nodata is None else self._asset.nodata
        return band.DataType, nodata, band.GetScale() or 1.0, band.GetOffset() or 0.0

    def _checked_grid(self) -> Grid:
        def look(dataset: gdal.Dataset) -> tuple[Grid, bool]:
            band = dataset.GetRasterBand(self._asset.band + 1) if self._asset.band < dataset.RasterCount else None
            if band is None or gdal.DataTypeIsComplex(band.DataType):
                return Grid.of(dataset), False
            return Grid.of(dataset), math.prod(band.GetBlockSize()) <= _LARGEST_BLOCK_PIXELS

        grid, is_readable = self._call(look)
        if not (is_readable and grid.crs) or gdal.InvGeoTransform(grid.transform) is None:
            raise self._unusable()
        return grid

    def _unusable(self) -> UserError:
        return UserError(
            "{address} is not a georeferenced band of the size and kind that was listed. Raw radar is like that: "
            "use an RTC product.",
            address=self._name,
        )

    def _call(self, function: Callable[[gdal.Dataset], Result]) -> Result:
        try:
            return self._web.with_retries(lambda: self._call_once(function))
        except Refused:
            if not self._tokens:
                raise
            self._tokens.forget()
            return self._web.with_retries(lambda: self._call_once(function))

    def _call_once(self, function: Callable[[gdal.Dataset], Result]) -> Result:
        self._web.pause()
        asks_head = self._web.takes_head(self._url)
        if self._dataset is None and self._tokens:
            self._url = self._tokens.signed(self._asset.href, self._store)
        try:
            # Of a header that arrives cut short, GDAL drops the last tags with a mere warning.
            with self._options(asks_head), checked(self._unreadable, "IO error"):
                self._dataset = self._dataset or gdal.OpenEx(
                    self._path, gdal.OF_RASTER, allowed_drivers=list(_DRIVERS), sibling_files=["none"]
                )
                result = function(self._dataset) if self._dataset else None
            if result is None:
                raise self._unreadable("-")
        except Unavailable:
            self._close()
            # GDAL's words for a server's answer differ between versions, so the server is asked directly.
            self._web.check_file(self._url)
            if asks_head:
                self._web.try_head(self._url)
                if not self._web.takes_head(self._url):
                    return self._call_once(function)
            raise
        return result

    def _unreadable(self, cause: str) -> UserError:
        return Unavailable(
            "{address} cannot be read as a GeoTIFF or JPEG 2000 ({cause}). It may be damaged: try again later.",
            address=self._name,
            cause=without_secrets(cause.replace(self._path, "")) if self._url == self._name else "-",
        )

    @property
    def _path(self) -> str:
        return f"/vsicurl/{escaped(self._url)}"

    def _close(self) -> None:
        """Close the file and clear GDAL's cache, which would remember a failure and keep the address with its token."""
        with checked(None):
            self._dataset = None
            gdal.VSICurlPartialClearCache(self._path)

    @contextmanager
    def _options(self, asks_head: bool) -> Iterator[None]:
        """Set GDAL's network options for this thread alone, since the global ones belong to QGIS."""
        seconds, proxy = str(math.ceil(self._web.network.timeout)), self._web.network.proxy_for(self._url)
        authorities = self._web.trust()[1]  # Even an http address may lead to an https one.
        options = {
            **_OPTIONS,
            "CPL_VSIL_CURL_USE_HEAD": "YES" if asks_head else "NO",
            **dict.fromkeys(
                ("GDAL_CURL_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE") if authorities else (), authorities
            ),
            **dict.fromkeys(("GDAL_HTTP_CONNECTTIMEOUT", "GDAL_HTTP_LOW_SPEED_TIME"), seconds),
            **dict.fromkeys(("GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY"), proxy),
        }
        earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in options}
        try:
            for key, value in options.items():
                gdal.SetThreadLocalConfigOption(key, value)
            yield
        finally:
            for key, value in earlier.items():
                gdal.SetThreadLocalConfigOption(key, value)
