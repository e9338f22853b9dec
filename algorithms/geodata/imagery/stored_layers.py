"""Where an image lies, as a watch and a result record it. The record still serves when both are moved together."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..layers import RasterLayer, SourceBand, file_of


def public_source(source: str) -> str:
    """A source's full path, or its address without any password or token, since results are passed on."""
    if "://" in source:
        return re.sub(r"(?<=://)[^/]*@|\?.*", "", source)
    file = file_of(source)
    return source.replace(file, os.path.abspath(file), 1) if os.path.exists(file) else source


def relative_path(path: str, folder: Path) -> str | None:
    """The way from `folder` to a file or a folder. None if it does not exist, or is on another drive."""
    with suppress(ValueError):
        return Path(os.path.relpath(path, folder)).as_posix() if os.path.exists(path) else None
    return None


def entry_of(layer: RasterLayer, folder: Path) -> dict[str, Any]:
    """A layer's record for a file in `folder`, with its file's path from there."""
    source = public_source(layer.source)
    relative = relative_path(file_of(source), folder)
    bands = [band._replace(source=public_source(band.source))._asdict() for band in layer.bands]
    optional = {"bands": bands, "tags": dict(layer.tags), "nodata": layer.extra_nodata}
    more = {key: own for key, own in optional.items() if own}
    return {"source": source, "name": layer.name, "crs": layer.crs, "relative": relative, **more}


def layer_of(entry: Mapping[str, Any], folder: Path) -> RasterLayer:
    """The layer that `entry_of` recorded."""
    bands = tuple(
        SourceBand(str(band["source"]), int(band["number"]), str(band["description"]), own and (own[0], own[1]))
        for band in entry.get("bands", ())
        for own in [band["calibration"]]
    )
    nodata = tuple((float(low), float(high)) for low, high in entry.get("nodata", ()))
    layer = RasterLayer(str(entry["source"]), entry["name"], entry["crs"], {}, nodata, bands, entry.get("tags", {}))
    return found_at(layer, folder / entry["relative"]) if entry["relative"] else layer


def found_at(layer: RasterLayer, place: Path) -> RasterLayer:
    """A layer whose file is gone, moved to `place` if that exists. Its other files are taken to have moved alike."""
    old, new = file_of(layer.source), os.path.abspath(place)
    if os.path.exists(old) or not place.exists():
        return layer
    shared = len(os.path.commonprefix([old.replace("\\", "/")[::-1], new.replace("\\", "/")[::-1]]))
    old_root, new_root = old[: len(old) - shared], new[: len(new) - shared]

    def moved(source: str) -> str:
        file = file_of(source)
        within = file[len(old_root) :].replace("\\", os.sep)
        return source.replace(file, new_root + within, 1) if file.startswith(old_root) else source

    bands = tuple(band._replace(source=moved(band.source)) for band in layer.bands)
    return replace(layer, source=moved(layer.source), bands=bands)
