"""A spectral index of an image, or its tasseled cap."""

from __future__ import annotations

from ....core.base.errors import UserError
from ....core.radiometry.indices import spectral_index
from ....core.radiometry.tasseled_cap import tasseled_cap
from ...geodata.output.rasters import RasterSpec, inherited_tags
from ..inputs import ImageInputs
from ..job import Job


def compute_index(inputs: ImageInputs, name: str | None, job: Job) -> None:
    """Write the normalised difference index `name` as OUTPUT, or for None the tasseled cap."""
    images = inputs.open(job)
    (scene,), sensor = images.scenes, images.facts[0].sensor.value
    if name:
        index = spectral_index(scene, name)
    elif sensor:
        index = tasseled_cap(scene, sensor)
    else:
        raise UserError(
            '"{layer}" does not say which sensor took it, which the tasseled cap needs. Choose the sensor.',
            layer=scene.name,
        )
    spec = RasterSpec(
        index.bands, metadata=inherited_tags(images.rasters[0].metadata), ramp=(-0.2, 1) if name else None
    )
    job.write_raster("OUTPUT", index.pixels, images.site.grid, spec, job.progress)
