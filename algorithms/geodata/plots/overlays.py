"""What lies over the plots: indigenous land, reserves, embargoes, or any other layer."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from osgeo import ogr

from ....core.base.conventions import SHAPEFILE_LETTERS
from ....core.base.errors import UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ..grid import DEGREES, Grid
from ..labels.zones import CODE, NAMES, fields_like, fields_named
from ..layers import Feature, Layer, VectorLayer, as_vector
from ..text import class_name, plain
from ..vector.measures import Reprojection, boxes_of, shared_ground, touching_boxes, united
from ..vector.repairs import enclosed_area
from ..written_dates import Order, day_in, order_of
from .plot_list import Plot, PlotList

_NAMES = (r"num tad", *NAMES[1:3], NAMES[0], r"class ?name", CODE, *NAMES[3:])
_EMBARGO_DAYS = "dat embargo", "dat desembargo"
_SLIVER = 1e-4
"""The hectares under which shared ground is only a common border."""


class Overlap(NamedTuple):
    """The features of another layer that have one name, as far as they lie on one plot."""

    layer: str
    name: str | Message
    shape: ogr.Geometry | None
    """The ground that they share; None if the feature is only a point."""
    area: float


@dataclass(frozen=True)
class Overlay:
    layer: VectorLayer
    field: str
    """The result's field for the hectares of clearing in it."""
    overlaps: dict[Plot, list[Overlap]]


def read_overlays(layers: Sequence[Layer], plots: PlotList, taken: Sequence[str], progress: Progress) -> list[Overlay]:
    """Each layer with what it has on each plot. Their fields differ from the `taken` ones, even in a shapefile."""
    overlays: list[Overlay] = []
    for layer in map(as_vector, layers):
        near = list(on_plots(layer, plots, progress))
        name_field = next(iter(fields_like(_NAMES, layer, [feature for feature, _ in near])), "")
        days = [next(iter(fields_named([wanted], layer)), "") for wanted in _EMBARGO_DAYS]
        order = order_of(class_name(own.values.get(day)) for own, _ in near for day in days) or Order.DAY_FIRST
        namesakes: dict[tuple[Plot, str], tuple[str | Message, list[ogr.Geometry]]] = {}
        for feature, shared in near:
            name = _name(feature, name_field, days, order)
            for plot, shape in shared:
                namesakes.setdefault((plot, str(name)), (name, []))[1].extend([shape] if shape else [])
        overlaps: dict[Plot, list[Overlap]] = {}
        for (plot, _), (name, shapes) in namesakes.items():
            whole = united(shapes)
            overlaps.setdefault(plot, []).append(Overlap(layer.name, name, whole, plots.ruler.hectares(whole)))
        progress.note('Plots that "{layer}" lies on: {count:,}.', layer=layer.name, count=len(overlaps))
        overlays.append(Overlay(layer, _free_field(layer.name, [*taken, *(own.field for own in overlays)]), overlaps))
    return overlays


def on_plots(
    layer: VectorLayer, plots: PlotList, progress: Progress
) -> Iterator[tuple[Feature, list[tuple[Plot, ogr.Geometry | None]]]]:
    """The features that lie on any plot, in the plots' CRS, each with those plots and the ground that it shares."""
    valid, extent = plots.valid, layer.extent()
    if not (valid and extent):
        return
    if not layer.crs and max(map(abs, extent)) > 180:
        raise UserError('"{layer}" has no CRS, so it cannot be placed. Assign its CRS.', layer=layer.name)
    crs, boxes = layer.crs or DEGREES, boxes_of(plot.shape for plot in valid)
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    bounds = Grid((1, 1), (west, east - west, 0, north, 0, south - north), plots.layer.crs).bounds(crs)
    moved = Reprojection(crs, plots.layer.crs)
    for drawn, values in layer.features(bounds) if bounds else ():
        progress(0)
        if not (drawn and not drawn.IsEmpty() and (shape := moved(drawn.GetLinearGeometry()))):
            continue
        if not len(near := touching_boxes(boxes, boxes_of([shape])[0])):
            continue
        area = enclosed_area(shape)
        shared = []
        for plot in (valid[position] for position in near):
            common = area and shared_ground(area, plot.shape)
            if plots.ruler.hectares(common) > _SLIVER if area else shape.Intersects(plot.shape):
                shared.append((plot, common))
        if shared:
            yield Feature(area, values), shared


def _name(feature: Feature, field: str, days: Sequence[str], order: Order) -> str | Message:
    """A feature's name. An embargo's has its dates."""
    name = class_name(feature.values.get(field))
    since, until = (day_in(class_name(feature.values.get(own)), order) for own in days)
    if since and until:
        return Message(
            "{name}, embargoed on {since} and lifted on {until}", name=name, since=str(since), until=str(until)
        )
    return Message("{name}, embargoed on {since}", name=name, since=str(since)) if since else name


def _free_field(name: str, taken: Sequence[str]) -> str:
    stem, short = (
        re.sub(r"^(?=\d)", "in_", plain(name).replace(" ", "_")[:40]) or "overlay",
        {own[:SHAPEFILE_LETTERS] for own in taken},
    )
    choices = (f"{f'in{number}_' * (number > 1)}{stem}_ha" for number in range(1, len(taken) + 2))
    return next(own for own in choices if own[:SHAPEFILE_LETTERS] not in short)
