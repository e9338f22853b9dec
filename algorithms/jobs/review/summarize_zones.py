"""Hectares of change in each municipality, reserve or property."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....core.alerts.fate import CLEARED_STATES, NOT_FOREST, NOT_SEEN
from ....core.alerts.forest_states import STATES
from ....core.base.arrays import NOT_ANALYSED, Sliceable, per_pixel
from ....core.base.errors import UserError
from ....core.base.messages import Message, first_few
from ....core.base.progress import Progress
from ....core.base.scratch import stored
from ....core.deforestation.series import NO_YEAR
from ....core.forest.coverage import Seen
from ...geodata.labels.class_maps import codes_on, holds_states
from ...geodata.labels.result_maps import SOME_YEAR, ResultMap, read_result, years_of_states
from ...geodata.labels.reviews import read_review
from ...geodata.labels.zones import Fault, read_zones
from ...geodata.layers import RasterLayer, VectorLayer
from ...geodata.output.tables import Columns
from ...geodata.results.zones import Period, ZoneAreas, ZonedMap, ZoneFigures
from ...reports.maps import base_map_of_origin
from ...reports.translation import render, tr
from ...reports.zones import describe_zones
from ..job import Job


def summarize_zones(
    layer: RasterLayer, zones: VectorLayer, field: str, year: int | None, reviewed: VectorLayer | None, job: Job
) -> float:
    """Add up the change in each zone. Writes OUTPUT, one row for each zone and year, and REPORT.

    Zones may overlap; each counts in full. Returns the change inside any zone.
    """
    progress = job.progress
    opening, reviewing, measuring, totalling, reporting = progress.split(1, 2 * bool(reviewed), 4, 1, 2)
    result = read_result(layer, opening)
    site, values, is_series, years = result.site, result.values, result.is_series, result.years
    job.origin = result.origin
    named = read_zones(zones, field, site, opening.still())
    everywhere = [shape for zone in named.values() for shape in zone.shapes]
    if reviewed and everywhere and not holds_states(result.raster):
        review = read_review(reviewed, result, reviewing)
        # A review may part the change between two distant dates into years.
        is_series = is_series or len(review.years) > 1
        values = stored(review.revision.as_loss_years() if is_series else review.values, reviewing.still())
        years = [known for known in review.years if known != SOME_YEAR]
    # A series without any loss still gets a row for each zone.
    periods = [Period(own, own, result.unseen(own)) for own in years] or [Period(None, None, result.unseen())]
    if not is_series:
        periods = [Period(year or next(iter(years), None), 1, result.unseen())]
    if are_states := holds_states(result.raster):
        values, periods = _states_of(result, year, reviewed)
    zoned = ZonedMap(site.grid, values, NO_YEAR if is_series else NOT_ANALYSED, site.pixel_areas(progress), periods)
    figures = {
        name: zoned.measure(zone, step) for (name, zone), step in zip(named.items(), measuring.steps(len(named)))
    }
    if all(own.rows[0].reason is Fault.ELSEWHERE.value for own in figures.values()):
        raise UserError(
            'No polygon of "{layer}" covers a pixel of "{map}". Check its position and CRS.',
            layer=zones.name,
            map=layer.name,
        )
    summary = ZoneAreas(zoned, is_series, named, figures, zoned.change_inside(everywhere, totalling), are_states)
    seen = Seen.of_all(Seen(own.seen, own.unseen) for own in figures.values())
    job.note_seen(seen._replace(is_forest=False), doubts=())
    _doubt_zones(figures, progress)
    job.write_table("OUTPUT", _table(summary))
    job.write_report(
        tr("Change by zone"),
        zones.name,
        lambda page: describe_zones(
            page, base_map_of_origin(site.grid, result.origin, reporting), summary, reporting.still()
        ),
    )
    return summary.total


def _states_of(result: ResultMap, year: int | None, reviewed: VectorLayer | None) -> tuple[Sliceable, list[Period]]:
    """A map of the forest's states, without the ground that was no forest, and a period for each state."""
    if reviewed:
        raise UserError(
            '"{layer}" is a map of the forest\'s states, which a review cannot correct. Leave out "{reviewed}".',
            layer=result.site.name,
            reviewed=reviewed.name,
        )
    own_year = max(years_of_states(result.raster), default=year)
    if year not in (None, own_year):
        raise UserError(
            "\"{layer}\" is the forest's state in {own}, not in {year}. Leave the year blank, or give that year's map.",
            layer=result.site.name,
            own=str(own_year),
            year=str(year),
        )
    codes = codes_on(result.raster, result.site, (NOT_FOREST,))
    values = per_pixel(lambda tile: np.where(tile > NOT_FOREST, tile, NOT_ANALYSED), codes, dtype=np.uint8)
    unseen = per_pixel(np.isnan, codes, dtype=bool)
    states = (code for code in STATES if code not in (NOT_FOREST, NOT_SEEN))
    return values, [Period(own_year, code, unseen, code in CLEARED_STATES) for code in states]


def _doubt_zones(figures: Mapping[str, ZoneFigures], progress: Progress) -> None:
    """Name the zones that have no figure or a short one, by their reason."""
    names: dict[tuple[str, bool], tuple[Message, list[str]]] = {}
    for name, own in figures.items():
        for reason, is_doubted in {
            str(row.reason): (row.reason, row.is_doubted) for row in own.rows if row.reason
        }.values():
            names.setdefault((str(reason), is_doubted), (reason, []))[1].append(name)
    for (_, is_doubted), (reason, zones) in names.items():
        (progress.doubt if is_doubted else progress.note)(
            "{count:# zone|# zones} {count:has|have} no figure, or one for only a part: {names}. {reason}",
            count=len(zones),
            names=first_few(zones),
            reason=reason,
        )


def _table(summary: ZoneAreas) -> Columns:
    rows = [
        (name, period.year, row.area, own.known, own.on_map, row.seen_share, render(row.reason) if row.reason else None)
        for name, own in summary.figures.items()
        for period, row in zip(summary.map.periods, own.rows)
    ]
    fields = "zone", "year", "area_ha", "known_ha", "on_map_ha", "seen_share", "reason"
    table = dict(zip(fields, map(list, zip(*rows))))
    if summary.are_states:
        codes = [period.code or 0 for period in summary.map.periods] * len(summary.figures)
        return {"zone": table["zone"], "code": codes, "state": [STATES[code] for code in codes], **table}
    return table
