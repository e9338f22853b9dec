"""A layer's images and classes: from its own record, with the user's help where that falls short."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsVectorLayer

from ...algorithms.framework.qgis_layers import plain_value
from ...algorithms.geodata.imagery.acquisition import Acquisition
from ...algorithms.geodata.imagery.dates import find_date
from ...algorithms.geodata.imagery.facts import Content, Reading
from ...algorithms.geodata.imagery.origin import Origin, Timing, read_origin
from ...algorithms.geodata.imagery.radar import radar_bands
from ...algorithms.geodata.imagery.stored_layers import found_at
from ...algorithms.geodata.labels.strata import MAP_FIELD
from ...algorithms.geodata.labels.verdicts import UNSURE
from ...algorithms.geodata.layers import file_of, raster_layer
from ...algorithms.geodata.raster.raster import Raster
from ...algorithms.geodata.text import class_name
from ...algorithms.geodata.written_dates import parse_day
from ...core.base.conventions import REFERENCE_FIELD
from ...core.base.errors import UserError

_CHOSEN = "clareira/images"
"""The layer property that lists the images that the user chose. The project keeps it."""


def origin_of(layer: QgsVectorLayer) -> Origin:
    origin = read_origin(layer.source()) or Origin(Timing.PAIR, [], "")
    chosen = json.loads(layer.customProperty(_CHOSEN, "[]"))
    if origin.images:
        folders = list(dict.fromkeys(Path(path).parent for path in chosen))
        return replace(origin, images=[_found_in(folders, image) for image in origin.images])
    return replace(_from_files(chosen), classes=origin.classes) if chosen else origin


def choose_images(layer: QgsVectorLayer, paths: Sequence[str]) -> None:
    """Remember the images that the user chose. If the layer names its images, any one shows where they are now."""
    origin = read_origin(layer.source())
    if origin and origin.images:
        paths = [*json.loads(layer.customProperty(_CHOSEN, "[]")), *paths]
    else:
        _from_files(paths)
    layer.setCustomProperty(_CHOSEN, json.dumps(list(paths)))


def has_same_images(source: str, origin: Origin | None) -> bool:
    """Whether a file says that it was mapped from the images of `origin`."""
    with suppress(UserError):
        own = read_origin(source)
        return bool(
            own and origin and [image.source for image in own.images] == [image.source for image in origin.images]
        )
    return False


def _found_in(folders: Sequence[Path], image: Acquisition) -> Acquisition:
    layer = image.layer
    # The record may come from Windows, or go there.
    name = file_of(layer.source).replace("\\", "/").rpartition("/")[2]
    for folder in reversed(folders):
        layer = found_at(layer, folder / name)
    return replace(image, layer=layer)


def _from_files(paths: Sequence[str]) -> Origin:
    images = sorted(map(_acquisition_of, paths), key=lambda image: (image.when, image.name))
    years = {image.year for image in images}
    if len(images) < 2 or (len(images) > 2 and None in years):
        raise UserError("Choose two images, or several with their dates in their names.")
    if len(images) == 2:
        return Origin(Timing.PAIR, images, "")
    if len(images) > 2 * len(years) and all(image.day for image in images):
        return Origin(Timing.DATES, images, "", start=images[len(images) // 4 + 1].when)
    return Origin(Timing.YEARS, images, "")


def _acquisition_of(path: str) -> Acquisition:
    raster = Raster(raster_layer(path))
    when, content = find_date(raster).value, Content.RADAR if radar_bands(raster) else Content.REFLECTANCE
    day, year = (parse_day(when.day or ""), when.year) if when else (None, None)
    return Acquisition(raster.layer, Reading(content), day, year)


def classes_of(layer: QgsVectorLayer, origin: Origin) -> dict[str, str]:
    """The classes that a sample point may be given, with their labels. Older samples have only a drop-down list."""
    if origin.classes:
        return {str(code): label for code, label in sorted(origin.classes.items())}
    listed = layer.editorWidgetSetup(layer.fields().lookupField(REFERENCE_FIELD)).config().get("map") or []
    pairs = [pair for entry in (listed if isinstance(listed, list) else [listed]) for pair in entry.items()]
    if classes := {str(value): label for label, value in pairs if str(value) != UNSURE and "{" not in str(value)}:
        return classes
    mapped = {class_name(plain_value(value)) for value in layer.uniqueValues(layer.fields().lookupField(MAP_FIELD))}
    return {code: code for code in sorted(mapped - {""} or {"0", "1"}, key=lambda code: (len(code), code))}
