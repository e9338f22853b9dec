"""Hybrid land-cover change: register, normalise, segment and classify each date, and compare (Casaroti 2015)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.classes.class_map import all_names
from ....core.objects.attributes import measure
from ....core.objects.names import measurable
from ....core.regions.multiresolution import MultiresolutionSettings, multiresolution
from ...geodata.formats.object_tables import classified_columns
from ...geodata.reading.layers import Layer, RasterLayer
from ...geodata.reading.masks import covered
from ...geodata.reading.scenes import Site, matching_bands, read_scene
from ...geodata.reading.text import class_key
from ...geodata.recognition.image import Reading
from ...geodata.writing import raster_specs
from ...reports.land_cover import describe_land_cover
from ..job import Job
from ..steps.classification import ClassifiedObjects, TrainingInputs, classify_segments
from ..steps.comparison import Selection, compare_class_maps, write_comparison
from ..steps.normalization import Fitting, fit_scenes
from ..steps.registration import register_if_possible


@dataclass(frozen=True)
class DateInputs:
    image: RasterLayer
    training_inputs: TrainingInputs
    segmentation: MultiresolutionSettings


@dataclass(frozen=True)
class Preparation:
    register: bool = True
    normalize: bool = True
    unchanged: Sequence[Layer] = ()
    mask: Sequence[Layer] = ()
    band_numbers: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class LandCoverChange:
    dates: tuple[ClassifiedObjects, ClassifiedObjects]
    area: float


def land_cover_change(
    before: DateInputs,
    after: DateInputs,
    attributes: Sequence[str],
    preparation: Preparation,
    selection: Selection,
    job: Job,
) -> LandCoverChange:
    """Writes each date's CLASSES_ and OBJECTS_, the comparison's outputs, and REPORT."""
    progress, *saving, writing, reporting = job.progress.split(20, 1, 1, 2, 1)
    registering, normalizing, *classifying, comparing = progress.split(1, 1, 10, 10, 1)
    images = job.open_images([before.image, after.image], Reading(band_numbers=preparation.band_numbers))
    site, (earlier, later) = images.site, images.scenes
    registration = register_if_possible(earlier, later, site.grid, registering) if preparation.register else None
    # The later date's samples were drawn on the image before it moved, so they move with it.
    later_site = Site(registration.moved_grid, later.name) if registration else Site(site.grid, later.name)
    if registration:
        raster = images.rasters[1]
        moved = registration.apply(read_scene(raster, images.facts[1]).pixels, raster.grid, raster.name, "cubic")
        later = later.with_pixels(stored(moved, registering.still()))
    left_out = covered(preparation.mask, site, progress)
    earlier, later = earlier.without(left_out), later.without(left_out)
    if preparation.normalize:
        earlier, later = matching_bands((earlier, later))
        fitting = Fitting.AREAS if preparation.unchanged else Fitting.LEVELS
        earlier = fit_scenes(earlier, later, fitting, preparation.unchanged, site, normalizing).apply(earlier)

    first = _classified(earlier, before, site, attributes, classifying[0])
    second = _classified(later, after, later_site, attributes, classifying[1])
    comparison = compare_class_maps(first.map, second.map, site, selection, comparing)
    names = all_names([first.map, second.map], class_key)
    for name, objects, own_site, step in zip(("BEFORE", "AFTER"), (first, second), (site, later_site), saving):
        codes = objects.map.renamed(names, class_key).codes
        job.write_raster(f"CLASSES_{name}", codes, site.grid, raster_specs.classes(names), step)
        # Over the image as it lies, which is where corrections are made and read.
        job.write_labels(f"OBJECTS_{name}", classified_columns(objects), objects.segments, own_site.grid, step.still())
    area = write_comparison(job, comparison, site, writing)
    job.write_report(
        lambda page: describe_land_cover(
            page, (earlier, later), (first, second), comparison, bool(site.grid.crs), reporting
        )
    )
    return LandCoverChange((first, second), area)


def _classified(
    scene: Scene, date: DateInputs, site: Site, attributes: Sequence[str], progress: Progress
) -> ClassifiedObjects:
    segmenting, measuring, classifying = progress.split(5, 3, 1)
    segments = multiresolution(scene, date.segmentation, progress=segmenting)
    names = measurable(attributes, scene.bands)
    if not names:
        raise UserError(
            'None of the chosen attributes can be measured on "{layer}". Choose others, or give the band numbers.',
            layer=scene.name,
        )
    progress.info('"{layer}": {count:,} segments.', layer=scene.name, count=segments.count)
    return classify_segments(
        segments, measure(segments, scene, names, progress=measuring), date.training_inputs, site, progress=classifying
    )
