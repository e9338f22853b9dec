"""Cutting and classifying the coarser of two levels from a sample layer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.classes.first_level import FirstLevel, classify_first_level
from ....core.objects.attributes import measure
from ....core.regions.multiresolution import multiresolution
from ...geodata.labels.named_classes import class_positions
from ...geodata.labels.samples import read_samples
from ...geodata.raster.site import Site
from ...geodata.text import class_key
from ..objects.classification import TrainingInputs, merged_classes
from .plan import Level

_WATER = ("water", "sea", "agua", "mar")
# The paper counts pools as water, but they are too small for the first level.
_POOLS = ("pool", "pools", "piscina", "piscinas")


def first_level(
    scene: Scene, level: Level, refined: Sequence[str], inputs: TrainingInputs, site: Site, progress: Progress
) -> FirstLevel:
    """Segment and classify the coarse level, to find the segments that are to be cut finer.

    `refined` names their classes or sub-classes. Without any, that is all but water, as in the paper.
    """
    sampling, segmenting, measuring, classifying = progress.split(1, 10, 2, 1)
    samples = read_samples(inputs.samples, inputs.field, site, sampling)
    class_names, class_of_subclass = merged_classes(inputs, samples)
    own = np.array([class_key(name) for name in samples.names])
    merged = np.array([class_key(name) for name in class_names])[class_of_subclass]
    if refined:
        keys = [class_key(name) for name in refined]
        is_refined = np.isin(own, keys) | np.isin(merged, keys)
        if not is_refined.any():
            class_positions(refined, class_names)  # Raises, and lists the classes.
        # Not an error: a class may exist on one date only.
        if missing := [name for name, key in zip(refined, keys) if key not in own and key not in merged]:
            progress.warn(
                '"{layer}" has no class {classes} to cut finer. Check the spelling, unless only the other date has it.',
                layer=samples.source,
                classes=", ".join(missing),
            )
    else:
        is_refined = ~(np.isin(own, _WATER) | np.isin(merged, _WATER)) | np.isin(own, _POOLS)
        if is_refined.all():
            progress.info(
                'No class of "{layer}" is called water, so the first level settles nothing. To change that, name the '
                "classes to cut finer.",
                layer=samples.source,
            )

    level.log(1, scene, progress)
    segments = multiresolution(scene, level.segmentation, progress=segmenting)
    attributes = measure(segments, scene, level.attributes, progress=measuring)
    found = classify_first_level(
        segments, attributes, samples, class_of_subclass, is_refined, inputs.least_membership, inputs.weigh, classifying
    )
    kept = found.subclasses[found.subclasses >= 0]
    progress.info(
        "{kept:,} of the first level's {count:,} segments stay whole ({classes}). The rest are cut finer.",
        kept=len(kept),
        count=segments.count,
        classes=", ".join(samples.names[position] for position in np.unique(kept)) or "-",
    )
    return found
