"""The images of a series, from layers and from a folder, in order of date."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from ....core.base.calendar import prodes_year_of
from ....core.base.errors import UserError
from ....core.base.messages import first_few
from ....core.base.progress import Progress
from ..imagery.acquisition import Acquisition
from ..imagery.dates import PERIOD_TAG, find_day
from ..imagery.facts import Content, Reading
from ..layers import PathLike, RasterLayer, raster_layer
from ..raster.raster import Raster
from .companions import is_companion

When = TypeVar("When")

_SUFFIXES = (".tif", ".tiff", ".vrt", ".jp2", ".img")


def layers_in(folder: PathLike, progress: Progress) -> list[RasterLayer]:
    """The images in a folder and below it, without masks, earlier results and composites of those images."""
    layers = [raster_layer(path) for path in _files_in(Path(folder))] if os.path.isdir(folder) else []
    if not layers:
        raise UserError('"{path}" is not a folder with images. Choose one that holds .tif files.', path=str(folder))
    days, periods, skipped = set(), {}, set()
    for layer in layers:
        progress(0)
        if is_companion(raster := Raster(layer)):
            skipped.add(layer.source)
        elif PERIOD_TAG in raster.metadata:
            periods[layer.source] = raster.metadata[PERIOD_TAG]
        else:
            days.add(str(find_day(raster)))
    # A composite beside the images that begin and end its period would show old ground as new.
    skipped |= {source for source, period in periods.items() if days.issuperset(period.split("/"))}
    if names := [layer.name for layer in layers if layer.source in skipped]:
        progress.note(
            "{count:,} file(s) in the folder are masks, angles or earlier results, and are passed over: {layers}.",
            count=len(names),
            layers=first_few(names),
        )
    return [layer for layer in layers if layer.source not in skipped]


def _files_in(folder: Path) -> Iterator[Path]:
    for path in sorted(path for path in folder.iterdir() if not path.name.startswith(".")):
        if path.is_dir() and not path.is_symlink():
            yield from _files_in(path)
        elif path.suffix.lower() in _SUFFIXES:
            yield path


def dated_images(
    layers: Sequence[RasterLayer], folder: PathLike | None, band_numbers: Mapping[str, int], progress: Progress
) -> list[Acquisition]:
    """The images among the layers and in the folder, by day and then by name. None is recognised yet."""
    reading = Reading(Content.VEGETATION, band_numbers)
    found = with_dates(layers, folder, find_day, undated, progress)
    if not found:
        raise UserError("There is no dated image. Give images, or a folder, with names such as image_2021-07-28.tif.")
    images = (Acquisition(layer, reading, day, prodes_year_of(day)) for day, layer in found)
    return sorted(images, key=lambda image: (image.when, image.name))


def with_dates(
    layers: Sequence[RasterLayer],
    folder: PathLike | None,
    date_of: Callable[[Raster], When | None],
    refusal: Callable[[RasterLayer], UserError],
    progress: Progress,
) -> list[tuple[When, RasterLayer]]:
    """Each image once, with its date. A layer without one is refused; such a file in the folder is left out."""
    found: dict[str, tuple[When, RasterLayer]] = {}
    left_out = []
    for position, layer in enumerate([*layers, *(layers_in(folder, progress) if folder else [])]):
        progress(0)
        if when := date_of(Raster(layer)):
            found.setdefault(os.path.realpath(layer.source), (when, layer))
        elif position < len(layers):
            raise refusal(layer)
        else:
            left_out.append(layer.name)
    if left_out:
        progress.warn(
            "{count} file(s) in the folder have no full date in their name or metadata, and are left out: {layers}.",
            count=len(left_out),
            layers=first_few(left_out),
        )
    return list(found.values())


def undated(layer: RasterLayer) -> UserError:
    return UserError(
        '"{layer}" has no full date in its name or metadata. Put one in the name, as in image_2021-07-28.tif.',
        layer=layer.name,
    )
