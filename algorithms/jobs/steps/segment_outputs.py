"""What the segmentation tools hand back."""

from __future__ import annotations

from ....core.base.progress import Progress
from ....core.objects.attributes import Attributes
from ....core.objects.totals import label_totals
from ....core.regions.seams import Labels
from ...framework import styles
from ...framework.run import Run
from ...geodata.formats.object_tables import attribute_columns
from ...geodata.reading.scenes import Site
from ...geodata.writing import raster_specs
from ...geodata.writing.outlines import outlines
from ...geodata.writing.tables import write_table


def write_segments(run: Run, segments: Labels, site: Site, progress: Progress) -> None:
    writing, tracing = progress.split(1, 5 if run.wants("POLYGONS") else 0)
    run.progress.info("{count:,} segments.", count=segments.count)
    run.results["SEGMENT_COUNT"] = segments.count
    run.write_raster(
        "OUTPUT", segments.map, site.grid, raster_specs.SEGMENTS, writing, styles.for_segments(segments.count)
    )
    if run.wants("POLYGONS"):
        pixels, areas = label_totals(segments, site.pixel_areas(progress), progress=tracing.still())
        columns = attribute_columns(Attributes(pixels.astype(int), {"area_ha": areas}))
        write_table(
            run.target("POLYGONS", styles.outlines_only), columns, outlines(segments, site.grid, tracing), site.grid.crs
        )
