"""The index of a watch that Clareira 1.1.0 stored, in the words of the present version."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import numpy as np

from ....core.alerts.history import Baseline
from ....core.alerts.signals import RADAR_BANDS
from ....core.alerts.state import LONGEST_GAP, NO_HISTORY, State
from ....core.base.arrays import Window
from ....core.base.calendar import prodes_year_of
from ....core.base.progress import Progress
from ....core.base.tiles import map_tiles
from ..imagery.facts import Content
from ..imagery.tracks import Overpass
from ..layers import raster_layer
from ..written_dates import acquisition_in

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


def mark_lack_of_history(state: State, baselines: Mapping[str, Baseline], progress: Progress) -> None:
    """Mark the ground that has no baseline, which version 1 did not tell from ground that is no forest."""

    def mark(window: Window) -> None:
        lacking = np.logical_and.reduce([np.isnan(own.median[window.index]) for own in baselines.values()])
        state[LONGEST_GAP][window.index] = np.where(lacking, NO_HISTORY, state[LONGEST_GAP][window.index])

    list(map_tiles(mark, state[0].shape, progress))
