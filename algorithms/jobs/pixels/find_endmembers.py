"""Making an endmember file."""

from __future__ import annotations

from ....core.fractions.endmembers import endmembers_from_samples, find_endmembers
from ...geodata.formats.endmember_file import endmember_columns
from ...geodata.imagery.scenes import matching_bands
from ...geodata.labels.samples import read_samples
from ...geodata.layers import VectorLayer
from ..inputs import ImageInputs
from ..job import Job


def pick_endmembers(inputs: ImageInputs, samples: VectorLayer | None, field: str, job: Job) -> None:
    """Write endmembers as OUTPUT: each sample class's mean spectrum, or the image's vegetation, soil and shade."""
    images = inputs.open(job)
    (scene,) = matching_bands(images.scenes)
    if samples:
        labelled = read_samples(samples, field, images.site, job.progress)
        endmembers = endmembers_from_samples(scene, labelled, job.progress)
    else:
        endmembers = find_endmembers(scene, job.progress)
    job.write_table("OUTPUT", endmember_columns(endmembers))
