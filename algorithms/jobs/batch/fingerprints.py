"""Hashes of all that a scene's result depends on, by which a batch knows that the scene is done."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from osgeo import gdal, osr

from ....core.base.progress import Progress
from ....core.deforestation.pair import Settings
from ...geodata.formats.rule_file import read_rule
from ...geodata.gdal_calls import try_open
from ...geodata.labels.prodes import CRS_OF_OLD_FILES
from ...geodata.labels.prodes_legends import stated_legend
from ...geodata.layers import Layer, RasterLayer, VectorLayer
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import open_site
from ...geodata.vector.shapes import features_on


@dataclass(frozen=True)
class SceneInputs:
    years: Sequence[int]
    images: Sequence[RasterLayer]
    prodes: Sequence[Layer]
    rule: str | None
    band_numbers: Mapping[str, int]
    settings: Settings

    def fingerprint(self, progress: Progress) -> dict[str, str]:
        """A hash of each kind of input. Only plain values are hashed, so that a new release gives the same."""
        settings = self.settings
        chosen = (
            int(settings.method),
            float(settings.min_area),
            astuple(settings.growing),
            sorted(self.band_numbers.items()),
        )
        if self.rule:
            read_rule(self.rule)  # For its clear errors.
        return {
            "images": _hash([ascii((list(self.years), [_described(Raster(layer)) for layer in self.images])).encode()]),
            "prodes": _hash(part for layer in self.prodes for part in self._content(layer, progress)),
            "rule": _hash([Path(self.rule).read_bytes()] if self.rule else []),
            "settings": _hash([ascii(chosen).encode()]),
        }

    def _content(self, layer: Layer, progress: Progress) -> Iterable[bytes]:
        if not isinstance(layer, RasterLayer):
            return self._polygons(layer, progress)
        raster = Raster(layer)
        legend = [(code, found.cover.name, found.year) for code, found in (stated_legend(raster) or {}).items()]
        return [ascii((legend, _described(raster))).encode()]

    def _polygons(self, layer: VectorLayer, progress: Progress) -> Iterator[bytes]:
        """The polygons on the scene. Opening a GeoPackage can touch its date, and edits elsewhere do not count."""
        for shape, values in features_on(layer, open_site(self.images[0])[1], progress.muted(), CRS_OF_OLD_FILES):
            yield bytes(shape.ExportToWkb()) + ascii(values).encode()

    def fingerprint_of_version_1(self, release: str, progress: Progress) -> str:
        """The one hash that 1.0.0 and 1.1.0 kept. It is of the text of their objects, so the wording here is fixed."""
        method, growing = self.settings.method, self.settings.growing
        start = (
            f"({release!r}, {list(self.years)}, Settings(method=<Method.{method.name}: {method.value}>, "
            f"min_area={self.settings.min_area}, growing={growing}, find_forest=False, sensor=<Sensor.OLI: 'OLI'>), "
            f"{sorted(self.band_numbers.items())}, {read_rule(self.rule) if self.rule else None}, {len(self.prodes)})"
        )
        parts = [_as_in(release, start)]
        for layer in (*self.images, *self.prodes):
            if isinstance(layer, RasterLayer):
                raster = Raster(layer)
                legend = None if layer in self.images else stated_legend(raster)
                parts.append(_as_in(release, ascii((legend, [raster.grid, *_header(raster)], _stamps(layer.source)))))
            else:
                parts += self._polygons(layer, progress)
        return _hash(parts)


def _as_in(release: str, text: str) -> bytes:
    """The text of 1.1.0's objects, for 1.0.0 without the fields of a rule and the names of classes that it lacked."""
    if release == "1.0.0":
        text = re.sub(
            r", threshold=[^,]+, towards_forest=[^)]+|supressao\||\|vegetacao \(.*?native vegetation", "", text
        )
    return text.encode()


def _hash(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def _described(raster: Raster) -> list[object]:
    """A raster's grid, header and files. The CRS is in PROJ's words, since its WKT changes with GDAL's version."""
    grid = raster.grid
    crs = osr.SpatialReference(grid.crs).ExportToProj4() if grid.crs else ""
    return [grid.shape, grid.transform, crs, *_header(raster), _stamps(raster.layer.source)]


def _header(raster: Raster) -> list[object]:
    """The properties of a raster that a side file can change without touching the raster's own file."""
    numbers = [list(map(float, values)) for values in (raster.scales, raster.offsets)]
    return [numbers, str(raster.nodata), raster.descriptions, sorted(raster.metadata.items())]


def _stamps(source: str) -> list[tuple[str, int, int]]:
    """The name, size and date of a raster's files. Statistics and overviews are left out: viewing makes them."""
    dataset = try_open(source, gdal.OF_RASTER)
    files = [
        file
        for file in ((dataset.GetFileList() if dataset else None) or [source])
        if not file.endswith((".aux.xml", ".ovr"))
    ]
    stamps = []
    for file in files:
        if os.path.exists(file):
            stamps.append((os.path.basename(file), os.path.getsize(file), os.stat(file).st_mtime_ns))
        elif status := gdal.VSIStatL(file):
            stamps.append((os.path.basename(file), status.size, status.mtime))
    return stamps
