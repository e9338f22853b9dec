"""Hybrid land-cover change: register, normalise, segment and classify each date, and compare (Casaroti 2015)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....core.base.arrays import NOT_ANALYSED, Array, per_pixel
from ....core.base.messages import Doubt
from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.change.uneven_haze import haze_between
from ....core.classes.class_map import all_names
from ....core.classes.classified_objects import ClassifiedObjects
from ....core.forest.coverage import coverage_of_pair
from ....core.objects.attributes import measure
from ....core.regions.multiresolution import multiresolution
from ....core.regions.room import require_room
from ...geodata.formats.object_tables import classified_columns
from ...geodata.imagery.facts import Reading
from ...geodata.imagery.origin import Origin
from ...geodata.imagery.scenes import matching_bands
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.masks import read_mask
from ...geodata.labels.result_maps import unseen_in
from ...geodata.layers import Layer, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.raster.site import Site
from ...geodata.text import class_key
from ...reports.land_cover import describe_land_cover
from ...reports.translation import tr
from ..job import Job
from ..objects.classification import TrainingInputs, classify_segments
from ..prepare.normalization import Fitting, fit_scenes
from ..prepare.registration import register_if_possible
from .comparison import Selection, compare_class_maps, write_comparison
from .first_level import first_level
from .plan import Choices, Level, plan_levels, weights_by_band

_SHADOW = ("shadow", "shadows", "shade", "sombra", "sombras")


@dataclass(frozen=True)
class DateInputs:
    image: RasterLayer
    training_inputs: TrainingInputs
    choices: Choices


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
    before: DateInputs, after: DateInputs, preparation: Preparation, selection: Selection, job: Job
) -> LandCoverChange:
    """Classify both dates and compare them. Writes CLASSES_ and OBJECTS_ by date, the comparison, and REPORT."""
    progress, *saving, writing, reporting = job.progress.split(20, 1, 1, 2, 1)
    registering, checking, normalizing, *classifying, comparing = progress.split(1, 1, 1, 10, 10, 1)
    images = job.open_images([before.image, after.image], Reading(band_numbers=preparation.band_numbers))
    site, (earlier, later) = images.site, images.scenes
    images.keep_decoded()
    origin = Origin.of_pair(images)
    weights = weights_by_band(before.choices, earlier)
    left_out = read_mask(preparation.mask, site, Beginning.of_pair(images.acquisitions[0]), progress)
    for position, (date, scene) in enumerate(((before, earlier), (after, later))):
        _, finest = plan_levels(date.choices, position, weights, scene, progress.muted())
        require_room(scene.without(left_out), finest.segmentation, registering.still())
    registration = register_if_possible(earlier, later, site.grid, registering) if preparation.register else None
    # The later date's samples were drawn on the image before it moved, so they move with it.
    later_site = Site(registration.moved_grid if registration else site.grid, later.name)
    if registration:
        image = images.acquisitions[1]
        moved = registration.apply(unmoved := image.scene().pixels, image.raster.grid, image.name, "cubic")
        later = later.with_pixels(moved if moved is unmoved else stored(moved, registering.still()))
        movement = site.grid.movement_to(registration.moved_grid)
        origin = replace(origin, images=[origin.images[0], replace(origin.images[1], movement=movement)])
    earlier, later = earlier.without(left_out), later.without(left_out)
    job.warn_of(_haze_doubts(earlier, later, checking))
    if preparation.normalize:
        earlier, later = matching_bands((earlier, later))
        fitting = Fitting.AREAS if preparation.unchanged else Fitting.LEVELS
        earlier = fit_scenes(earlier, later, fitting, preparation.unchanged, site, normalizing).apply(earlier)

    earlier_levels = plan_levels(before.choices, 0, weights, earlier, progress)
    later_levels = plan_levels(after.choices, 1, weights, later, progress)
    first = _classified(earlier, before, earlier_levels, site, classifying[0])
    second = _classified(later, after, later_levels, later_site, classifying[1])
    names = all_names([first.map, second.map], class_key)
    selection = _as_published(selection, names, progress) if before.choices.published else selection
    comparison = compare_class_maps(first.map, second.map, site, selection, comparing)
    dates = zip(("BEFORE", "AFTER"), (first, second), (site, later_site), origin.images, saving)
    for name, objects, own_site, image, step in dates:
        job.origin = replace(origin, images=[image], period=image.when, years=[])
        codes = objects.map.renamed(names, class_key).codes
        job.write_raster(f"CLASSES_{name}", codes, site.grid, raster_specs.classes(names), step)
        # Over the image as it lies, which is where corrections are made and read.
        job.write_labels(f"OBJECTS_{name}", classified_columns(objects), objects.segments, own_site.grid, step.still())
    job.origin = origin
    # A class that is ignored was seen all the same, so the class maps tell, and not their comparison.
    classified = per_pixel(_where_both_classified, first.map.codes, second.map.codes, dtype=np.uint8)
    coverage = coverage_of_pair(classified, (earlier, later), left_out, site.pixel_areas(), writing.still())
    job.note_seen(coverage.seen)
    job.attach(unseen_in(), coverage.unseen)
    area = write_comparison(job, comparison, site, writing)
    job.write_report(
        tr("Land-cover change"),
        site,
        lambda page: describe_land_cover(
            page, (earlier, later), (first, second), comparison, coverage.unseen, site.grid, reporting
        ),
    )
    return LandCoverChange((first, second), area)


def _haze_doubts(earlier: Scene, later: Scene, progress: Progress) -> tuple[Doubt, ...]:
    """A doubt if haze is uneven in the bands that both dates have. Ground under it is unlike its class's samples."""
    shared = [band for band in later.bands if earlier.has(band)]
    return haze_between(earlier.select(shared), later.select(shared), progress).doubts if shared else ()


def _where_both_classified(first: Array, second: Array) -> Array:
    return np.where((first > 0) & (second > 0), 0, NOT_ANALYSED)


def _classified(
    scene: Scene, date: DateInputs, levels: tuple[Level | None, Level], site: Site, progress: Progress
) -> ClassifiedObjects:
    coarse, final = levels
    settling, segmenting, measuring, classifying = progress.split(6 if coarse else 0, 5, 3, 1)
    first = first_level(scene, coarse, date.choices.refined, date.training_inputs, site, settling) if coarse else None
    final.log(2 if first else 1, scene, progress)
    parent, refined = (first.segments, first.segments.paint(first.subclasses < 0)) if first else (None, None)
    segments = multiresolution(scene, final.segmentation, parent, refined, segmenting)
    progress.info('"{layer}": {count:# segment|# segments}.', layer=scene.name, count=segments.count)
    attributes = measure(segments, scene, final.attributes, progress=measuring)
    return classify_segments(segments, attributes, date.training_inputs, site, None, classifying, first)


def _as_published(selection: Selection, names: Sequence[str], progress: Progress) -> Selection:
    """The selection of the paper, which leaves shadow out of the comparison."""
    if selection.cleaning.restore:
        progress.info("The outlines are restored after eroding, which the paper did not do.")
    shadows = [name for name in names if class_key(name) in _SHADOW]
    if selection.ignored or not shadows:
        return selection
    progress.info("As in the paper, the comparison leaves out {classes}.", classes=", ".join(shadows))
    return replace(selection, ignored=shadows)
