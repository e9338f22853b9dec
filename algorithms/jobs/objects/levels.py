"""The coarser level that a finer segmentation or classification builds on."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.base.arrays import Sliceable
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.regions.seams import Labels
from ...geodata.labels.class_maps import segments_of
from ...geodata.labels.named_classes import class_positions, read_class_map
from ...geodata.layers import Layer, RasterLayer
from ...geodata.raster.raster import Raster
from ...geodata.raster.site import Site
from .classification import Refinement


def refinement(
    maps: Sequence[Layer], classes: Sequence[str], site: Site, progress: Progress = SILENT
) -> Refinement | None:
    if bool(maps) != bool(classes):
        raise UserError("A class map of the parent level and the classes to refine go together. Give both, or neither.")
    return Refinement(read_class_map(maps[0], site, progress=progress), classes) if maps else None


def parent_level(
    parents: Sequence[RasterLayer],
    maps: Sequence[Layer],
    classes: Sequence[str],
    site: Site,
    progress: Progress = SILENT,
) -> tuple[Labels | None, Sliceable | None]:
    """The parent's segments, and where they are to be cut finer. A class map can be its own parent."""
    chosen = refinement(maps or (parents if classes else ()), classes, site, progress.still())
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
