"""An area's scenes from a STAC catalogue, as a folder with one GeoTIFF a date."""

from __future__ import annotations

import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import astuple, dataclass, field, replace
from operator import add
from pathlib import Path

from ....core.base.errors import Cancelled, UserError
from ....core.base.messages import Message
from ....core.base.progress import Progress
from ....core.base.tiles import cancellable
from ...geodata.catalogues.addresses import usual_address
from ...geodata.catalogues.items import RADAR, Item
from ...geodata.catalogues.refusals import Unavailable
from ...geodata.catalogues.search import Catalogue
from ...geodata.catalogues.sources import SOURCES
from ...geodata.catalogues.tokens import Tokens, tokens_for
from ...geodata.catalogues.web import Web
from ...geodata.catalogues.windows import RemoteBand
from ...geodata.formats.fetch_folder import ITEMS_TAG, WEIGHED_TAG, FetchFolder, is_clear_enough
from ...geodata.gdal_calls import cannot_write
from ...geodata.grid import Grid
from ...geodata.layers import PathLike
from ...geodata.output.rasters import write_raster
from ...geodata.output.staging import Staging
from ...geodata.output.work_folders import WorkFolder
from ...geodata.raster.site import Site
from ..job import Job
from . import listing_scenes as listing
from .fetch_settings import FetchSettings
from .fetched_scenes import DateFetch
from .finding_scenes import Failure, Found, find_scenes
from .ground import covering

_FAILED_DATES_IN_A_ROW = 8
_WARNINGS_OF_A_KIND = 5


@dataclass
class FetchSummary:
    """What a fetch did. `scenes` are the period's files in the folder, from this run or earlier ones."""

    scenes: list[Path] = field(default_factory=list)
    new: int = 0
    failed: int = 0
    listed_dates: int = 0
    pending: int = 0
    missed: list[str] = field(default_factory=list)
    """The days that could not be fetched."""
    megabytes: float = 0.0


def fetch_scenes(output: PathLike, settings: FetchSettings, job: Job) -> FetchSummary:
    """Fetch scenes into the folder `output`, each as soon as it is complete. Also writes FOOTPRINTS."""
    return fetch_places({Path(output): settings}, job)


def fetch_places(places: Mapping[Path, FetchSettings], job: Job) -> FetchSummary:
    """Fetch into each of some folders by its own settings, which differ only in their extent."""
    settings, total, listed = next(iter(places.values())), FetchSummary(), []
    source = SOURCES[settings.source]
    with closing(Web(settings.network)) as web:
        catalogue = Catalogue(settings.url or web.network.address_of(source.service), web)
        tokens = tokens_for(source, catalogue.url, web)
        for (output, own), step in zip(places.items(), job.progress.steps(len(places))):
            (searching, fetching), folder = step.split(1, 30), FetchFolder(output, own.query().bounds)
            with ExitStack() as held:
                # Each lock is an open file, and there may be thousands of places.
                if not own.list_only:
                    held.enter_context(folder)
                folder.load()
                job.progress.info("Searching {address}.", address=catalogue.name)
                found = find_scenes(
                    catalogue, list(own.collections or source.collections), own.query(), own.takes_tier_2, searching
                )
                for error in found.unknown:
                    # A mirror need not have all of a source's collections.
                    job.progress.on_message(
                        error.message, bool(own.collections or catalogue.url == usual_address(source.service))
                    )
                fetcher = _Fetcher(folder, own, found, web, tokens, job)
                pending = fetcher.plan()
                listed += fetcher.listed
                if not own.list_only:
                    fetcher.fetch(pending, fetching)
            total = FetchSummary(*map(add, astuple(total), astuple(fetcher.summary)))
    listing.write_footprints(listed, job)
    return total


class _Fetcher:
    """Works through the dates that a search found, and goes on past those that fail."""

    def __init__(
        self, folder: FetchFolder, settings: FetchSettings, found: Found, web: Web, tokens: Tokens | None, job: Job
    ) -> None:
        self._folder, self._settings, self._found, self._web, self._tokens = folder, settings, found, web, tokens
        self._log = job.progress
        self.listed: list[listing.Listed] = []
        self._warned: set[str] = set()
        self._causes: Counter[str] = Counter()
        self.summary = FetchSummary(listed_dates=len(found.dates))

    def plan(self) -> list[tuple[Path, list[Item]]]:
        """List what was found, and return the dates that are new, each with its file."""
        if self._found.unusable and not (self._found.dates or self._settings.list_only):
            raise self._found.unusable[0][1]
        self._log_failures(self._found.unusable)
        pending, listed = [], [(item, listing.UNUSABLE) for item, _ in self._found.unusable]
        if misplaced := self._found.misplaced:
            listed += [(item, listing.TIER_2) for item in misplaced]
            (self._log.info if self._found.dates else self._log.warn)(
                "{count:# Landsat scene is|# Landsat scenes are} of Tier 2, and left out: such a scene may lie pixels "
                'off, which looks like change. To have them all the same, tick "Take Landsat Tier 2" (TIER_2).',
                count=len(misplaced),
            )
        for items in self._found.dates:
            self._log.still()(0)
            file = self._folder.file_for(items[0].kind, min(item.time for item in items), items[0].kind == RADAR)
            status = self._status(file, items)
            listed += [(item, status) for item in items]
            pending += [(file, items)] if status == listing.NEW else []
            self.summary.scenes += [file] if status != listing.UNUSABLE and self._folder.holds(file) else []
        bounds = self._settings.query().bounds
        self.listed = listing.list_scenes(listed, self._found.bands, bounds)
        self.summary.megabytes = float(sum(own.megabytes for own in self.listed if own.status == listing.NEW))
        self.summary.pending = len(pending)
        if not listed:
            self._log.warn("The catalogue has no scene of this extent and period. Check both, and the source.")
        self._log.info(
            "Found {items:# item|# items} on {dates:# date|# dates}. New dates: {new:,}, of up to about {size:,.0f} "
            "MB.",
            items=len(listed),
            dates=len(self._found.dates),
            new=len(pending),
            size=self.summary.megabytes,
        )
        return pending

    def _status(self, file: Path, items: Sequence[Item]) -> str:
        ids = [item.id for item in items]
        try:
            if self._folder.has(file, ids, self._log.still()):
                return listing.FETCHED
        except UserError as error:
            self._log_failures([(items[0], error)])
            return listing.UNUSABLE
        return listing.PASSED_OVER if self._folder.passes_over(file, ids, self._settings.max_cloud) else listing.NEW

    def fetch(self, pending: Sequence[tuple[Path, list[Item]]], progress: Progress) -> None:
        successes = unanswered = 0
        first_failure = None
        try:
            for (file, items), step in zip(pending, progress.steps(len(pending))):
                is_done, failures = self._fetch_date(file, items, replace(step, on_message=self._warn_once))
                self._log_failures(failures)
                self.summary.missed += [] if is_done else [f"{items[0].time:%Y-%m-%d}"]
                error = None if is_done else failures[0][1]
                successes, first_failure = successes + is_done, first_failure or error
                unanswered = unanswered + 1 if isinstance(error, Unavailable) else 0
                if error and unanswered >= _FAILED_DATES_IN_A_ROW:
                    raise UserError(
                        "{count} dates in a row failed, so the run stops. Run it again to go on. {cause}",
                        count=unanswered,
                        cause=error.message,
                    )
        except Cancelled:
            self._log.info("The scenes that are complete stay. Run it again to go on.")
            raise
        if first_failure and not (successes or self.summary.scenes):
            raise first_failure
        self.summary.scenes.sort()
        (self._log.warn if self.summary.failed else self._log.info)(
            "The folder has {count:# scene|# scenes} of this period, {new:,} of them new. Items left out: {failed:,}.",
            count=len(self.summary.scenes),
            new=self.summary.new,
            failed=self.summary.failed,
        )

    def _fetch_date(self, file: Path, items: Sequence[Item], progress: Progress) -> tuple[bool, list[Failure]]:
        """Fetch or pass over one date. Returns whether either could be done, and the items that failed."""
        failures: list[Failure] = []
        if (grid := self._grid_for(items, failures, progress.still())) is None:
            return False, failures
        with _scratch_folder() as scratch:
            date_fetch = DateFetch(Site(grid, file.stem), scratch, self._remote, failures)
            return self._write_or_pass_over(file, items, date_fetch, progress), failures

    def _write_or_pass_over(self, file: Path, items: Sequence[Item], date_fetch: DateFetch, progress: Progress) -> bool:
        surveying, reading, writing = progress.split(2, 10, 3)
        made, earlier = None, self._folder.items_in(file)
        while made is None:
            cloud = date_fetch.survey(items, surveying)
            if not is_clear_enough(cloud, self._settings.max_cloud):
                break
            # After a failure, the scene that is there stays, if the new one would lose ground or add none.
            if date_fetch.failed and (earlier & date_fetch.failed or earlier.issuperset(date_fetch.used)):
                break
            made = date_fetch.scene(self._found.bands[items[0].kind], reading)
            surveying = reading = reading.still()
        failed = date_fetch.failed
        considered = [item.id for item in items if item.id not in failed]
        if made is None:
            if not failed:
                self._pass_over(file, considered, cloud)
            return not failed
        values, spec = made
        tags = {**spec.metadata, ITEMS_TAG: " ".join(date_fetch.used), WEIGHED_TAG: " ".join(considered)}
        with Staging(progress=self._log) as staging:
            target = staging.add(file)
            write_raster(target, values, date_fetch.site.grid, replace(spec, metadata=tags), writing)
            self._folder.add_scene(target, staging)
        self._log.info("{name}: fetched, with {cloud:.0f}% of cloud.", name=file.stem, cloud=cloud)
        self.summary.new += 1
        self.summary.scenes += [] if file in self.summary.scenes else [file]
        return True

    def _pass_over(self, file: Path, ids: Sequence[str], cloud: float | None) -> None:
        self._folder.pass_over(file, ids, cloud)
        if cloud is None:
            self._log.info("{name}: passed over, since it shows none of the extent.", name=file.stem)
        else:
            self._log.info("{name}: passed over, with {cloud:.0f}% of cloud.", name=file.stem, cloud=cloud)

    def _grid_for(self, items: Sequence[Item], failures: list[Failure], progress: Progress) -> Grid | None:
        """The output grid: the finest band's pixels in the commonest CRS, so that most scenes are not resampled."""
        kind = items[0].kind
        if grid := self._folder.grid(kind):
            return grid
        alike = [item for own in self._found.dates for item in own if item.kind == kind]
        crs = Counter(item.crs_code for item in alike).most_common(1)[0][0]
        typical = next(item for item in (*items, *alike) if item.crs_code == crs)
        errors = {}
        for item in {item.id: item for item in (typical, *items)}.values():
            try:
                native = cancellable(self._remote(item, "red" if kind != RADAR else item.bands[0]).grid, progress)
            except UserError as error:
                errors[item.id] = error
                continue
            grid = covering(native, self._settings.extent)
            self._folder.keep_grid(kind, grid)
            return grid
        failures += [(item, errors[item.id]) for item in items]
        return None

    def _remote(self, item: Item, part: str) -> RemoteBand:
        return RemoteBand(item.assets[part], self._web, self._tokens, item.store)

    def _warn_once(self, message: Message, is_warning: bool) -> None:
        """Pass on only the first warning of each kind, to keep a long series' log short."""
        if is_warning and message.template not in self._warned:
            self._warned.add(message.template)
            self._log.on_message(message, True)

    def _log_failures(self, failures: Sequence[Failure]) -> None:
        for item, error in failures:
            self.summary.failed += 1
            self._causes[error.message.template] += 1
            if self._causes[error.message.template] <= _WARNINGS_OF_A_KIND:
                self._log.warn('"{item}" is left out. {cause}', item=item.id, cause=error.message)


@contextmanager
def _scratch_folder() -> Iterator[Path]:
    try:
        folder = WorkFolder(Path(tempfile.gettempdir()), private=True)
        try:
            yield folder.path
        finally:
            folder.remove()
    except OSError as error:
        raise cannot_write(tempfile.gettempdir(), error.strerror) from error
