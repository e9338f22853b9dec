"""A table of each segment's attributes."""

from __future__ import annotations

from collections.abc import Sequence

from ...geodata.formats.object_tables import attribute_columns
from ...geodata.layers import PathLike, RasterLayer
from ..inputs import ImageInputs
from ..job import Job
from .measuring import measure_segments


def object_attributes(
    layer: RasterLayer, inputs: ImageInputs, wanted: Sequence[str], insist: bool, endmembers: PathLike | None, job: Job
) -> None:
    """Measure each segment. Writes OUTPUT and POLYGONS. Without `insist`, what the bands do not allow is skipped."""
    measuring, writing, tracing = job.progress.split(4, 2, 4 if job.wants("POLYGONS") else 0)
    site, segments, attributes = measure_segments(layer, inputs, wanted, insist, endmembers, job, measuring)
    columns = attribute_columns(attributes)
    job.write_table("OUTPUT", columns, writing)
    job.write_labels("POLYGONS", columns, segments, site.grid, tracing)
