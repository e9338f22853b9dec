"""Multiresolution segmentation of an image, alone or inside a coarser level."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.arrays import Sliceable, per_pixel
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.regions.multiresolution import MultiresolutionSettings, multiresolution
from ....core.regions.room import require_room
from ....core.regions.seams import Labels
from ...geodata.labels.class_maps import segments_of
from ...geodata.labels.named_classes import class_positions
from ...geodata.layers import Layer, RasterLayer
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import Site
from ..inputs import ImageInputs
from ..job import Job
from .classification import read_refinement
from .segment_outputs import write_segments


def segment_by_heterogeneity(
    inputs: ImageInputs,
    settings: MultiresolutionSettings,
    parents: Sequence[RasterLayer],
    parent_classes: Sequence[Layer],
    classes: Sequence[str],
    job: Job,
) -> int:
    """Segment an image, or only the parent's `classes`. Writes OUTPUT and POLYGONS, and returns the segment count."""
    opening, cutting, writing = job.progress.split(1, 12, 2)
    images = inputs.open(job)
    parent, refined = _parent_level(parents, parent_classes, classes, images.site, opening)
    cut = images.scenes[0].without(None if refined is None else per_pixel(np.logical_not, refined, dtype=bool))
    require_room(cut, settings, opening.still())
    segments = multiresolution(images.scenes[0], settings, parent, refined, cutting)
    write_segments(job, segments, images.site, writing)
    return segments.count


def _parent_level(
    parents: Sequence[RasterLayer], maps: Sequence[Layer], classes: Sequence[str], site: Site, progress: Progress
) -> tuple[Labels | None, Sliceable | None]:
    """The parent's segments, and where they are to be cut finer. A class map can be its own parent."""
    chosen = read_refinement(maps or (parents if classes else ()), classes, site, progress.still())
    refined = chosen.parent.where(class_positions(classes, chosen.parent.names)) if chosen else None
    if not parents:
        return Labels(chosen.parent.codes, len(chosen.parent.names)) if chosen else None, refined
    raster = Raster(parents[0])
    if raster.grid.shape != site.grid.shape or raster.grid.offset_of(site.grid) != (0, 0):
        raise UserError(
            '"{layer}" is not on the grid of "{other}". Use segments made from that image.',
            layer=raster.name,
            other=site.name,
        )
    return segments_of(raster, progress), refined
