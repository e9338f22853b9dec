"""The date of each raster of a delivery: from its metadata, its name, its folders, and what the others' names show."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..imagery.dates import SETTLED_TAG, date_in_tags, find_date
from ..imagery.stored_layers import public_source
from ..written_dates import AcquisitionDate, acquisition_in, acquisitions_in
from .listing import Opened

_MOST_FOLDERS = 5
"""How many folders above a file may hold its date, as those of 2018/7/12/0/R10m do."""


def with_dates(rasters: Sequence[Opened], earlier_names: Sequence[str]) -> list[Opened]:
    """The rasters with their dates. The `earlier_names` of the same series help to settle day and month."""
    in_name = _in_names(rasters, earlier_names)
    found = _in_folders(in_name, [own.file.folders[1:] for own in rasters], earlier_names)
    # The delivery's own folder may be named for the day of the download, so it counts only if nothing else does.
    if not any(found):
        paths = [re.split(r"}?[/\\]", public_source(own.file.layer.source))[:-1] for own in rasters]
        found = [own if own and own.day else None for own in _in_folders(found, paths, earlier_names)]
    return [_dated(own, date, date != before) for own, date, before in zip(rasters, found, in_name)]


def _in_names(rasters: Sequence[Opened], earlier_names: Sequence[str]) -> list[AcquisitionDate | None]:
    """The date in each raster's metadata, or else in its file's name, or else in its layer's."""
    by_file = acquisitions_in([*(own.file.stem for own in rasters), *earlier_names])
    by_layer = acquisitions_in([*(own.file.layer.name for own in rasters), *earlier_names])
    tagged = (acquisition_in(date_in_tags(own.raster.metadata)) for own in rasters)
    return [first or second or third for first, second, third in zip(tagged, by_file, by_layer)]


def _in_folders(
    dates: list[AcquisitionDate | None], paths: Sequence[Sequence[str]], earlier_names: Sequence[str]
) -> list[AcquisitionDate | None]:
    """The dates, with those that lack a day taken from the nearest folders that say more of the same year."""
    for depth in range(1, _MOST_FOLDERS + 1):
        if all(own and own.last_day for own in dates):
            break
        written = acquisitions_in([*("/".join(path[-depth:]) for path in paths), *earlier_names])
        dates = [other if other and _says_more(other, own) else own for own, other in zip(dates, written)]
    return dates


def _says_more(date: AcquisitionDate, than: AcquisitionDate | None) -> bool:
    return than is None or (date.year == than.year and bool(date.last_day) and not than.last_day)


def _dated(own: Opened, date: AcquisitionDate | None, is_by_folder: bool) -> Opened:
    """A raster with its date, which its layer carries if its own name does not tell it."""
    file, layer = replace(own.file, date=date), own.file.layer
    if date is None or date == find_date(own.raster).value:
        return own._replace(file=file)
    name = "/".join([*file.folders[-1:], layer.name]) if is_by_folder else layer.name
    return Opened.of(file, replace(layer, name=name, tags={**layer.tags, SETTLED_TAG: str(date)}))
