"""A layer of plots: the EU's GeoJSON, CAR properties, KML, or a table of points."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from osgeo import ogr

from ....core.base.errors import UserError
from ....core.base.messages import Message, first_few
from ....core.base.progress import Progress
from ..labels.zones import CODE, NAMES, PROPERTY_CODE, Fault, fields_like
from ..layers import Feature, VectorLayer
from ..text import class_name, plain
from ..vector.measures import Ruler, united
from ..vector.repairs import enclosed_area
from ..vector.shapes import rings_of
from ..vector.typed_numbers import read_numbers

POINT_HECTARES = 4.0
_NAMES = (r"plot|plot ?(id|name|code)|talhao|parcela", PROPERTY_CODE, r"production ?place", *NAMES[1:3], CODE, r"id")
_NAMES_AT_LAST = (r"producer ?name|produtor|farmer|farm|fazenda|propriedade",)
_OF_THE_WHOLE = r"area|size|surface|tamanho|superficie|total|num|plot|farm|parcela?|talhao|imovel|in|of|em|d[aeo]"
"""The words that may stand before the unit. With any other, such as `reserva legal`, the hectares are of a part."""
_AREAS = (r"area|num area", rf"(({_OF_THE_WHOLE}) )*(ha|hectares?)|area ?(ha|hectares?)", r"area total|size|tamanho")
_LARGEST_POINT = 100
"""The hectares from which a point's area is likelier to be in another unit."""
_NO_AREA = Message("It is an open line, or its outline encloses nothing.")
_OFF_THE_EARTH = Message("Its coordinates do not fit the layer's CRS.")
_BAD_AREA = Message("It is a point whose area is not above zero.")


@dataclass(eq=False)
class Plot:
    """A plot to judge. It is one feature, or the parts of one CAR property."""

    name: str
    features: list[Feature]
    """Its features, each with a valid polygon or with none."""
    shape: ogr.Geometry = None
    """None for a plot that has a `fault`."""
    area: float = 0.0
    fault: Message | None = None
    is_point: bool = False
    rows: list[int] = field(default_factory=list)
    """The positions of its features in the layer."""

    @property
    def is_cancelled(self) -> bool:
        """Whether it is a CAR record that was cancelled."""
        return any(plain(own.values.get("ind_status")) in ("ca", "cancelado") for own in self.features)


@dataclass(frozen=True)
class PlotList:
    layer: VectorLayer
    plots: list[Plot]
    ruler: Ruler
    name_field: str = ""

    @property
    def valid(self) -> list[Plot]:
        return [plot for plot in self.plots if plot.fault is None]


def read_plots(layer: VectorLayer, name_field: str, progress: Progress) -> PlotList:
    """Every feature of a layer as a plot, with a shape or with the reason why it has none."""
    if not (features := list(layer.features())):
        raise UserError('"{layer}" has no plots. Check its filter and its selection.', layer=layer.name)
    layer.extent()  # Refuses a table that has no coordinates.
    if not layer.crs:
        raise UserError(
            '"{layer}" has no CRS, so its plots cannot be placed. Assign its CRS; in a table, name the columns '
            'longitude and latitude, or add a column "crs" with a code such as EPSG:31980.',
            layer=layer.name,
        )
    name_field, names = _names(layer, features, name_field, progress)
    ruler, plots, counts = Ruler(layer.crs), dict[str, Plot](), Counter(names)
    for row, (name, feature, (shape, fault, is_point)) in enumerate(
        zip(names, features, _shapes(layer, features, ruler, progress))
    ):
        # A part without a shape stands alone, so that the property's other parts are still judged.
        name = f"{name} #{row + 1}" if fault and counts[name] > 1 else name
        plot = plots.setdefault(name, Plot(name, [], fault=fault, is_point=is_point))
        plot.features.append(Feature(shape, feature.values))
        plot.rows.append(row)
    for plot in (own for own in plots.values() if not own.fault):
        shape = united([feature.geometry for feature in plot.features])
        plot.area = ruler.hectares(shape)
        plot.shape, plot.fault = (shape, None) if 0 < plot.area < np.inf else (None, _OFF_THE_EARTH)
    return PlotList(layer, list(plots.values()), ruler, name_field)


def _names(layer: VectorLayer, features: Sequence[Feature], given: str, progress: Progress) -> tuple[str, list[str]]:
    """The field that names the plots, and each feature's name. Only the parts of a CAR property share one."""
    if given and given.lower() not in layer.fields:
        raise UserError(
            '"{layer}" has no field "{field}". Choose the one that names the plots: {fields}.',
            layer=layer.name,
            field=given,
            fields=", ".join(layer.headings) or "-",
        )
    name_field = given.lower() or next(iter(fields_like([*_NAMES, *_NAMES_AT_LAST], layer, features)), "")
    names = [" ".join(class_name(own.values.get(name_field)).split()) for own in features]
    repeated = dict.fromkeys(name for name, count in Counter(names).items() if name and count > 1)
    if repeated and (re.fullmatch(PROPERTY_CODE, plain(name_field)) or _is_of_properties(layer, features, names)):
        progress.note("Features with the same code are judged as one property: {names}.", names=first_few(repeated))
        repeated = {}
    elif repeated and given:
        raise UserError(
            'Plots of "{layer}" have the same name in "{field}": {names}. Choose a field that differs, or none.',
            layer=layer.name,
            field=given,
            names=first_few(repeated),
        )
    if name_field and not given:
        heading = layer.headings[layer.fields.index(name_field)]
        progress.note('The plots of "{layer}" are named by its field "{field}".', layer=layer.name, field=heading)
    numbered = [f"{name} #{row}".strip() if not name or name in repeated else name for row, name in enumerate(names, 1)]
    if numbered != names:
        progress.note("Plots with no name of their own have the number of their row, as in #7.")
    taken = set(names)
    return name_field, [new + "#" * (new != old and new in taken) for old, new in zip(names, numbered)]


def _is_of_properties(layer: VectorLayer, features: Sequence[Feature], names: Sequence[str]) -> bool:
    """Whether the names are the codes in some field of properties, as in an earlier result."""
    codes = fields_like([PROPERTY_CODE], layer, features)
    stems = [name.partition(" #")[0] for name in names]
    return any(stems == [class_name(own.values[code]) for own in features] for code in codes)


def _shapes(
    layer: VectorLayer, features: Sequence[Feature], ruler: Ruler, progress: Progress
) -> list[tuple[ogr.Geometry | None, Message | None, bool]]:
    """Each feature's valid polygon or else its fault, and whether it is a point."""
    found: list[tuple[ogr.Geometry | None, Message | None, bool]] = []
    points, strays = {}, []
    for row, (shape, _) in enumerate(features):
        progress(row / len(features))
        if shape is None or shape.IsEmpty() or not np.isfinite(shape.GetEnvelope()).all():
            found.append((None, Fault.NO_SHAPE.value, False))
        elif shape.GetDimension() == 0:
            found.append((None, _BAD_AREA, True))
            points[row] = np.concatenate(list(rings_of(shape)))
        else:
            shape.FlattenTo2D()
            area = enclosed_area(shape.GetLinearGeometry() if shape.HasCurveGeometry() else shape)
            found.append((area, None if area else _NO_AREA, False))
            if area and shape.GetGeometryName() == "GEOMETRYCOLLECTION" and not all(map(area.Intersects, shape)):
                strays.append(f"#{row + 1}")
    if strays:
        progress.warn(
            'These rows of "{layer}" have points or lines outside their polygons, and those are not checked: {names}. '
            "Give each a row of its own.",
            layer=layer.name,
            names=first_few(strays),
        )
    if hectares := {row: own for row, own in zip(points, _areas(layer, features, list(points), progress)) if own > 0}:
        shares = np.concatenate([np.full(len(points[row]), own / len(points[row])) for row, own in hectares.items()])
        circles = iter(ruler.circles(np.concatenate([points[row] for row in hectares]), shares))
        for row in hectares:
            own = [next(circles) for _ in points[row]]
            found[row] = (united(own), None, True) if all(own) else (None, _OFF_THE_EARTH, True)
    return found


def _areas(layer: VectorLayer, features: Sequence[Feature], rows: Sequence[int], progress: Progress) -> list[float]:
    """The hectares that the points in these rows stand for."""
    if not rows:
        return []
    if not (fields := fields_like(_AREAS, layer, features)):
        progress.note('"{layer}" has no field Area, so each point stands for a circle of 4 ha.', layer=layer.name)
        return [POINT_HECTARES] * len(rows)
    heading = layer.headings[layer.fields.index(fields[0])]

    def place(row: int, _: int) -> Message:
        return Message(
            'In row {row} of "{layer}", the field "{field}"', row=rows[row] + 1, layer=layer.name, field=heading
        )

    cells = [[features[row].values[fields[0]]] for row in rows]
    # No point stands for a thousand hectares, so 2.500 is two and a half.
    mark = "," if any("," in str(cell) for (cell,) in cells) else "."
    areas = np.nan_to_num(read_numbers(cells, place, mark, True).ravel(), nan=POINT_HECTARES)
    progress.note('Each point stands for a circle of the hectares in "{field}", or else of 4 ha.', field=heading)
    if areas.max() > _LARGEST_POINT:
        progress.warn(
            'A point of "{layer}" has {area:,.0f} in "{field}", and a circle of so many hectares takes in the '
            "neighbours. Check the unit, or give the plot's outline.",
            layer=layer.name,
            area=areas.max(),
            field=heading,
        )
    return list(map(float, areas))
