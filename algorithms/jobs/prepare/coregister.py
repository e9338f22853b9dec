"""Moving the later image onto the earlier one."""

from __future__ import annotations

import numpy as np

from ....core.base.errors import UserError
from ....core.registration.tie_points import TiePoints
from ...geodata.formats.control_points import read_control_points
from ...geodata.imagery.facts import Content, Reading, recognise
from ...geodata.imagery.scenes import read_scene
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output.rasters import RasterSpec, inherited_tags
from ...geodata.raster.align import aligned, check_alignable
from ...geodata.raster.raster import Raster, open_main_raster
from ..job import Job
from .registration import Coregistration, register

RESAMPLINGS = ("near", "bilinear", "cubic")


def coregister(
    before: RasterLayer, after: RasterLayer, affine: bool, resampling: str, points: PathLike | None, job: Job
) -> Coregistration:
    """Move `after` onto `before`. Writes OUTPUT, with the image's own units and tags, and TABLE, the residuals."""
    progress, writing = job.progress.split(1, 3)
    fixed, moving = open_main_raster(before), Raster(after)
    grid = fixed.grid
    # Plain pictures of different sizes cannot be compared as they are, but they can be registered.
    if not points and (grid.crs or moving.grid.crs):
        check_alignable(moving.grid, moving.name, grid, fixed.name, progress)
    fixed_facts, facts = (recognise(raster, Reading(Content.ANY), progress) for raster in (fixed, moving))
    earlier, unmoved = read_scene(fixed, fixed_facts), read_scene(moving, facts)
    later = unmoved.with_pixels(aligned(unmoved.pixels, moving.grid, grid, moving.name))
    found = register(earlier, later, grid, affine, _control_points(points, fixed, moving) if points else None, progress)
    for number, ((across, down), used) in enumerate(zip(found.fit.residuals, found.fit.used), 1):
        if points and used:
            progress.info("Point {point}: residual {x:+.3f}, {y:+.3f} pixels.", point=number, x=across, y=down)
    uniform = np.ptp(moving.scales) == np.ptp(moving.offsets) == 0
    image = moving.values(fill=facts.fill.value) if uniform else unmoved.pixels
    scale, offset = (moving.scales[0], moving.offsets[0]) if uniform else (1, 0)
    spec = RasterSpec(
        moving.descriptions[: moving.count], metadata=inherited_tags(moving.metadata), scale=scale, offset=offset
    )
    job.write_raster("OUTPUT", found.apply(image, moving.grid, moving.name, resampling), grid, spec, writing)
    job.write_table("TABLE", found.table())
    return found


def _control_points(path: PathLike, earlier: Raster, later: Raster) -> TiePoints:
    """A file's control points, as pixels of the earlier image's grid."""
    sides = []
    for raster, coordinates in zip((earlier, later), read_control_points(path)):
        x, y = coordinates.T
        # Without georeferencing, rows may be counted up or down.
        y = y if raster.grid.is_placed else -np.abs(y)
        columns, rows = raster.grid.to_pixels(x, y)
        outside = ~((rows >= 0) & (rows <= raster.grid.shape[0]) & (columns >= 0) & (columns <= raster.grid.shape[1]))
        if outside.any():
            raise UserError(
                'Control point {point} lies outside "{layer}". '
                "Give each point in the map coordinates of its own image.",
                point=int(outside.argmax()) + 1,
                layer=raster.name,
            )
        sides.append(np.column_stack(earlier.grid.to_pixels(x, y, raster.grid.crs)))
    return TiePoints(*sides)
