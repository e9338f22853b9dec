"""What the sheets of plots and of cases share: the pictures, the series, and what makes them repeatable."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from osgeo import gdal, ogr

from ....core.base.progress import Progress
from ....core.base.version import VERSION
from ....core.cases.verdicts import Review
from ...geodata.areas import metres_across
from ...geodata.checksums import sha256_of
from ...geodata.grid import Grid
from ...geodata.imagery.acquisition import Acquisition
from ...geodata.layers import Layer, RasterLayer, file_of, split_source
from ..chips import Chip, ChipReader
from ..provenance import add_credits
from ..translation import number, tr
from .drawings import Outline, legend, outline_keys, picture, series_chart
from .sheet import Sheet
from .views import Days, Views

LARGE, SMALL = 332, 280
"""The side of a picture, where the first page has one pair and where it has two."""
_PLAIN_CHANGE = 4
"""The rise of the signal, in the forest's deviations, from which the eye sees a change."""


def views_of(reader: ChipReader, shape: ogr.Geometry, crs: str, progress: Progress, zoom: float = 1.4) -> Views | None:
    """The views of the square around a shape. None if no image can show it."""
    frame = reader.frame(shape, crs, zoom)
    return Views(reader, frame, progress) if frame else None


def add_pair(
    sheet: Sheet,
    views: Views | None,
    days: Days,
    outlines: Sequence[Outline],
    crs: str,
    side: int,
    captions: Sequence[str],
) -> Sequence[Chip]:
    """Add the pictures before and after, and return their chips. `captions` go before their dates."""
    if not (views and (pair := views.pair(days))):
        return ()
    sheet.drawings(
        [
            (f"{caption}: {chip.image.when}", picture(chip, views.frame, outlines, crs, side))
            for caption, chip in zip(captions, pair)
        ]
    )
    if days.is_change and not pair[1].signal - pair[0].signal >= _PLAIN_CHANGE:
        sheet.paragraph(tr("The change is faint in this pair. Weigh the series on the next page too."), "warning")
    return pair


def add_key(sheet: Sheet, chips: Sequence[Chip], outlines: Sequence[Outline]) -> None:
    """Add how to read the pictures, or that there are none."""
    if not chips:
        sheet.paragraph(
            tr("No pictures can be shown: the images lack a clear view before or after, or are gone."), "warning"
        )
        return
    sheet.drawings([("", legend(outline_keys(outlines)))])
    names = tr("Images: {names}.", names=", ".join(dict.fromkeys(chip.image.name for chip in chips)))
    sheet.paragraph(" ".join([*dict.fromkeys(map(_how_to_read, chips)), names]), "small")


def _how_to_read(chip: Chip) -> str:
    if chip.image.is_radar:
        return tr("Radar: forest is light grey, open ground and water are dark, and blue is no data.")
    if len(chip.bands) == 1:
        return tr("Vegetation index: forest is green, open ground is yellow or brown, and grey is cloud or no data.")
    if chip.bands[0] == "nir":
        return tr("False colour: forest is red, open ground is pale, and flat grey is cloud or no data.")
    if chip.bands[0] == "red":
        return tr("True colour. Flat grey is cloud or no data.")
    return tr("False colour: forest is green, open ground is brown or pink, and flat grey is cloud or no data.")


def add_series(sheet: Sheet, views: Views | None, days: Days, marked: tuple[str, int], subject: str) -> None:
    if not (views and (chips := views.series(days))):
        sheet.paragraph(tr("No image of this ground can be read."))
        return
    for drawing in series_chart(chips, marked, (days.before, days.after) if days.is_change else None):
        sheet.drawings([("", drawing)])
    about = tr(
        "Each dot is one image: the higher it lies, the less the ground looks like the forest around it. "
        "Dates shown: {shown} of {count}.",
        shown=len(chips),
        count=len(views.images),
    )
    sheet.paragraph(f"{subject} {about}", "small")


def degrees_text(longitude: float, latitude: float) -> str:
    """With a decimal point in any language, so that it can be pasted into a map."""
    return tr("{point} (latitude, longitude; WGS 84)", point=f"{latitude:.5f}, {longitude:.5f}")


@dataclass
class Checksums:
    """The SHA-256 of files, each read once in a run."""

    progress: Progress
    _known: dict[str, str] = field(default_factory=dict)

    def of(self, source: str) -> str:
        if source not in self._known:
            path = file_of(split_source(source)[0])
            self._known[source] = self._known[path] = self._known.get(path) or self._read(path)
        return self._known[source]

    def _read(self, path: str) -> str:
        with suppress(OSError):
            return sha256_of(path, self.progress)
        return tr("not a file that can be read now")


def review_lines(review: Review, verdict: object) -> list[str]:
    """A review in a sentence, if there is one. `verdict` is its word."""
    who = ", ".join(filter(None, (review.reviewer, review.reviewed_at[:10]))) or "-"
    said = tr("Reviewer's verdict ({who}): {verdict}.", who=who, verdict=verdict) if review.verdict else ""
    return (
        [" ".join(filter(None, (said, review.note and tr("Note: {note}", note=review.note))))]
        if said or review.note
        else []
    )


def add_record(
    sheet: Sheet,
    settings: Sequence[tuple[str, str]],
    grid: Grid | None,
    layers: Sequence[Layer],
    images: Sequence[Acquisition],
    checksums: Checksums,
) -> None:
    """Add the settings, the layers and the images. Files go by their names alone, since a sheet is for strangers."""
    sheet.new_page(tr("How to repeat this check"))
    rows = [(tr("Made on"), f"{date.today()}, Clareira {VERSION}, GDAL {gdal.__version__}"), *settings]
    if grid and (bounds := grid.bounds()):
        size = number((metres_across(grid) or 0) / grid.shape[1], ",.0f")
        extent = ", ".join(f"{own:.9g}" for own in bounds)
        rows.append(
            (
                tr("Ground that was read"),
                tr("{extent} in {crs}; pixels of {size} m", extent=extent, crs=grid.crs_name, size=size),
            )
        )
    sheet.grid((), rows)
    sources = [(own.name, own.source if isinstance(own, RasterLayer) else own.stored_at) for own in layers]
    if listed := [(name, _file_name(source), checksums.of(source) if source else "-") for name, source in sources]:
        sheet.grid([tr("Layer"), tr("File"), "SHA-256"], listed, ends_in_code=True)
    add_credits(sheet, (source for _, source in sources))
    files = dict.fromkeys((image.when, own) for image in images for tile in image.tiles for own in tile.layer.sources)
    if files:
        sheet.grid(
            [tr("Date"), tr("Image"), "SHA-256"],
            [(day, _file_name(own), checksums.of(own)) for day, own in files],
            True,
        )


def _file_name(source: str) -> str:
    """An address may hold a key after its question mark."""
    return Path(file_of(split_source(source)[0]).partition("?")[0].replace("\\", os.sep)).name or "-"
