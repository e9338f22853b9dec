"""Writing a folder of sheets: one for each plot, or for each case of a watch."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ....core.cases.ledger import SAME
from ....core.plots.settings import PlotSettings
from ....core.plots.verdicts import NO_CLEARING
from ...geodata.gdal_calls import cannot_write
from ...geodata.layers import Layer
from ...geodata.output.tables import write_bytes
from ...geodata.results.alert_layers import CaseLayer
from ...geodata.results.alerts import MappedAlerts
from ...geodata.results.plots import CheckedPlot, CheckedPlots
from ...reports.chips import ChipReader
from ...reports.sheets.case_sheet import case_sheet
from ...reports.sheets.plot_sheet import plot_sheet
from ...reports.sheets.sections import Checksums
from ...reports.sheets.sheet import Sheet
from ...reports.translation import number, tr
from ..inputs import Ancillary
from ..job import Job

_LONGEST_BYTES = 100
_DEVICES = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"
"""Names that Windows keeps for itself."""


@dataclass(frozen=True)
class Sheets:
    """Where sheets go. With `only_some`, they are for the plots that are not clear, or the cases that have news."""

    folder: Path
    only_some: bool = False
    as_pdf: Callable[[Sheet], bytes] | None = None
    """Without it, a sheet is a page of HTML."""

    @property
    def suffix(self) -> str:
        return ".pdf" if self.as_pdf else ".html"

    def check(self) -> None:
        """Refuse a file in the folder's place, before the work starts."""
        if self.folder.exists() and not self.folder.is_dir():
            raise cannot_write(self.folder, tr("it is a file, not a folder"))


def write_plot_sheets(
    checked: CheckedPlots,
    layers: Sequence[Layer],
    ancillary: Ancillary,
    settings: PlotSettings,
    sheets: Sheets,
    job: Job,
    progress: Progress,
) -> None:
    rows = [(tr("Cutoff"), str(checked.cutoff)), (tr("Minimum area (ha)"), number(settings.min_area, "g"))]
    rows += [(tr("Band numbers"), str(dict(ancillary.band_numbers)))] if ancillary.band_numbers else []
    rows += [] if ancillary.screen_clouds else [(tr("Leave out what looks like thick cloud"), tr("No"))]
    readers = {place: ChipReader(place.origin()) for place in {own.place for own in checked.plots} if place}
    record = rows, layers, Checksums(progress.still())

    def make(own: CheckedPlot) -> Sheet:
        return plot_sheet(own, checked, readers[own.place] if own.place else None, record, progress.still())

    def is_wanted(own: CheckedPlot) -> bool:
        return not (sheets.only_some and own.finding.verdict == NO_CLEARING and own.review.verdict in ("", NO_CLEARING))

    stems = file_stems([own.plot.name for own in checked.plots])
    _write(
        {stem: partial(make, own) if is_wanted(own) else None for stem, own in zip(stems, checked.plots)},
        sheets,
        job,
        progress,
    )
    _warn_of_lost_images(readers.values(), progress)
    if others := sorted({own.stem for own in sheets.folder.glob(f"*{sheets.suffix}")} - set(stems)):
        progress.info(
            "The folder also has sheets of plots that are not in this list: {names}.", names=first_few(others)
        )


def write_case_sheets(mapped: MappedAlerts, cases: CaseLayer, sheets: Sheets, job: Job, progress: Progress) -> None:
    """A case that has no news keeps the sheet that it has."""
    reader, checksums = ChipReader(mapped.origin()), Checksums(progress.still())
    makers = {
        f"case_{case.id}": partial(case_sheet, mapped, cases, row, reader, checksums, progress.still())
        if case.counts
        else None
        for row, case in enumerate(mapped.cases)
        if not (sheets.only_some and case.news == SAME and case.counts)
    }
    _write(makers, sheets, job, progress)
    _warn_of_lost_images([reader], progress)


def _warn_of_lost_images(readers: Iterable[ChipReader], progress: Progress) -> None:
    if faults := [fault for reader in readers for fault in reader.faults.values()]:
        progress.warn(
            "Images that cannot be shown on the sheets: {count:,}. {cause} Put them back, and write the sheets again.",
            count=len(faults),
            cause=faults[0],
        )


def _write(makers: Mapping[str, Callable[[], Sheet] | None], sheets: Sheets, job: Job, progress: Progress) -> None:
    """Write the sheets that have a maker, and warn of older ones of those that have none."""
    wanted = {stem + sheets.suffix: make for stem, make in makers.items() if make}
    targets = job.staging.add_many(sheets.folder, list(wanted))
    for done, (target, make) in enumerate(zip(targets, wanted.values())):
        progress(done / len(wanted))
        write_bytes(target, [sheets.as_pdf(make()) if sheets.as_pdf else make().html().encode(errors="replace")])
    progress.info("Sheets written: {count:,}.", count=len(wanted))
    names = (stem + sheets.suffix for stem, make in makers.items() if not make)
    if stale := [name for name in names if (sheets.folder / name).exists()]:
        progress.warn(
            'These sheets in "{path}" are from an earlier run, and may no longer hold: {names}. Remove them.',
            path=str(sheets.folder),
            names=first_few(stale),
        )


def file_stems(names: Sequence[str]) -> list[str]:
    """A name for each one's file that any disk takes, that leads nowhere else, and that differs even without case."""
    stems, taken = [], set()
    for name in names:
        safe = re.sub(r"[^\w.#()-]+", "_", unicodedata.normalize("NFC", name))
        safe = safe.encode(errors="ignore")[:_LONGEST_BYTES].decode(errors="ignore").strip("._-") or "plot"
        stem = safe = f"plot_{safe}" if re.fullmatch(_DEVICES, safe) else safe
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{safe}_{copies}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
