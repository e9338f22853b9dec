"""Unmixing an image with the endmembers of a file."""

from __future__ import annotations

from ...geodata.formats.endmember_file import read_endmembers
from ...geodata.layers import PathLike
from ...geodata.output.rasters import RasterSpec
from ..inputs import ImageInputs
from ..job import Job
from .fractions import unmix_in_matching_units


def unmix_image(inputs: ImageInputs, endmember_file: PathLike, job: Job) -> tuple[str, ...]:
    """Write each endmember's fraction of every pixel as OUTPUT. Returns the names of its bands."""
    endmembers = read_endmembers(endmember_file)
    images = inputs.open(job)
    fractions = unmix_in_matching_units(images.scenes[0], images.facts[0], images.rasters[0], endmembers, job.progress)
    job.write_raster("OUTPUT", fractions.pixels, images.site.grid, RasterSpec(fractions.bands), job.progress)
    return fractions.bands
