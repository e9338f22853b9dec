"""Checking the plots of one place, from its watch to their findings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..alerts import state as band
from ..alerts.results import longest_gaps
from ..alerts.settings import AlertSettings
from ..alerts.sight import last_views
from ..alerts.watch import Watch
from ..base.arrays import Array, Sliceable, Window, constant, per_pixel
from ..base.progress import Progress
from ..base.scratch import stored
from ..cases.ledger import Ledger
from ..regions.seams import Labels
from .agreement import agreement_map
from .disturbances import find_disturbances
from .events import Permit, events_since, opening_days, permit_map, with_doubts
from .settings import PlotSettings
from .sight import Ground, ground_map
from .tally import Maps, tally_plots
from .verdicts import Finding, judge


@dataclass(frozen=True)
class Evidence:
    """All that is known of a place."""

    watch: Watch
    ledger: Ledger
    settings: AlertSettings
    start: int
    last_day: int
    """The day of the last image, here or in any other place."""
    permits: Sequence[Permit] = ()
    left_out: Sliceable | None = None
    """The boolean map of the ground that may be forest, and that the watch was told to leave out."""
    renewed: Sliceable | None = None
    """What `renew_at_cutoff` gave."""
    gone: Sliceable | None = None
    """The boolean map of what PRODES has as no forest before the cutoff's year."""
    prodes: tuple[Sliceable, int] | None = None
    """The map of the years of PRODES's clearing, and the last year that it has."""


def check_place(
    plots: Sequence[tuple[Array, float]],
    evidence: Evidence,
    pixel_area: Sliceable,
    cutoff: int,
    settings: PlotSettings,
    progress: Progress,
) -> tuple[list[Finding], Labels]:
    """The finding for each plot, given by its edges and its area; and the map of the labels of their pieces."""
    reading, finding, adding = progress.split(2, 2, 3)
    watch, nothing = evidence.watch, constant(pixel_area.shape, 0, np.uint8)
    one_pixel = middle_pixel(pixel_area)
    border, min_area = round(settings.border_metres / (100 * one_pixel**0.5)), settings.least_cleared(one_pixel)
    left_out, renewed, gone = (
        constant(pixel_area.shape, 0, bool) if own is None else own
        for own in (evidence.left_out, evidence.renewed, evidence.gone)
    )
    events = events_since(cutoff, watch, evidence.ledger, evidence.settings)
    events = stored(per_pixel(with_doubts, events, renewed, gone, dtype=np.uint8), reading)
    permits = stored(permit_map(evidence.permits, watch, border), reading.still()) if evidence.permits else nothing
    found = find_disturbances(events, permits, pixel_area, settings.min_area, settings.speck, finding)
    ground = ground_map(watch, events, left_out, evidence.start, cutoff, evidence.last_day)
    first_seen, last_forest = watch.state[band.FIRST_SEEN], watch.state[band.LAST_FOREST]
    gaps = per_pixel(np.nan_to_num, longest_gaps(watch, evidence.last_day), dtype=np.uint16)
    agreement = agreement_map(*evidence.prodes, events, ground, first_seen, cutoff) if evidence.prodes else nothing
    seen_on, labels = last_views(watch, evidence.start), found.labels.map
    days = first_seen, last_forest, opening_days(watch)
    maps = Maps(pixel_area, ground, agreement, seen_on, gaps, labels, found.events, *days, permits)
    tallies = tally_plots([edges for edges, _ in plots], maps, border, adding)
    findings = [judge(tally, area, found, min_area, settings) for tally, (_, area) in zip(tallies, plots)]
    return findings, found.labels


def check_unwatched(
    plots: Sequence[tuple[Array, float]],
    no_forest: Sliceable,
    pixel_area: Sliceable,
    settings: PlotSettings,
    progress: Progress,
) -> list[Finding]:
    """The findings in a place that could not be watched. All of it is unknown but for the boolean map `no_forest`."""
    ground = per_pixel(lambda gone: np.where(gone, Ground.NO_FOREST, Ground.NO_HISTORY), no_forest, dtype=np.uint8)
    codes, days = (constant(pixel_area.shape, 0, kind) for kind in (np.uint8, np.uint16))
    maps = Maps(pixel_area, ground, codes, days, days, codes, codes, days, days, days, codes)
    tallies = tally_plots([edges for edges, _ in plots], maps, 0, progress)
    return [judge(tally, area, None, settings.min_area, settings) for tally, (_, area) in zip(tallies, plots)]


def middle_pixel(pixel_area: Sliceable) -> float:
    """The area of the pixel in the middle of a map of their areas."""
    row, column = (side // 2 for side in pixel_area.shape)
    return float(pixel_area[Window(row, column, row + 1, column + 1).index][0, 0])
