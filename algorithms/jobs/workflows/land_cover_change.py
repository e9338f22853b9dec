"""Hybrid land-cover change: register, normalise, segment and classify each date, and compare (Casaroti 2015)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.base.scene import Scene
from ....core.base.scratch import stored
from ....core.classes.class_map import ClassMap, all_names
from ....core.classes.comparison import Cleaning, Comparison, compare
from ....core.objects.attributes import measure
from ....core.objects.names import measurable
from ....core.regions.multiresolution import MultiresolutionSettings, multiresolution
from ...geodata.reading.layers import Layer, RasterLayer
from ...geodata.reading.masks import covered
from ...geodata.reading.named_classes import class_positions, picked_transitions
from ...geodata.reading.scenes import Images, Site, matching_bands, open_images, read_scene
from ...geodata.reading.text import class_key
from ...geodata.recognition.image import Reading
from ...geodata.writing.tables import Columns
from ..prepare.normalize import Fitting, fit_scenes
from ..steps.classification import ClassifiedObjects, TrainingInputs, classify_segments
from ..steps.registration import register_if_possible


@dataclass(frozen=True)
class Date:
    image: RasterLayer
    training_inputs: TrainingInputs
    segmentation: MultiresolutionSettings


@dataclass(frozen=True)
class Selection:
    """Which classes and transitions the comparison is about, by name."""

    cleaning: Cleaning = Cleaning()
    ignored: Sequence[str] = ()
    picked: Sequence[str] = ()


@dataclass(frozen=True)
class Preparation:
    register: bool = True
    normalize: bool = True
    unchanged: Sequence[Layer] = ()
    mask: Sequence[Layer] = ()
    band_numbers: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class LandCoverChange:
    images: Images
    scenes: tuple[Scene, Scene]
    sites: tuple[Site, Site]
    """Where the result's pixels lie on each image as it came."""
    dates: tuple[ClassifiedObjects, ClassifiedObjects]
    comparison: Comparison


def land_cover_change(
    before: Date,
    after: Date,
    attributes: Sequence[str],
    preparation: Preparation = Preparation(),
    selection: Selection = Selection(),
    progress: Progress = SILENT,
) -> LandCoverChange:
    registering, normalizing, *classifying, comparing = progress.split(1, 1, 10, 10, 1)
    images = open_images(
        [before.image, after.image], Reading(band_numbers=preparation.band_numbers), registering.still()
    )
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
    return LandCoverChange(images, (earlier, later), (site, later_site), (first, second), comparison)


def _classified(
    scene: Scene, date: Date, site: Site, attributes: Sequence[str], progress: Progress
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


def compare_class_maps(
    earlier: ClassMap, later: ClassMap, site: Site, selection: Selection, progress: Progress = SILENT
) -> Comparison:
    if not {*map(class_key, earlier.names)} & {*map(class_key, later.names)}:
        raise UserError(
            '"{earlier}" ({first}) and "{later}" ({second}) have no class in common. '
            "Give the same classes the same names.",
            earlier=earlier.source,
            first=", ".join(earlier.names[:10]),
            later=later.source,
            second=", ".join(later.names[:10]),
        )
    every = all_names([earlier, later], class_key)
    ignored = class_positions(selection.ignored, every)
    names = [name for position, name in enumerate(every) if position not in ignored]
    maps = (layer.renamed(names, class_key) for layer in (earlier, later))
    comparison = compare(
        next(maps),
        next(maps),
        site.pixel_areas(progress),
        selection.cleaning,
        picked_transitions(selection.picked, names),
        progress,
    )
    if not comparison.pixels_before_cleaning.any():
        raise UserError(
            'No pixel has a class to compare in both "{earlier}" and "{later}". '
            "Check their overlap and the ignored classes.",
            earlier=earlier.source,
            later=later.source,
        )
    return comparison


def transition_table(comparison: Comparison) -> Columns:
    earlier, later = np.nonzero(comparison.pixels_before_cleaning)
    names = np.array(comparison.names)
    return {
        "from_class": names[earlier],
        "to_class": names[later],
        "code": [0 if one == other else comparison.code(int(one), int(other)) for one, other in zip(earlier, later)],
        "pixels": comparison.pixels[earlier, later],
        "area_ha": comparison.areas[earlier, later],
        "raw_pixels": comparison.pixels_before_cleaning[earlier, later],
    }
