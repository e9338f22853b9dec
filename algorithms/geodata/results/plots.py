"""Checked plots, with the outlines of what was found in them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
from osgeo import ogr

from ....core.base.calendar import period_text
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.cases.verdicts import Review
from ....core.plots.verdicts import VERDICTS, Finding, Piece
from ....core.regions.seams import Labels
from ..grid import DEGREES, Grid, reproject
from ..imagery.acquisition import Acquisition
from ..imagery.origin import Origin, Timing
from ..plots.overlays import Overlap, Overlay
from ..plots.permits import PermitRecord
from ..plots.plot_list import Plot, PlotList
from ..vector.measures import Reprojection, polygons_of, shared_ground, united
from ..vector.outlines import outlines


@dataclass(frozen=True, eq=False)
class Place:
    """The ground and the images by which some plots were judged."""

    grid: Grid
    images: Sequence[Acquisition]
    start: date
    band_numbers: Mapping[str, int]
    doubts: Sequence[Message] = ()
    last_prodes_year: int = 0
    has_prodes: bool = False
    tells_fate: bool = True
    """Whether its images can tell clearing from degradation."""

    def origin(self) -> Origin:
        return Origin(Timing.DATES, self.images, "", (), self.band_numbers, self.start.isoformat())


@dataclass
class CheckedPlot:
    plot: Plot
    finding: Finding
    place: Place | None = None
    """None for a plot that no image shows."""
    shapes: Mapping[Piece, ogr.Geometry] = field(default_factory=dict)
    """Each piece's outline, in the plots' CRS."""
    permits: list[PermitRecord] = field(default_factory=list)
    overlaps: list[tuple[Overlap, float]] = field(default_factory=list)
    """What lies on the plot, each with the hectares of clearing in it."""
    in_overlays: list[float] = field(default_factory=list)
    """The hectares of clearing in each overlay."""
    review: Review = field(default_factory=Review)
    old_review: str = ""
    """In words, a review of an earlier check whose findings were others."""

    @property
    def cleared_shapes(self) -> list[ogr.Geometry]:
        return [shape for piece, shape in self.shapes.items() if piece.is_cleared]

    @property
    def has_prodes(self) -> bool:
        return bool(self.place and self.place.has_prodes)


@dataclass(frozen=True)
class CheckedPlots:
    source: PlotList
    plots: list[CheckedPlot]
    cutoff: date
    last_day: date
    overlays: Sequence[Overlay]
    has_prodes: bool

    @cached_property
    def counts(self) -> dict[str, int]:
        verdicts = [own.finding.verdict for own in self.plots]
        return {verdict: verdicts.count(verdict) for verdict in VERDICTS}

    def area_of(self, is_wanted: Callable[[Piece], bool]) -> float:
        """The hectares of some of the pieces. Ground that plots share counts once."""
        shared: dict[object, list[tuple[Piece, ogr.Geometry]]] = {}
        for own in self.plots:
            for piece, shape in own.shapes.items():
                shared.setdefault((own.place, piece.label), []).extend([(piece, shape)] * is_wanted(piece))
        return sum(
            self.source.ruler.hectares(united([shape for _, shape in own])) if len(own) > 1 else own[0][0].area
            for own in shared.values()
            if own
        )

    @cached_property
    def cleared_area(self) -> float:
        return float(self.area_of(lambda piece: piece.is_cleared))

    @cached_property
    def permitted_area(self) -> float:
        return float(self.area_of(lambda piece: piece.is_cleared and piece.is_permitted))

    @cached_property
    def points(self) -> dict[Plot, tuple[float, float]]:
        """The longitude and latitude of a point inside the largest piece on which each verdict rests."""
        shapes = {own.plot: own.shapes.get(own.finding.grounds[0]) for own in self.plots if own.finding.grounds}
        shown = {plot: shape for plot, shape in shapes.items() if shape}
        return dict(zip(shown, points_inside(list(shown.values()), self.source.layer.crs)))

    def origin(self) -> Origin:
        places = list(dict.fromkeys(own.place for own in self.plots if own.place))
        images = {image.key: image for place in places for image in place.images}
        return Origin(
            Timing.DATES,
            sorted(images.values(), key=lambda image: image.day_number),
            period_text([self.cutoff, self.last_day]),
            band_numbers=places[0].band_numbers if places else {},
            start=self.cutoff.isoformat(),
        )


def points_inside(shapes: Sequence[ogr.Geometry], crs: str) -> list[tuple[float, float]]:
    """The longitude and latitude of a point inside each shape's largest polygon."""
    largest = (max(polygons_of(shape), key=ogr.Geometry.GetArea) for shape in shapes)
    x, y = np.array([(own.PointOnSurface() or own.Centroid()).GetPoint_2D() for own in largest]).reshape(-1, 2).T
    longitude, latitude = reproject(x, y, crs, DEGREES)
    return list(zip(map(float, longitude), map(float, latitude)))


def outline_pieces(plots: Sequence[CheckedPlot], labels: Labels, grid: Grid, crs: str, progress: Progress) -> None:
    """Give the plots of one place the outlines of their pieces."""
    holders: dict[int, list[tuple[CheckedPlot, Piece]]] = {}
    for own in plots:
        for piece in own.finding.pieces:
            holders.setdefault(piece.label, []).append((own, piece))
    if not (wanted := sorted(holders)):
        return
    numbers, moved, found = np.zeros(labels.count, np.int32), Reprojection(grid.crs, crs), {}
    numbers[np.array(wanted) - 1] = np.arange(1, len(wanted) + 1)
    for position, traced in outlines(Labels(labels.paint(numbers), len(wanted)), grid, progress):
        whole = moved(traced)
        for own, piece in holders[wanted[position]]:
            found[own.plot, piece] = whole and shared_ground(whole, own.plot.shape)
    for own in plots:
        own.shapes = {piece: shape for piece in own.finding.pieces if (shape := found[own.plot, piece])}


def measure_overlays(checked: CheckedPlots, progress: Progress) -> None:
    """Give each plot what lies on it, and the clearing in that."""

    def cleared_in(own: CheckedPlot, area: ogr.Geometry | None) -> float:
        shared = (shared_ground(shape, area) for shape in own.cleared_shapes if area)
        return sum(map(checked.source.ruler.hectares, shared), 0.0)

    for done, own in enumerate(checked.plots):
        progress(done / len(checked.plots))
        for overlaps in (overlay.overlaps.get(own.plot, []) for overlay in checked.overlays):
            own.overlaps += [(overlap, cleared_in(own, overlap.shape)) for overlap in overlaps]
            own.in_overlays.append(cleared_in(own, united([one.shape for one in overlaps if one.shape and own.shapes])))
