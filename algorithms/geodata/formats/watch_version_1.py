"""A watch that Clareira 1.1.0 stored, in the words of the present version."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from ....core.alerts import state as band
from ....core.alerts.fate import CLEARED, OPENNESS_UNIT
from ....core.alerts.history import Baseline
from ....core.alerts.settings import AlertSettings
from ....core.alerts.signals import RADAR_BANDS
from ....core.alerts.watch import Watch
from ....core.base.arrays import LazyArray, Window, per_pixel
from ....core.base.calendar import prodes_year_of
from ....core.base.progress import Progress
from ....core.base.sampling import sample_pixels
from ....core.base.tiled import TiledMap
from ....core.base.tiles import map_tiles
from ....core.forest.from_images import highest_signal
from ....core.forest.standing import Forest
from ..grid import Grid
from ..imagery.facts import Content
from ..imagery.tracks import Overpass
from ..layers import raster_layer
from ..raster.raster import Raster
from ..written_dates import acquisition_in
from .watch_record import WatchRecord

_MOSAIC = "mosaic"


def from_version_1(content: dict[str, Any], name: str) -> dict[str, Any]:
    """An index of version 1, with the keys of the present version. `name` is that of the watch's folder."""
    tracks = {signal.partition("/")[2] for signal in content["tracks"] if "/" in signal}
    has_shared_baseline = any(signal in RADAR_BANDS for signal in content["tracks"])
    images = [_image(entry, tracks) for entry in content["images"]]

    def was_unused(image: dict[str, Any]) -> bool:
        is_monitored = image["is_radar"] and image["day"] >= content["start"]
        return is_monitored and image["track"] not in tracks and not has_shared_baseline

    lacking = {"grid_of": name, "first_warnings": [], "latest_doubts": [], "first_version": 1}
    return {
        **lacking,
        **content,
        "settings": {"min_area": content["settings"]["min_area"]},
        "id": hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16],
        "lacking_signals": [],
        "images": [image for image in images if not was_unused(image)],
        "unused_images": list(filter(was_unused, images)),
    }


def _image(entry: dict[str, Any], tracks: Collection[str]) -> dict[str, Any]:
    layer, day = raster_layer(entry["source"]), date.fromisoformat(entry["day"])
    content = Content.RADAR if entry["is_radar"] else Content.VEGETATION
    image = {
        **entry,
        "name": layer.name,
        "content": content.value,
        "year": prodes_year_of(day),
        "crs": "",
        "relative": None,
    }
    if not entry["is_radar"]:
        return image
    written = acquisition_in(layer.name)
    overpass = Overpass.of(layer, {}, day, bool(written and (written.is_period or written.month)))
    # A track was the day of the cycle, and the half of the day if known. OPERA's two dates passed for a period.
    hour = re.search(r"\dT([01]\d|2[0-3]):?[0-5]\d", layer.name)
    track = f"{overpass.slot}{'ap'[int(hour[1]) >= 12] if hour else ''}"
    was_mosaic = overpass.is_mosaic or (_MOSAIC in tracks and track not in tracks)
    return {**image, "track": _MOSAIC if was_mosaic else track, "overpass": {**vars(overpass), "day": entry["day"]}}


def maps_of_version_1(
    content: dict[str, Any], checked: Callable[[str], Path], progress: Progress
) -> tuple[Grid, dict[str, TiledMap]]:
    """The grid, and the maps in its GeoTIFFs by their present names. `checked` gives a file that it finds whole."""
    files = {content["state"]: band.BANDS[: band.FATE], content["ids"]: ("ids",)}
    files.update({entry["file"]: (f"baseline/{signal}",) for signal, entry in content["tracks"].items()})
    grids, maps = [], {}
    for (file, names), step in zip(files.items(), progress.steps(len(files))):
        raster = Raster(raster_layer(checked(file)))
        grids.append(raster.grid)
        try:
            if raster.count != len(names) or raster.grid != grids[0]:
                raise ValueError("grids")
            maps.update({name: _stored_band(raster, number, step.still()) for number, name in enumerate(names)})
        finally:
            raster.release()  # Windows removes no open file.
    highest = map_tiles(lambda tile: maps["ids"].tile(tile).max(), grids[0].shape, progress.still())
    if not content["images"] or max(highest) > content["last_id"]:
        raise ValueError("lists")
    return grids[0], {**{name: TiledMap(grids[0].shape, np.uint16) for name in band.BANDS}, **maps}


def _stored_band(raster: Raster, number: int, progress: Progress) -> TiledMap:
    values = LazyArray(raster.grid.shape, raster.dtype, lambda window: raster.stored(window, [number])[0])
    return TiledMap.of(values, progress)


def record_of_version_1(record: WatchRecord, progress: Progress) -> WatchRecord:
    """The record, with what version 1 lacked. It did not keep its mask, so all that it left unwatched stands in."""
    watch = _watch(record.watch, record.settings, progress.still())
    bands = watch.state[band.FOREST], watch.state[band.LONGEST_GAP]
    left_out = per_pixel(lambda forest, gap: (forest == 0) & (gap != band.NO_HISTORY), *bands, dtype=bool)
    forest = Forest(TiledMap.of(left_out, progress.still())) if record.mask_digest else Forest(is_known=False)
    return replace(record, watch=watch, forest=forest)


def _watch(old: Watch, settings: AlertSettings, progress: Progress) -> Watch:
    """The watch in the present version.

    It did not tell ground without a baseline from ground that is no forest, and called all that it confirmed clearing.
    It kept a confirmed alert's id on the unconfirmed pixels around it.
    """
    state, baselines, has_confirmed_id = old.state, old.baselines, np.array(old.is_confirmed)

    def complete(window: Window) -> None:
        at = window.index
        lacking = np.logical_and.reduce([np.isnan(own.median[at]) for own in baselines.values()])
        state[band.LONGEST_GAP][at] = np.where(lacking, band.NO_HISTORY, state[band.LONGEST_GAP][at])
        is_confirmed, bare = state[band.CONFIRMED][at] > 0, round(settings.openness.stays_open * OPENNESS_UNIT)
        for number, values in (
            (band.FATE, CLEARED),
            (band.OPENNESS, bare),
            (band.PEAK, bare),
            (band.CLEARED_ON, state[band.FIRST_SEEN][at]),
            (band.LAST_OPEN, state[band.LAST_SEEN][at]),
        ):
            state[number][at] = is_confirmed * values
        old.ids[at] = old.ids[at] * (is_confirmed | ~has_confirmed_id[old.ids[at]])

    def completed(signal: str, baseline: Baseline) -> Baseline:
        image = per_pixel(lambda median: median[None], baseline.median, dtype=np.float32, bands=1)
        sample, least = sample_pixels(image, progress=progress), settings.kind_of(signal).least_deviation
        return Baseline(
            baseline.median, max(baseline.deviation, least), highest_signal(sample, 0) if sample.size else 0
        )

    list(map_tiles(complete, state[0].shape, progress))
    return replace(old, baselines={signal: completed(signal, own) for signal, own in baselines.items()})
