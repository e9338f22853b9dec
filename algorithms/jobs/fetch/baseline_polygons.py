"""PRODES or DETER from INPE's WFS, as one layer of a GeoPackage."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import product
from typing import Any

import numpy as np
from osgeo import ogr

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ...geodata.catalogues.baselines import ACCUMULATED, Polygons
from ...geodata.catalogues.web import Web
from ...geodata.catalogues.wfs import CRS, FeatureService, Page, WfsLayer
from ...geodata.formats.baseline_folder import BaselineFolder
from ...geodata.gdal_calls import cannot_write
from ...geodata.grid import Bounds
from ...geodata.labels.baseline_record import TAG, BaselineRecord
from ...geodata.layers import Feature
from ...geodata.output.staging import Staging
from ...geodata.output.tables import write_table
from ...geodata.vector.repairs import only_areas

_MEGABYTES_A_POLYGON = 0.004
_NUMBERS = {"int|long|short|integer": int, "double|decimal|float": float}


class PolygonDownload:
    """Asks the server what it has when it is made, and downloads that on `fetch`."""

    def __init__(
        self, source: Polygons, url: str, boxes: Sequence[Bounds], folder: BaselineFolder, web: Web, progress: Progress
    ) -> None:
        self._source, self._boxes, self._folder = source, boxes, folder
        self._service = FeatureService(source.address(url), web)
        self.title = source.title
        self.file = folder.path / f"{source.name}.gpkg"
        self._layers = find_layers(source, self._service, progress)
        self._parts = list(product(self._layers.values(), boxes))
        self._counts = [self._service.count(layer, box, progress) for layer, box in self._parts]
        self._release, self._years = self._find_release(progress)
        kept = folder.record_of(self.file, self._service.name, boxes, progress)
        is_same = kept and (list(kept.counts), kept.release) == (self._counts, self._release)
        self.kept = kept if is_same and None not in self._counts else None
        """The record of the map that is there already, if the server has nothing else."""
        self.has_data = [set(self._counts[at :: len(boxes)]) != {0} for at in range(len(boxes))]
        """For each box, whether the map may have anything there."""
        self.megabytes = 0.0 if self.kept else _MEGABYTES_A_POLYGON * sum(filter(None, self._counts))

    def _find_release(self, progress: Progress) -> tuple[str, list[int]]:
        """The latest year or day in the whole map, and its years if it is PRODES with all its clearing."""
        first = next(iter(self._layers.values()))
        field = first.field("year", "ano", "view_date")
        latest = re.match(r"\d{4}(-\d\d-\d\d)?", self._service.highest(first, field, progress) if field else "")
        oldest = re.search(ACCUMULATED, self._layers[ACCUMULATED].name) if ACCUMULATED in self._layers else None
        years = [int(oldest[1]), int(latest[0][:4])] if latest and oldest else []
        return latest[0] if latest else "", years

    def fetch(self, progress: Progress) -> BaselineRecord:
        downloading, reading, writing = progress.split(8, 1, 1)
        pieces, pages = self._folder.pieces_of(self.file), []
        steps = downloading.split(*(1 + (count or 0) for count in self._counts))
        for (layer, box), count, step in zip(self._parts, self._counts, steps):
            pages += [(layer, page) for page in self._service.pages(layer, box, count, pieces, step).pages]
        if None in self._counts:
            progress.warn(
                "{address} does not count its features, so it could not be checked that all of them came.",
                address=self._service.name,
            )
        source, today = self._source, str(date.today())
        record = BaselineRecord(
            source.title,
            source.credit,
            self._service.name,
            self._release,
            today,
            self._boxes,
            self._counts,
            self._years,
        )
        rows = [{**own.values, "layer": layer.name.rpartition(":")[2]} for layer, own in _each_once(pages, reading)]
        shapes = enumerate(ogr.ForceToMultiPolygon(own.geometry) for _, own in _each_once(pages, writing))
        with Staging(progress=progress) as staging:
            target = staging.add(self.file)
            target.needs_its_name = True
            write_table(target, _columns(rows, list(self._layers.values())), shapes, CRS, tags={TAG: record.text()})
            self._folder.add(self.file, record, [], staging)
        progress.info("{title}: {count:# polygon|# polygons}.", title=source.title, count=len(rows))
        return record


def find_layers(source: Polygons, service: FeatureService, progress: Progress) -> dict[str, WfsLayer]:
    """The source's layers that the service has, by their patterns."""
    offered = service.layer_names(progress)
    found = {
        pattern: service.layer(max(names), progress)
        for pattern in source.layers
        if (names := [name for name in offered if re.fullmatch(rf"(.*:)?{pattern}", name)])
    }
    if source.layers[0] not in found:
        raise UserError(
            "{address} has no layer of {title}. It offers: {layers}. Check the URL and the source.",
            address=service.name,
            title=source.title,
            layers=first_few(offered) or "-",
        )
    if ACCUMULATED in source.layers and ACCUMULATED not in found:
        progress.warn(
            "{address} has no layer of accumulated clearing, so the oldest clearing is missing from this map. "
            "The images will have to tell what is forest.",
            address=service.name,
        )
    return found


def _each_once(pages: Sequence[tuple[WfsLayer, Page]], progress: Progress) -> Iterator[tuple[WfsLayer, Feature]]:
    """The polygons of all pages. One that crosses a box's edge comes on both sides."""
    seen: set[tuple[str, bytes]] = set()
    for position, (layer, page) in enumerate(pages):
        progress(position / len(pages))
        if (features := page.features()) is None:
            raise cannot_write(page.file, "gzip")
        for digest, (shape, values) in features.items():
            if shape is None:
                for _, spoilt in pages:
                    spoilt.file.unlink(missing_ok=True)
                raise UserError(
                    'A feature of "{layer}" came without a polygon that can be read, so the map would have a hole. '
                    "Run again later, or download the map from INPE's site.",
                    layer=layer.name,
                )
            if (layer.name, digest) not in seen and (area := only_areas(shape.GetLinearGeometry())):
                seen.add((layer.name, digest))
                yield layer, Feature(area, values)


def _columns(rows: Sequence[Mapping[str, Any]], layers: Sequence[WfsLayer]) -> dict[str, Array]:
    """The fields of all layers. One is a number if its first layer says so, and every value agrees."""
    types = {name.lower(): kind for layer in reversed(layers) for name, kind in layer.types.items()}
    names = [name.lower() for layer in layers for name in layer.attributes]
    columns = {}
    for name in dict.fromkeys([*names, "layer"]):
        values = [row.get(name) for row in rows]
        for pattern, number in _NUMBERS.items():
            with suppress(ValueError):
                if re.fullmatch(pattern, types.get(name, "")):
                    values = [None if value is None else number(value) for value in values]
        # A GeoPackage keeps these two names for itself.
        columns[f"source_{name}" if name in ("fid", "geom") else name] = np.array(values, object)
    return columns
