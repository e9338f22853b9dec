"""The earlier image, normalised to the later one and written in its units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.base.arrays import per_pixel
from ...geodata.imagery.scenes import matching_bands
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.masks import read_mask
from ...geodata.layers import Layer
from ...geodata.output.rasters import RasterSpec, inherited_tags
from ..inputs import ImageInputs
from ..job import Job
from .normalization import Fitting, fit_scenes


def normalize(inputs: ImageInputs, fitting: Fitting, unchanged: Sequence[Layer], job: Job) -> None:
    """Fit the earlier image to the later. Writes OUTPUT and TABLE. Masked ground is adjusted, but not fitted to."""
    progress, writing = job.progress.split(1, 1)
    images = replace(inputs, mask=()).open(job)
    earlier, later = matching_bands(images.scenes)
    unmasked = earlier.without(read_mask(inputs.mask, images.site, Beginning.of_pair(images.acquisitions[0]), progress))
    fit = fit_scenes(unmasked, later, fitting, unchanged, images.site, progress)

    bands, calibration, raster = images.facts[1].bands.value, images.facts[1].calibration.value, images.rasters[1]
    source = bands.index(later.bands[0]) if later.bands[0] in bands else 0
    scale, offset = float(calibration.scales[source]), float(calibration.offsets[source])
    adjusted = fit.apply(earlier).pixels
    pixels = per_pixel(lambda image: (image - offset) / scale, adjusted, dtype=np.float32, bands=len(earlier.bands))
    # Counts get a scale tag too: guessed afresh, their scale would differ from the later image's.
    tags = (raster.scales[source], raster.offsets[source]) if calibration.units.is_calibrated else (scale, offset)
    spec = RasterSpec(earlier.bands, metadata=inherited_tags(images.rasters[0].metadata), scale=tags[0], offset=tags[1])
    table = {"band": earlier.bands, "gain": fit.gain.astype(float), "offset": fit.offset.mean(axis=(1, 2), dtype=float)}
    for band, gain, shift in zip(*table.values()):
        progress.info("{band}: gain {gain:.4f}, offset {offset:+.4f}.", band=band, gain=gain, offset=shift)
    job.write_raster("OUTPUT", pixels, images.site.grid, spec, writing)
    job.write_table("TABLE", table)
