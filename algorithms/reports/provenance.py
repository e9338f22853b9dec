"""What every report has around its method's own sections: the inputs, the log, and how to repeat the run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from osgeo import gdal

from ...core.base.messages import InputNote
from ...core.base.version import VERSION
from ..geodata.imagery.facts import ImageFacts
from ..geodata.labels.baseline_record import read_record
from ..geodata.layers import PathLike
from .page import Page
from .translation import render, tr


@dataclass(frozen=True)
class Call:
    """How a job was asked for, in the user's language."""

    tool: str
    settings: Sequence[tuple[str, str, str]] = ()
    """Each setting's label, name and value. Only dialogs have labels."""
    command: str = ""
    programs: Sequence[str] = ()
    """The programs used beside Clareira and GDAL, with their versions."""


def add_readings(page: Page, images: Sequence[ImageFacts], notes: Sequence[InputNote]) -> None:
    """Add how the inputs were read."""
    if images or notes:
        page.heading(tr("How the inputs were read"))
    if images:
        header = [tr("Image"), tr("Bands"), tr("Units"), tr("Nodata"), tr("Date"), tr("Sensor")]
        rows = [(facts.name, *(render(finding.evidence) for finding in facts.findings)) for facts in images]
        page.table(header, rows, words=True, joined=True)
    for line in dict.fromkeys(map(render, notes)):
        page.paragraph(line)


def add_credits(page: Page, sources: Iterable[PathLike]) -> None:
    """Add the credit, release and day of each fetched baseline among the `sources`."""
    records = filter(None, map(read_record, dict.fromkeys(sources)))
    for line in dict.fromkeys(render(record.credit_line()) for record in records):
        page.paragraph(line)


def add_closing(page: Page, log: Sequence[tuple[str, bool]], call: Call) -> None:
    """Add the log and how to repeat the run. `log` has each line, and whether it is a warning."""
    page.heading(tr("Log"))
    for line, is_warning in log:
        if is_warning:
            page.paragraph(line, "warning")
    page.preformatted("\n".join(line for line, is_warning in log if not is_warning))
    page.heading(tr("How to repeat this run"))
    page.paragraph(", ".join([f"Clareira {VERSION}: {call.tool}", *call.programs, f"GDAL {gdal.__version__}"]))
    first = 0 if any(label for label, _, _ in call.settings) else 1
    page.table([tr("Setting"), tr("Name"), tr("Value")][first:], (row[first:] for row in call.settings), words=True)
    if call.command:
        page.preformatted(call.command, "command")
