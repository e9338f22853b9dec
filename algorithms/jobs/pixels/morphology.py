"""Eroding and dilating a change map."""

from __future__ import annotations

from ....core.change.morphology import Element, Operation, choose_rounds, morph
from ...geodata.labels.class_maps import change_map_on
from ...geodata.layers import RasterLayer
from ...geodata.output import raster_specs
from ...geodata.raster.site import open_site
from ..job import Job


def clean_map(layer: RasterLayer, operation: Operation, element: Element, rounds: int | None, job: Job) -> int:
    """Erode and dilate a change map. Writes OUTPUT, and returns the `rounds`, which None chooses from the map."""
    reading, choosing, writing = job.progress.split(1, 3, 2)
    raster, site = open_site(layer)
    change = change_map_on(raster, site, reading)
    rounds = choose_rounds(change, element, choosing) if rounds is None else rounds
    job.progress.info("{rounds:# round|# rounds} of erosion and dilation.", rounds=rounds)
    job.write_raster("OUTPUT", morph(change, operation, element, rounds), site.grid, raster_specs.CHANGE, writing)
    return rounds
