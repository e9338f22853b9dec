"""The report of a batch of scenes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from ...core.base.arrays import Sliceable
from ...core.base.calendar import period_text
from ...core.base.messages import Message
from ...core.base.progress import Progress
from ..geodata.output.tables import Columns
from .deforestation import add_caveat, add_loss_years
from .maps import Sheet
from .page import Link, Page
from .translation import number, render, tr


class SceneRow(NamedTuple):
    scene: str
    status: Message
    release: str
    messages: Sequence[Message]
    report: str | None
    """The address of the scene's own report."""


def address_of(report: Path, batch_report: Path) -> str | None:
    """Of one part's own report; relative where it can be, so that the folder may be moved."""
    report = report.resolve()
    if not report.exists():
        return None
    inside = batch_report.parent in report.parents
    return quote(report.relative_to(batch_report.parent).as_posix()) if inside else report.as_uri()


def describe_batch(
    page: Page,
    sheet: Sheet,
    loss_year: Sliceable,
    years: Columns,
    scenes: Sequence[SceneRow],
    mapped: int,
    progress: Progress,
) -> None:
    """`years` has the columns year, area_ha and scenes."""
    total = sum(years["area_ha"])
    page.finding(
        tr(
            "{area:,.2f} ha were cleared in {period}, in the {mapped} of {count} scene(s) that were mapped.",
            area=total,
            period=period_text(years["year"]),
            mapped=mapped,
            count=len(scenes),
        )
    )
    page.heading(tr("Result"))
    add_caveat(page)
    page.table(
        [tr("Year"), tr("Cleared ({unit})", unit="ha"), tr("Scenes")],
        [(year, number(area, ",.2f"), count) for year, area, count in zip(*years.values())],
    )
    add_loss_years(page, sheet, loss_year, dict(zip(years["year"], years["area_ha"])), "ha", progress)
    page.heading(tr("Scenes"))
    rows = [
        (
            Link(row.scene, row.report) if row.report else row.scene,
            render(row.status),
            row.release,
            " ".join(map(render, row.messages)),
        )
        for row in scenes
    ]
    page.table(["", tr("Outcome"), tr("Release"), tr("Messages")], rows, words=True)
