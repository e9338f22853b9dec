"""Scenes for plots that lie far apart: a folder of them for each place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.plots.settings import PlotSettings
from ...geodata.formats.fetch_folder import FORMAT
from ...geodata.grid import DEGREES, Bounds
from ...geodata.layers import PathLike, VectorLayer
from ...geodata.output.state_folder import StateFolder
from ...geodata.plots.locations import around, places_of
from ..job import Job
from .fetch_scenes import FetchSummary, fetch_places
from .fetch_settings import FetchSettings
from .ground import PLACE_PREFIX, place_name, plot_boxes


def fetch_around_plots(output: PathLike, layer: VectorLayer, settings: FetchSettings, job: Job) -> FetchSummary:
    """Fetch the plots and the forest that they are compared with. A plot that an earlier place holds stays with it."""
    boxes, margin = plot_boxes(layer, job.progress), PlotSettings.margin_metres
    needed = np.array([around(box[None], 0.9 * margin) for box in boxes])
    places, is_new = {}, np.ones(len(boxes), bool)
    for path, bounds in _earlier_places(Path(output)).items():
        is_held = is_new & (needed[:, :2] >= bounds[:2]).all(axis=1) & (needed[:, 2:] <= bounds[2:]).all(axis=1)
        if is_held.any():
            places[path], is_new[is_held] = bounds, False
    for _, bounds in places_of(boxes[is_new], margin):
        places[_free_path(Path(output), list(places))] = bounds
    job.progress.info("The plots lie in {count:# place|# places}.", count=len(places))
    return fetch_places({path: replace(settings, extent=(own, DEGREES)) for path, own in places.items()}, job)


def _earlier_places(output: Path) -> dict[Path, Bounds]:
    found = {}
    for path in sorted(output.glob(f"{PLACE_PREFIX}*/")):
        folder = StateFolder(path, FORMAT)
        if content := folder.read():
            with folder.reading():
                west, south, east, north = map(float, content["extent"])
            found[path] = west, south, east, north
    return found


def _free_path(output: Path, taken: Sequence[Path]) -> Path:
    number = len(taken)
    while (path := output / place_name(number)) in taken or (path / FORMAT.index).exists():
        number += 1
    return path
