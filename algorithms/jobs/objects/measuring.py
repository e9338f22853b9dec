"""Measuring a raster's segments on an image."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.objects.attributes import Attributes, Models, measure
from ....core.objects.names import FRACTIONS, TASSELED_CAP, can_measure, candidate_attributes, measurable
from ....core.radiometry.tasseled_cap import Sensor
from ....core.regions.seams import Labels
from ...geodata.formats.endmember_file import read_endmembers
from ...geodata.imagery.scenes import matching_bands
from ...geodata.labels.class_maps import segments_of
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.raster.site import Site, open_site
from ..inputs import ImageInputs
from ..job import Job


def measure_segments(
    layer: RasterLayer,
    inputs: ImageInputs,
    wanted: Sequence[str] | None,
    insist: bool,
    endmember_file: PathLike | None,
    job: Job,
    progress: Progress,
) -> tuple[Site, Labels, Attributes]:
    """Measure the `wanted` attributes of a raster's segments, or for None the candidates for a rule.

    Without `insist`, attributes that the bands do not allow are skipped.
    """
    opening, measuring = progress.split(1, 4)
    raster, site = open_site(layer)
    images = inputs.open(job, site=site)
    (scene,) = matching_bands(images.scenes)
    wanted = candidate_attributes(scene.bands) if wanted is None else wanted
    names = tuple(wanted) if insist else measurable(wanted, scene.bands)
    if not names:
        raise UserError(
            'None of the chosen attributes can be measured on "{layer}". Choose others, or give the band numbers.',
            layer=scene.name,
        )
    if not insist and (skipped := [name for name in wanted if "*" not in name and not can_measure(name, scene.bands)]):
        progress.warn(
            'The bands of "{layer}" do not allow {attributes}.', layer=scene.name, attributes=", ".join(skipped)
        )

    sensor = images.facts[0].sensor.value or Sensor.OLI
    if set(names) & set(TASSELED_CAP):
        progress.info("The tasseled cap has the weights of {sensor}.", sensor=sensor.value)
    endmembers = read_endmembers(endmember_file) if endmember_file else None
    if endmembers and (endmembers.spectra.shape != (len(FRACTIONS), len(scene.bands)) or endmembers.spectra.max() > 2):
        raise UserError(
            '"{file}" must hold vegetation, soil and shade, in that order, as reflectance in the bands of '
            '"{layer}". Make it with "Find endmembers".',
            file=endmembers.source,
            layer=scene.name,
        )
    segments = segments_of(raster, opening)
    return site, segments, measure(segments, scene, names, Models(sensor, endmembers), measuring)
