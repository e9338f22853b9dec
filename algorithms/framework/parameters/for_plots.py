"""Parameters and figures that the tools which check plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .. import compat
from ..wording import tr
from . import basic as p
from . import for_watches, shared

if TYPE_CHECKING:
    from ...geodata.results.plots import CheckedPlots
    from ...jobs.monitor.check_plots import PlotInputs
    from ..run import Run


def question() -> list[p.Parameter]:
    return [
        p.features("PLOTS", tr("Plots"), tr("Polygons or points, or a table with longitude and latitude.")),
        p.field("FIELD", tr("Field that names the plots"), tr("Blank takes the likeliest field."), "PLOTS"),
        shared.cutoff(),
    ]


def details() -> list[p.Parameter]:
    about_permits = tr(
        "Polygons with valid_from and valid_to, or Sinaflor's fields. They excuse clearing while they are in force."
    )
    about_overlays = tr(
        "Such as indigenous land, reserves and embargoes. They are named, and clearing in them is measured."
    )
    about_area = tr("Less clearing makes a plot uncertain. It is never under two pixels.")
    return [
        p.layers("PERMITS", tr("Permits"), about_permits, compat.TABLE),
        p.layers("OVERLAYS", tr("Overlays"), about_overlays, compat.TABLE),
        p.real("MIN_AREA", tr("Minimum area (ha)"), about_area, 0.5),
        for_watches.sheets_for(tr("Every plot"), tr("Only the plots that are not clear")),
    ]


def figures() -> dict[str, str]:
    return {
        "CLEARED": tr("Plots cleared"),
        "UNCERTAIN": tr("Plots uncertain"),
        "NOT_SEEN": tr("Plots not seen"),
        "PERMITTED": tr("Plots permitted"),
        "NO_CLEARING": tr("Plots with no clearing"),
        "INVALID": tr("Plots invalid"),
        "CLEARED_HA": tr("Cleared (ha)"),
        "PERMITTED_HA": tr("Of that, permitted (ha)"),
        **shared.doubts_figure(),
    }


def given(run: Run) -> PlotInputs:
    from ...jobs.monitor.check_plots import CUTOFF, PlotInputs

    layers = map(run.layers, ("PERMITS", "OVERLAYS", "REVIEWED"))
    return PlotInputs(run.vector("PLOTS"), run.text("FIELD"), run.day("CUTOFF") or CUTOFF, *layers)


def hand_back(checked: CheckedPlots, run: Run) -> None:
    from .. import plot_styles

    run.results.update({verdict.upper(): count for verdict, count in checked.counts.items()})
    run.results.update(CLEARED_HA=checked.cleared_area, PERMITTED_HA=checked.permitted_area)
    run.styles.update(OUTPUT=plot_styles.for_plots, POLYGONS=plot_styles.for_pieces)
