"""Subtracting the earlier image from the later."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.change.maps import difference
from ....core.fractions.unmixing import ERROR_BAND
from ....core.mixtures.fuzzy_change import independent_fractions
from ....core.radiometry.indices import require_bands
from ...geodata.imagery.facts import Content
from ...geodata.imagery.series import in_common_units
from ...geodata.output.raster_specs import FRACTIONS_TAG
from ...geodata.output.rasters import RasterSpec
from ..inputs import ImageInputs
from ..job import Job


def subtract(inputs: ImageInputs, bands: Sequence[int], job: Job) -> None:
    """Write the later image minus the earlier as OUTPUT. The default `bands` are all, or the independent fractions."""
    images = inputs.open(job, Content.ANY)
    descriptions = images.rasters[0].descriptions
    are_fractions = descriptions[-1] == ERROR_BAND
    if are_fractions and not bands:
        bands = range(1, len(independent_fractions(descriptions)) + 1)
    changes = difference(*in_common_units(images, job.progress))
    if bands:
        changes = require_bands(changes, images.scenes[0].numbered(bands).bands)
    names = [descriptions[number - 1] for number in bands] if are_fractions else changes.bands
    spec = RasterSpec([f"d_{name}" for name in names], metadata={FRACTIONS_TAG: "YES"} if are_fractions else {})
    job.write_raster("OUTPUT", changes.pixels, images.site.grid, spec, job.progress)
