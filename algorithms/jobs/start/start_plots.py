"""A verdict and a sheet for each plot, from nothing but the plots and a cutoff."""

from __future__ import annotations

from datetime import date, timedelta
from pathlib import Path

from ....core.base.errors import UserError
from ....core.plots.settings import PlotSettings
from ...geodata.plots.plot_list import read_plots
from ...geodata.results.plots import CheckedPlots
from ..job import Job, Kind
from ..monitor.check_plots import PlotInputs, check_plots
from ..monitor.sheet_files import Sheets
from .downloads import Downloaded, Sources, download


def start_plots(
    folder: Path,
    given: PlotInputs,
    end: date | None,
    settings: PlotSettings,
    sheets: Sheets,
    sources: Sources,
    job: Job,
) -> tuple[Downloaded, CheckedPlots | None]:
    """Check the plots from images up to the day `end`. Writes OUTPUT, POLYGONS, REPORT and the `sheets`."""
    fetching, checking = job.progress.split(2, 1)
    if (end := min(end or date.max, date.today())) <= given.cutoff:
        raise UserError(
            "The cutoff, {cutoff}, must lie before the last day, {end}.", cutoff=str(given.cutoff), end=str(end)
        )
    # A fault in the names would otherwise show only after the download.
    read_plots(given.plots, given.name_field, fetching.muted().still())
    if not sources.is_size_only:
        job.reserve("OUTPUT", folder / "checked_plots.gpkg", Kind.TABLE)
        job.reserve("POLYGONS", folder / "clearing_in_plots.gpkg", Kind.TABLE)
        job.reserve("REPORT", folder / "report.html", Kind.FILE)
    first = given.cutoff - timedelta(settings.history_days + settings.lead_days)
    with job.during(fetching):
        found = download(folder, given.plots, [(first, end)], given.cutoff, sources, job)
    if sources.is_size_only:
        return found, None
    with job.during(checking):
        return found, check_plots(given, [], found.images, None, found.ancillary(), settings, job, sheets)
