"""The windows of a global map in GeoTIFFs: one raster for each place, and a VRT of them if there are several."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from datetime import date
from functools import partial
from operator import add
from pathlib import Path

import numpy as np
from osgeo import gdal

from ....core.base.arrays import NOT_ANALYSED, Array, LazyArray, Window
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable, strips
from ....core.regions.totals import count_where
from ...geodata.catalogues.assets import Asset
from ...geodata.catalogues.baselines import HANSEN, Tiles, file_address, tile_names
from ...geodata.catalogues.refusals import Refused, without_secrets
from ...geodata.catalogues.web import Web
from ...geodata.catalogues.windows import RemoteBand
from ...geodata.formats.baseline_folder import BaselineFolder
from ...geodata.gdal_calls import writing
from ...geodata.grid import DEGREES, Bounds, Grid
from ...geodata.labels.baseline_record import TAG, BaselineRecord
from ...geodata.layers import raster_layer
from ...geodata.output.rasters import RasterSpec, write_raster
from ...geodata.output.staging import Staging, Target
from ...geodata.raster.integrity import is_undamaged
from ...geodata.raster.raster import Raster
from .ground import covering, place_name
from .listing_scenes import BLOCK

ROWS_OF_A_PIECE = 4096
_BYTES_A_PIXEL = 0.1
_HANSEN_COLUMNS = 40_000
"""Hansen's files are stored row by row, so a window costs its rows' whole width."""


class TileDownload:
    """Asks nothing of the server until `fetch`."""

    def __init__(
        self,
        source: Tiles,
        url: str,
        year: int,
        boxes: Sequence[Bounds],
        folder: BaselineFolder,
        web: Web,
        progress: Progress,
    ) -> None:
        self._source, self._boxes, self._folder, self._web = source, boxes, folder, web
        self._url = source.address(url, year)
        self._bands = [band.format(year=year) for band in source.bands[: None if "{layer}" in self._url else 1]]
        self._address = without_secrets(self._url)
        if "{year}" in source.bands[0] and set(re.findall(r"(?<=\D)(?:19|20)\d\d(?=\.tif)", self._address)) - {
            str(year)
        }:
            raise UserError(
                "{address} is not the map of {year}. Give its year, or write {{year}} in the URL in place of the year.",
                address=self._address,
                year=year,
            )
        self.title, self.has_data = source.title, [True] * len(boxes)
        stem = source.name if len(source.bands) > 1 else self._bands[0]
        self.file = folder.path / f"{stem}.{'tif' if len(boxes) == 1 else 'vrt'}"
        self.kept = folder.record_of(self.file, self._address, boxes, progress)
        """The record of the map that is there already."""
        self.megabytes = 0.0 if self.kept else sum(map(self._pixels, boxes)) * len(self._bands) * _BYTES_A_PIXEL / 1e6

    def _pixels(self, box: Bounds) -> float:
        columns, rows = (side / self._source.pixel_degrees for side in (box[2] - box[0], box[3] - box[1]))
        if self._source is HANSEN:
            return rows * max(columns, _HANSEN_COLUMNS)
        return (rows + BLOCK) * (columns + BLOCK)

    def fetch(self, progress: Progress) -> BaselineRecord:
        source, release = self._source, re.search(self._source.release, self._address)
        about = source.title, source.credit, self._address, release[0] if release else "", str(date.today())
        record, rasters, count = BaselineRecord(*about, self._boxes), [], len(self._boxes)
        parts = [f"{self.file.stem}_{place_name(number)}.tif" for number in range(count)] if count > 1 else []
        with Staging(progress=progress) as staging:
            targets = staging.add_many(self._folder.path, [*parts, self.file.name])
            for box, target, step in zip(self._boxes, targets, progress.steps(count)):
                downloading, saving = step.split(9, 1)
                if found := self._download(box, downloading):
                    rasters.append(target)
                    spec = RasterSpec(self._bands, NOT_ANALYSED, metadata={TAG: BaselineRecord(*about, [box]).text()})
                    write_raster(target, *found, spec, saving)
            if not rasters:
                raise UserError(
                    "{title} has no data on this ground. Check the extent, or choose another source.",
                    title=source.title,
                )
            if parts:
                _join(targets[-1], rasters, self._bands, record)
                rasters.append(targets[-1])
            for target in rasters:
                target.needs_its_name = True
            self._folder.add(self.file, record, rasters, staging)
        return record

    def _download(self, box: Bounds, progress: Progress) -> tuple[LazyArray, Grid] | None:
        """The bands of a box with their grid; None if the map has nothing there."""
        tiles = tile_names(box) if "{tile}" in self._url else [""]
        grid = covering(cancellable(self._remote(self._bands[0], tiles[0]).grid, progress.still()), (box, DEGREES))
        parts = [(tile, grid.part(rows)) for tile in tiles for rows in strips(grid.shape, ROWS_OF_A_PIECE)]
        pieces: dict[str, list[Path]] = {}
        for band, step in zip(self._bands, progress.steps(len(self._bands))):
            try:
                found = [self._piece(band, *part, own) for part, own in zip(parts, step.steps(len(parts)))]
            except Refused as error:
                if error.status != 404 or not pieces:
                    raise
                progress.warn('The map lacks its layer "{layer}". {cause}', layer=band, cause=error.message)
                continue
            pieces[band] = list(filter(None, found))
        self._bands = list(pieces)
        image = _mosaic(list(pieces.values()), grid)
        # The JRC's 0 is a class, but MapBiomas's is the ground outside Brazil.
        blanks = (NOT_ANALYSED, 0) if self._source.name == "mapbiomas" else (NOT_ANALYSED,)
        known = LazyArray(grid.shape, bool, lambda window: ~np.isin(image[window.index][0], blanks))
        return (image, grid) if count_where(known, progress.still()) else None

    def _piece(self, band: str, tile: str, part: Grid, progress: Progress) -> Path | None:
        name = hashlib.sha256(ascii((self._address, band, tile, part)).encode()).hexdigest()[:24]
        piece = self._folder.pieces_of(self.file) / f"{name}.tif"
        if not (piece.exists() and is_undamaged(piece, progress.still())):
            with Staging() as staging:
                cancellable(partial(self._remote(band, tile).copy, part, 0, staging.add(piece).aside), progress)
        return piece if piece.exists() else None

    def _remote(self, band: str, tile: str) -> RemoteBand:
        return RemoteBand(Asset(file_address(self._url, band, tile)), self._web, None, "")


def _mosaic(bands: Sequence[Sequence[Path]], grid: Grid) -> LazyArray:
    """Each band's pieces on the grid. Their nodata tags are dropped: Hansen's and the JRC's 0 is a class."""
    placed = []
    for band, piece in ((band, piece) for band, pieces in enumerate(bands) for piece in pieces):
        raster = Raster(raster_layer(piece))
        if raster.dtype.kind not in "iu" or (corner := grid.offset_of(raster.grid)) is None:
            raise UserError("The files of this map are not codes on one grid. Check the URL.")
        placed.append((band, piece, Window(*corner, *map(add, corner, raster.grid.shape))))

    def read(window: Window) -> Array:
        values = np.full((len(bands), *window.shape), NOT_ANALYSED, np.uint8)
        for band, piece, place in placed:
            if not (shared := window.overlap(place)).is_empty:
                inner = Window.of_index(shared.within(place), place.shape)
                codes = Raster(raster_layer(piece)).stored(inner, [0])[0]
                values[band][shared.within(window)] = np.where(codes < 0, NOT_ANALYSED, codes.clip(0, NOT_ANALYSED))
        return values

    return LazyArray((len(bands), *grid.shape), np.uint8, read)


def _join(target: Target, rasters: Sequence[Target], bands: Sequence[str], record: BaselineRecord) -> None:
    """A VRT names the files beside it by their names alone, so it moves with them."""
    with writing(target.final):
        joined = gdal.BuildVRT(str(target.aside), [str(own.aside) for own in rasters])
        joined.SetMetadataItem(TAG, record.text())
        for number, band in enumerate(bands, 1):
            joined.GetRasterBand(number).SetDescription(band)
        del joined
