"""What the segmentation jobs write."""

from __future__ import annotations

from ....core.base.progress import Progress
from ....core.objects.attributes import Attributes
from ....core.regions.seams import Labels
from ....core.regions.totals import label_totals
from ...geodata.formats.object_tables import attribute_columns
from ...geodata.output import raster_specs
from ...geodata.raster.site import Site
from ..job import Job


def write_segments(job: Job, segments: Labels, site: Site, progress: Progress) -> None:
    """Write segments as the raster OUTPUT and as POLYGONS."""
    writing, tracing = progress.split(1, 5 if job.wants("POLYGONS") else 0)
    progress.info("{count:# segment|# segments}.", count=segments.count)
    job.write_raster("OUTPUT", segments.map, site.grid, raster_specs.SEGMENTS, writing)
    if job.wants("POLYGONS"):
        pixels, areas = label_totals(segments, site.pixel_areas(progress), progress=tracing.still())
        columns = attribute_columns(Attributes(pixels.astype(int), {"area_ha": areas}))
        job.write_labels("POLYGONS", columns, segments, site.grid, tracing)
