"""Relaxing a raster of memberships."""

from __future__ import annotations

from ....core.mixtures.relaxation import Compatibility, relax
from ...geodata.labels.class_maps import membership_of
from ...geodata.layers import RasterLayer
from ...geodata.raster.site import open_site
from ..job import Job
from .change_outputs import write_membership


def relax_membership(layer: RasterLayer, form: Compatibility, most_rounds: int, tolerance: float, job: Job) -> int:
    """Adjust each pixel's membership to its neighbours'. Writes OUTPUT and CHANGE, and returns the rounds run."""
    relaxing, writing = job.progress.split(4, 1)
    raster, site = open_site(layer)
    relaxed = relax(membership_of(raster, site), form, most_rounds, tolerance, relaxing)
    write_membership(job, relaxed.membership, site.grid, writing)
    return len(relaxed.movements)
