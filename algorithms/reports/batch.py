"""The report of a batch of scenes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ...core.base.arrays import Sliceable
from ...core.base.calendar import period_text
from ...core.base.progress import Progress
from ..geodata.output.tables import Columns
from .deforestation import add_caveat, add_loss_years
from .maps import BaseMap
from .page import Link, Page
from .translation import number_column, tr


def address_of(report: Path, batch_report: Path) -> str | None:
    """The link to a scene's or an area's own report: relative where it can be, so that the folder may be moved."""
    report = report.resolve()
    if not report.exists():
        return None
    inside = batch_report.parent in report.parents
    return quote(report.relative_to(batch_report.parent).as_posix()) if inside else report.as_uri()


def describe_batch(
    page: Page,
    base_map: BaseMap,
    loss_year: Sliceable,
    unseen: Sliceable,
    years: Columns,
    scenes: Columns,
    reports: Sequence[str | None],
    progress: Progress,
) -> None:
    """Describe a batch from its tables by year and by scene. `reports` has the address of each scene's report."""
    page.finding(
        tr(
            "{area:,.2f} ha were cleared in {period}, in the {mapped} of {count:# scene|# scenes} that "
            "{mapped:was|were} mapped.",
            area=sum(years["area_ha"]),
            period=period_text(years["year"]),
            mapped=sum(status != "failed" for status in scenes["status"]),
            count=len(scenes["scene"]),
        )
    )
    page.heading(tr("Result"))
    add_caveat(page)
    by_year = zip(years["year"], number_column(years["area_ha"], ",.2f"), years["scenes"])
    page.table([tr("Year"), tr("Cleared ({unit})", unit="ha"), tr("Scenes")], by_year)
    add_loss_years(page, base_map, loss_year, unseen, years, "ha", progress)
    page.heading(tr("Scenes"))
    names = [Link(name, report) if report else name for name, report in zip(scenes["scene"], reports)]
    outcomes = {"done": tr("Mapped"), "skipped": tr("Done already"), "failed": tr("Failed")}
    rows = zip(names, map(outcomes.get, scenes["status"]), scenes["release"], scenes["messages"])
    page.table(["", tr("Outcome"), tr("Release"), tr("Messages")], rows, words=True)
