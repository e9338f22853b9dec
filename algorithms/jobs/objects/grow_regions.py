"""Segmenting an image by region growing."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.radiometry.indices import main_bands
from ....core.regions.changed_areas import grow_where_changed
from ....core.regions.growing import GrowingSettings, grow_regions
from ...geodata.imagery.scenes import matching_bands
from ..inputs import ImageInputs
from ..job import Job
from .segment_outputs import write_segments


def segment_by_growing(
    inputs: ImageInputs, bands: Sequence[int], follow_both: bool, settings: GrowingSettings, job: Job
) -> int:
    """Segment an image by region growing. Writes OUTPUT and POLYGONS, and returns the number of segments.

    The last image is segmented. With a normalised earlier one before it, only changed ground is.
    """
    growing, writing = job.progress.split(5, 1)
    images = inputs.open(job)
    scenes = images.scenes[::-1]
    if bands:
        scenes = tuple(scene.numbered(bands) for scene in scenes)
    else:
        scenes = matching_bands(scenes) if scenes[1:] else scenes
        scenes = tuple(scene.select(main_bands(scene.bands)) for scene in scenes)
    if scenes[1:]:
        segments = grow_where_changed(scenes[1], scenes[0], follow_both, settings, growing)
    else:
        segments = grow_regions(scenes, settings, growing)
    write_segments(job, segments, images.site, writing)
    return segments.count
