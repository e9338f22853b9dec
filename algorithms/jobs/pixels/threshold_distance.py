"""A change map from a raster of Kullback-Leibler distances."""

from __future__ import annotations

from ....core.divergence.multiscale import threshold_distance
from ...geodata.labels.class_maps import codes_on
from ...geodata.layers import RasterLayer
from ...geodata.output import raster_specs
from ...geodata.raster.site import open_site
from ..job import Job


def map_distance(layer: RasterLayer, job: Job) -> None:
    """Threshold a raster of distances. Writes OUTPUT, the change map."""
    deciding, writing = job.progress.split(4, 1)
    raster, site = open_site(layer)
    found = threshold_distance(codes_on(raster, site), raster.name, deciding)
    job.warn_of(found.doubts)
    job.write_raster("OUTPUT", found.change, site.grid, raster_specs.CHANGE, writing)
