"""Multiresolution segmentation of an image, alone or inside a coarser level."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.regions.multiresolution import MultiresolutionSettings, multiresolution
from ...geodata.layers import Layer, RasterLayer
from ..inputs import ImageInputs
from ..job import Job
from .levels import parent_level
from .segment_outputs import write_segments


def segment_by_heterogeneity(
    inputs: ImageInputs,
    settings: MultiresolutionSettings,
    parents: Sequence[RasterLayer],
    parent_classes: Sequence[Layer],
    classes: Sequence[str],
    job: Job,
) -> int:
    """Writes OUTPUT and POLYGONS, and returns the number of segments. Only the parent's `classes` are cut finer."""
    opening, cutting, writing = job.progress.split(1, 12, 2)
    images = inputs.open(job)
    parent, refined = parent_level(parents, parent_classes, classes, images.site, opening)
    segments = multiresolution(images.scenes[0], settings, parent, refined, cutting)
    write_segments(job, segments, images.site, writing)
    return segments.count
