"""Any number of PRODES layers, vector or raster, as maps on the grid of a run. Other forest maps may be among them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from osgeo import ogr

from ....core.base.arrays import NOT_ANALYSED, Array, Sliceable, Window, any_of, per_pixel
from ....core.base.calendar import prodes_year_of
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.sampling import sample_pixels
from ....core.base.scratch import stored
from ..grid import DEGREES
from ..layers import Layer, RasterLayer, VectorLayer, rectangle
from ..raster.raster import Raster
from ..raster.site import Site
from ..vector.measures import touching_boxes
from ..vector.shapes import Placement, areas_on, burn
from .baseline_record import read_record
from .class_maps import distinct_values
from .forest_maps import ForestMap, read_forest_map
from .prodes_classes import CLASS_AND_YEAR_FIELDS, Cover, ProdesClass, class_of_feature, has_class_field
from .prodes_legends import Legend, legend_of

CRS_OF_OLD_FILES = "EPSG:4618"
"""The CRS, SAD69, in which the old PDigital files came, sometimes without saying so."""
_NO_CODE = NOT_ANALYSED
_SURROUNDINGS = 2000
"""How far around the site the years of clearing are looked for, in pixels."""


class Prodes:
    def __init__(self, layers: Sequence[Layer], site: Site, progress: Progress = SILENT) -> None:
        self._site, self._progress = site, progress.still()
        self._shapes: list[tuple[ogr.Geometry, ProdesClass]] = []
        self._rasters: list[tuple[Sliceable, Legend]] = []
        self.layers: list[Layer] = []
        """The layers that are PRODES or DETER."""
        self.forest_maps: list[ForestMap] = []
        self._years_in_legends: set[int] = set()
        self._fetched: list[list[ogr.Geometry] | None] = []
        """For each layer of polygons, the boxes on the site that it was fetched for; None if it does not say."""
        self.asked_in = 0
        """The PRODES year in which its newest release was last fetched; 0 if it was not."""
        for layer in layers:
            if not isinstance(layer, RasterLayer):
                self._add_shapes(layer)
            elif len(layers) > 1 and _is_of_other_ground(layer, site):
                continue
            elif other := read_forest_map(raster := Raster(layer), site, self._progress):
                progress.note('"{layer}" is read as {legend}.', layer=layer.name, legend=other.legend)
                self.forest_maps.append(other)
                continue
            else:
                self._add_raster(raster)
            self.layers.append(layer)
        if self.layers and not (self._shapes or self._rasters or any(self._fetched)):
            progress.warn(
                'No PRODES polygon lies on "{layer}". '
                "If there should be some, check the PRODES layers' CRS and filter.",
                layer=site.name,
            )

    @property
    def maps_the_site(self) -> bool:
        """Whether PRODES can be compared with a result here. Fetched without a polygon, it may end before the site."""
        return bool(self._shapes or self._rasters or None in self._fetched)

    def gone_before(self, year: int) -> Sliceable | None:
        """Ground that was not forest when `year` began: earlier clearing, residuals, water and non-forest."""
        others = (other.gone_before(year) for other in self.forest_maps)
        return any_of([self._select(lambda found: found.is_gone_before(year)), *others])

    def clouds(self, year: int) -> Sliceable | None:
        return self._select(lambda found: found == ProdesClass(Cover.CLOUD, year))

    def left_out(self, year: int) -> Sliceable | None:
        """What PRODES itself does not map in a year."""
        return any_of([self._select(lambda found: found.is_gone_before(year)), self.clouds(year)])

    def reference(self, year: int) -> Sliceable:
        """The year's clearing, labelled only on the forest that stood and could be seen."""
        nothing = np.broadcast_to(False, self._site.grid.shape)
        cleared, left_out = self._select(lambda found: found == ProdesClass(Cover.CLEARING, year)), self.left_out(year)
        left_out = any_of([left_out, self.unmapped()])
        return per_pixel(
            lambda change, skip: np.where(skip, NOT_ANALYSED, change.astype(np.uint8)),
            nothing if cleared is None else cleared,
            nothing if left_out is None else left_out,
            dtype=np.uint8,
        )

    def years_since(self, first: int) -> Sliceable:
        """The map of the years of clearing from `first` on, with 0 elsewhere."""
        shapes = [
            (shape, year) for shape, found in self._shapes if (year := max(_years_of([found]), default=0)) >= first
        ]
        maps = [burn(shapes, self._site.grid, np.uint16, self._progress)]
        for codes, legend in self._rasters:
            table = np.zeros(max([_NO_CODE, *legend]) + 1, np.uint16)
            table[list(legend)] = [max(_years_of([found]), default=0) for found in legend.values()]
            maps.append(per_pixel((table * (table >= first)).take, codes, dtype=np.uint16))
        return per_pixel(lambda *years: np.maximum.reduce(years), *maps, dtype=np.uint16)

    def unmapped(self) -> Sliceable | None:
        """Where no raster has a code, and nothing was fetched. Other polygons do not say where their maps end."""
        if (self._shapes and None in self._fetched) or not (
            self._rasters or any(own is not None for own in self._fetched)
        ):
            return None
        boxes = [(shape, 1) for shapes in self._fetched for shape in shapes or ()]
        known: list[Sliceable] = [
            per_pixel(lambda own: own != _NO_CODE, codes, dtype=bool) for codes, _ in self._rasters
        ]
        known.append(burn(boxes, self._site.grid, progress=self._progress))
        return per_pixel(lambda *maps: ~np.any(maps, axis=0), *known, dtype=bool)

    def years_with_clearing(self) -> set[int]:
        return _years_of({found for _, found in self._shapes}.union(*(legend.values() for _, legend in self._rasters)))

    def years_spanned(self, first: int, last: int) -> tuple[int, int] | None:
        """The earliest and the latest year of clearing. The search ends once they reach `first` and `last`.

        A small site may have had no clearing for years, so its surroundings count too.
        """
        years = self.years_with_clearing() | self._years_in_legends
        around = self._years_around()
        while not (years and min(years) <= first and max(years) >= last) and (year := next(around, None)):
            years.add(year)
        return (min(years), max(years)) if years else None

    def _years_around(self) -> Iterator[int]:
        rows, columns = self._site.grid.shape
        window = Window(-_SURROUNDINGS, -_SURROUNDINGS, rows + _SURROUNDINGS, columns + _SURROUNDINGS)
        for layer in self.layers:
            if not isinstance(layer, RasterLayer) and (bounds := self._site.grid.part(window).bounds(layer.crs)):
                fields, seen = [name for name in CLASS_AND_YEAR_FIELDS if name in layer.fields], set()
                for count, row in enumerate(layer.rows(fields, bounds if layer.crs else None)):
                    if count % 1000 == 0:
                        self._progress(0)
                    if (key := repr(row)) not in seen:
                        seen.add(key)
                        with suppress(UserError):
                            yield from _years_of([class_of_feature(dict(zip(fields, row)), layer.name)])

    def _select(self, wanted: Callable[[ProdesClass], bool]) -> Sliceable | None:
        shapes = [(shape, 1) for shape, found in self._shapes if wanted(found)]
        maps = [burn(shapes, self._site.grid, progress=self._progress)] if shapes else []
        for codes, legend in self._rasters:
            table = np.zeros(max([_NO_CODE, *legend]) + 1, bool)
            table[[code for code, found in legend.items() if wanted(found)]] = True
            if table.any():
                maps.append(per_pixel(table.take, codes, dtype=bool))
        return any_of(maps)

    def _add_shapes(self, layer: VectorLayer) -> None:
        if not has_class_field(layer.fields):
            raise UserError(
                '"{layer}" is not a PRODES layer: it has no main_class, mainclass, class_name or classname field. '
                "To leave all its polygons out, give it as the mask.",
                layer=layer.name,
            )
        features = areas_on(layer, self._site, self._progress, CRS_OF_OLD_FILES, mends=False)
        shapes = [(shape, class_of_feature(values, layer.name)) for shape, values in features]
        if any(found == ProdesClass(Cover.CLOUD) for _, found in shapes):
            self._progress.warn('"{layer}" has clouds without a year. They are not left out.', layer=layer.name)
        self._shapes += shapes
        if not (record := read_record(layer.stored_at)):
            self._fetched.append(None)
            return
        placement = Placement(layer, self._site)
        self._fetched.append([placement.placed(rectangle(box)) for box in record.boxes if placement.is_near(box)])
        # Without a polygon, the site may lie outside the biome.
        if shapes and record.years and not layer.is_partial:
            self._years_in_legends.update(record.years)
            self.asked_in = max(self.asked_in, prodes_year_of(date.fromisoformat(record.day)))

    def _add_raster(self, raster: Raster) -> None:
        if raster.count != 1:
            raise UserError(
                '"{layer}" has several bands, so it is not a PRODES raster. Check which layer you chose.',
                layer=raster.name,
            )
        # A nodata tag on a class, such as the forest's, would hide the very code that tells the release.
        source = raster.codes(real=range(NOT_ANALYSED))
        on_site = self._site.bring(source, raster, "near", self._progress)
        here = distinct_values(per_pixel(lambda values: values[0], on_site, dtype=np.float32), self._progress)
        codes = (here | set(np.unique(sample_pixels(source, progress=self._progress)).tolist())) - {_NO_CODE}
        legend = legend_of(raster, codes, self._progress)

        def known(values: Array) -> Array:
            is_blank = np.isnan(values[0]) if 0 in legend else ~(values[0] > 0)
            return np.where(is_blank, _NO_CODE, values[0])

        self._years_in_legends |= _years_of(legend.values())
        on_grid = stored(per_pixel(known, on_site, dtype=np.uint16), self._progress)
        self._rasters.append((on_grid, {code: found for code, found in legend.items() if code in here}))


def _is_of_other_ground(layer: RasterLayer, site: Site) -> bool:
    """Whether a map was fetched for other places alone, as when some plots lie outside Brazil."""
    record, bounds = read_record(layer.source), site.grid.bounds(DEGREES)
    return bool(record and bounds and not len(touching_boxes(np.array(record.boxes), bounds)))


def _years_of(classes: Iterable[ProdesClass]) -> set[int]:
    return {found.year for found in classes if found.cover is Cover.CLEARING and found.year}
