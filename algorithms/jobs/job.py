"""What every job is given beside its inputs: where its outputs go, its progress and its log."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

from ...core.base.arrays import Sliceable
from ...core.base.calendar import period_text
from ...core.base.free_memory import memory_of_run
from ...core.base.messages import Doubt, InputNote, Message
from ...core.base.progress import SILENT, Progress
from ...core.base.tiles import end_idle_threads
from ...core.forest.coverage import Seen
from ...core.regions.seams import Labels
from ..geodata.grid import Grid
from ..geodata.imagery.acquisition import Acquisition
from ..geodata.imagery.dates import DATE_TAG, PERIOD_TAG
from ..geodata.imagery.facts import ImageFacts, Reading
from ..geodata.imagery.origin import TAG, Origin
from ..geodata.imagery.series import Series, open_images
from ..geodata.imagery.series_summary import summary_of
from ..geodata.labels.result_maps import SEEN
from ..geodata.layers import PathLike, RasterLayer
from ..geodata.output.polygons import Polygons
from ..geodata.output.rasters import RasterSpec, check_raster_format, write_raster
from ..geodata.output.staging import Staging, Target, overwrites_input
from ..geodata.output.state_folder import StateFolder
from ..geodata.output.tables import Columns, check_vector_format, write_table, write_text
from ..geodata.output.work_folders import clear_abandoned
from ..geodata.raster import attachments
from ..geodata.raster.site import Site
from ..geodata.vector.outlines import outlines
from ..reports.page import Page
from ..reports.provenance import Call, add_closing, add_credits, add_readings
from ..reports.titles import Place, title_of
from ..reports.translation import ENGLISH, in_language, render

_Folder = TypeVar("_Folder", bound=StateFolder)


class Kind(Enum):
    RASTER = "raster"
    TABLE = "table"
    """A table, with or without shapes."""
    FILE = "file"


class Job:
    """One run of a job, as a context. The outputs take their places together when it ends without an error.

    The caller reserves the outputs that it wants, under the names that the tool gives them. The `write_`
    methods skip the others.
    """

    def __init__(
        self,
        call: Callable[[], Call],
        sources: Iterable[PathLike] = (),
        progress: Progress = SILENT,
        language: str = ENGLISH,
    ) -> None:
        """Prepare a run. `call` is asked for only if there is a report. No output may overwrite one of `sources`."""
        self.progress = replace(progress, on_message=self._record)
        self.sources = list(sources)
        self.staging = Staging(self.sources, self.progress)
        self.targets: dict[str, Target] = {}
        self.written: dict[str, RasterSpec | Polygons] = {}
        """What the maps among the outputs hold, for whoever shows them."""
        self.images: list[ImageFacts] = []
        self.origin: Origin | None = None
        """The record of the images that were mapped. Once it is set, the maps and polygons carry it."""
        self.seen: Seen | None = None
        self.attachments: dict[str, str] = {}
        """The small maps that the rasters carry once they are set, such as the ground that was not seen."""
        self.input_notes: list[InputNote] = []
        self.doubts: list[Doubt] = []
        self.language = language
        self.place = ""
        """The name that the user gave to the ground, for the report's title."""
        self.title = ""
        """The report's title, once that is written."""
        self._call, self._pass_on = call, progress.on_message
        self._log: list[tuple[str, bool]] = []
        self._contexts, self._folders = ExitStack(), ExitStack()

    def __enter__(self) -> Job:
        with suppress(OSError):
            clear_abandoned(Path(tempfile.gettempdir()))
        self._contexts.enter_context(memory_of_run())
        self._contexts.callback(end_idle_threads)
        self._contexts.enter_context(in_language(self.language))
        self._contexts.enter_context(self._folders)
        self._contexts.enter_context(self.staging)
        # Runs first, so that a last Cancel still stops the outputs.
        self._contexts.push(lambda kind, error, trace: None if error else self.progress(1.0))
        return self

    def __exit__(self, *outcome: Any) -> None:
        self._contexts.__exit__(*outcome)

    @contextmanager
    def during(self, step: Progress) -> Iterator[None]:
        """A block in which another job runs as one step of this one."""
        whole, self.progress = self.progress, step
        try:
            yield
        finally:
            self.progress = whole

    def hold(self, folder: _Folder) -> _Folder:
        """Keep other runs out of a state folder until this one's outputs are in place."""
        if any(target.final == folder.index.resolve() for target in self.targets.values()):
            raise overwrites_input(folder.index)
        self._folders.enter_context(folder)
        return folder

    def reserve(self, name: str, destination: PathLike, kind: Kind) -> Target:
        """Ask for the output `name` at `destination`. A bad destination is refused now, before any long work."""
        target = self.targets[name] = self.staging.add(destination)
        if kind is Kind.RASTER:
            check_raster_format(target)
        elif kind is Kind.TABLE:
            check_vector_format(target)
        return target

    def wants(self, name: str) -> bool:
        return name in self.targets

    def displaced(self) -> dict[Path, Path]:
        """The files that the finished job could not replace, each with the path where its result is instead."""
        return {target.wanted: target.final for target in self.targets.values() if target.final != target.wanted}

    def period(self, name: str) -> str:
        """The time that an output is about; empty if nothing tells."""
        spec = self.written.get(name)
        tags = spec.metadata if isinstance(spec, RasterSpec) else {}
        if PERIOD_TAG in tags or DATE_TAG in tags:
            return period_text((tags.get(PERIOD_TAG) or tags[DATE_TAG]).split("/"))
        if self.origin:
            return self.origin.period
        times = [facts.day or facts.year for facts in self.images]
        return period_text(sorted(times, key=str)) if all(times) else ""

    def open_images(
        self, layers: Sequence[RasterLayer | Sequence[RasterLayer]], how: Reading = Reading(), site: Site | None = None
    ) -> Series:
        """Open images on one grid, and record for the report how each was read."""
        images = open_images(layers, how, self.progress.still(), site)
        self.images += images.facts
        return images

    def note_readings(self, images: Sequence[Acquisition]) -> None:
        """Log what a long series holds, and how its images were read. The first of each kind stands for the others."""
        for line in summary_of(images):
            self.progress.on_message(line, False)
        kinds: dict[object, list[ImageFacts]] = {}
        for facts in (image.facts for image in images):
            kinds.setdefault((facts.bands.value, str(facts.calibration.evidence)), []).append(facts)
        for first, *others in kinds.values():
            self.images.append(first)
            self.progress.info(
                '"{layer}" and {count:,} more are read as {units}. Bands: {bands}. Nodata: {nodata}.',
                layer=first.name,
                count=len(others),
                units=first.calibration.evidence,
                bands=first.bands.evidence,
                nodata=first.fill.evidence,
            )

    def note_seen(self, seen: Seen, doubts: Iterable[Doubt | None] | None = None) -> None:
        """Log how much was seen, and keep it for the report and the rasters. `doubts` replace the usual one."""
        self.seen, self.attachments[SEEN] = seen, json.dumps(seen[:3])
        for line in filter(None, (seen.sentence(), seen.note())):
            self.progress.on_message(line, False)
        self.warn_of(filter(None, [seen.doubt()] if doubts is None else doubts))

    def attach(self, name: str, values: Sliceable) -> None:
        """Have the rasters that are yet to be written carry a map."""
        self.attachments[name] = attachments.encoded(values, self.progress.still())

    def warn_of(self, warnings: Iterable[Message]) -> None:
        for warning in warnings:
            self.progress.on_message(warning, True)

    def described(self, name: str, spec: RasterSpec) -> RasterSpec:
        """What the wanted raster `name` is to say about itself: `spec`, with the job's origin and attachments."""
        spec = self.written[name] = spec.worded(render)
        tags = {TAG: self.origin.text(self.targets[name].final.parent)} if self.origin else {}
        return replace(spec, metadata={**spec.metadata, **tags}, attachments=self.attachments)

    def write_raster(
        self, name: str, values: Sliceable, grid: Grid, spec: RasterSpec, progress: Progress = SILENT
    ) -> None:
        if self.wants(name):
            write_raster(self.targets[name], values, grid, self.described(name, spec), progress)

    def write_polygons(self, name: str, polygons: Polygons, progress: Progress = SILENT) -> None:
        if self.wants(name):
            self.written[name] = polygons
            polygons.write(self.targets[name], progress, self.origin)

    def write_labels(self, name: str, columns: Columns, labels: Labels, grid: Grid, progress: Progress) -> None:
        """Write one polygon and one row for each label."""
        if self.wants(name):
            write_table(self.targets[name], columns, outlines(labels, grid, progress), grid.crs)

    def write_table(self, name: str, columns: Columns, progress: Progress = SILENT) -> None:
        if self.wants(name):
            write_table(self.targets[name], columns, progress=progress)

    def write_text(self, name: str, text: str) -> None:
        """Write a text file that people may adjust by hand, such as a rule."""
        if self.wants(name):
            write_text(self.targets[name], text, is_for_editing=True)

    def write_report(self, subject: str, place: Place, *sections: Callable[[Page], None]) -> None:
        """Write the REPORT page about a `subject`. The method's own `sections` come before those of every report."""
        if self.wants("REPORT"):
            call = self._call()
            self.title = title_of(subject, self.place or place, self.period("OUTPUT"))
            page = Page(self.title)
            for doubt in self.doubts:
                page.paragraph(render(doubt), "warning")
            for describe in sections:
                describe(page)
            add_readings(page, self.images, self.input_notes)
            add_credits(page, self.sources)
            if self.seen:
                lines = map(render, filter(None, (self.seen.sentence(), self.seen.note())))
                page.finding(" ".join(lines), goes_first=bool(self.seen.doubt()))
            add_closing(page, self._log, call)
            write_text(self.targets["REPORT"], page.html())

    def _record(self, message: Message, is_warning: bool) -> None:
        """Log a message and keep it for the report. A warning is given only once."""
        with in_language(self.language):
            line = render(message)
        if not is_warning or (line, True) not in self._log:
            self._log.append((line, is_warning))
            self.doubts += [message] if isinstance(message, Doubt) else []
            self.input_notes += [message] if isinstance(message, InputNote) else []
            self._pass_on(message, is_warning)
