"""Classifying segments from a sample layer, with the analyst's corrections on top."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.accuracy.confusion import Confusion
from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import Progress
from ....core.base.samples import Samples
from ....core.classes.class_map import ClassMap, all_names
from ....core.classes.classified_objects import ClassifiedObjects
from ....core.classes.first_level import FirstLevel
from ....core.classes.nearest_neighbour import Training, classify
from ....core.classes.sample_objects import sample_objects
from ....core.objects.attributes import Attributes
from ....core.regions.seams import Labels
from ....core.regions.totals import label_majorities
from ...geodata.labels.named_classes import class_positions, read_class_map, read_corrections
from ...geodata.labels.samples import class_field, read_samples
from ...geodata.layers import Layer, VectorLayer
from ...geodata.raster.site import Site
from ...geodata.text import class_key, class_name, distinct_classes


@dataclass(frozen=True)
class TrainingInputs:
    samples: VectorLayer
    field: str = ""
    merged_field: str = ""
    """The class that each sample's sub-class belongs to."""
    corrections: VectorLayer | None = None
    tests: VectorLayer | None = None
    least_membership: float = 0.0
    weigh: bool = True


@dataclass(frozen=True)
class Refinement:
    """A coarser class map, and the classes of it whose segments are classified anew."""

    parent: ClassMap
    refined: Sequence[str]


def read_refinement(maps: Sequence[Layer], classes: Sequence[str], site: Site, progress: Progress) -> Refinement | None:
    if bool(maps) != bool(classes):
        raise UserError("A class map of the parent level and the classes to refine go together. Give both, or neither.")
    return Refinement(read_class_map(maps[0], site, progress=progress), classes) if maps else None


def classify_segments(
    segments: Labels,
    attributes: Attributes,
    inputs: TrainingInputs,
    site: Site,
    refinement: Refinement | None,
    progress: Progress,
    first_level: FirstLevel | None = None,
) -> ClassifiedObjects:
    sampling, classifying, finishing = progress.split(2, 2, 1)
    sizes, coarse_names = attributes.pixels, []
    inherited: Array = np.full(segments.count, -1)
    if refinement:
        positions = class_positions(refinement.refined, refinement.parent.names)
        inherited = label_majorities(segments, refinement.parent.codes, sampling.still()) - 1
        chosen = np.isin(inherited, positions)
        columns = {name: np.where(chosen, values, np.nan) for name, values in attributes.columns.items()}
        attributes = Attributes(sizes * chosen, columns)
        coarse_names = [name for position, name in enumerate(refinement.parent.names) if position not in positions]

    samples = read_samples(inputs.samples, inputs.field, site, sampling)
    class_names, class_of_subclass = merged_classes(inputs, samples)
    rows, subclasses = sample_objects(segments, samples, sampling)
    has_values = np.isfinite([values[rows] for values in attributes.columns.values()]).any(axis=0)
    usable = (attributes.pixels[rows] > 0) & has_values
    samples.require_every_class(subclasses[usable])
    if len(samples.names) < 2:
        raise UserError('The samples of "{layer}" are all of one class. Add samples of another.', layer=samples.source)
    training = Training(rows[usable], subclasses[usable], class_of_subclass, samples.source)
    fit = classify(attributes, training, inputs.least_membership, inputs.weigh, classifying)
    if first_level:
        fit = first_level.settle(fit, segments, class_of_subclass, classifying.still())

    corrections = read_corrections(inputs.corrections, site, finishing.still()) if inputs.corrections else None
    found = ClassMap(segments.paint((fit.classes + 1).astype(np.uint8)), class_names, site.name)
    maps = [found, ClassMap(found.codes, tuple(coarse_names)), *([corrections] if corrections else [])]
    names = all_names(maps, class_key)
    keys, parent_names = [class_key(name) for name in names], refinement.parent.names if refinement else ()
    kept = [keys.index(class_key(name)) if name in coarse_names else -1 for name in parent_names]
    automatic = np.where(fit.classes >= 0, fit.classes, np.array([*kept, -1])[inherited])
    final = ClassMap(segments.paint((automatic + 1).astype(np.uint8)), names, site.name)
    classes = automatic
    if corrections:
        final = final.under(corrections, class_key)
        classes = label_majorities(segments, final.codes, finishing) - 1
        progress.info(
            '{count:# segment|# segments} {count:takes its|take their} class from "{layer}".',
            count=int(np.sum(classes != automatic)),
            layer=corrections.source,
        )

    if inputs.tests:
        accuracy = _test_confusion(final, inputs.tests, inputs, site, finishing.still())
    else:
        accuracy = Confusion(np.pad(fit.leave_one_out.counts, (0, len(names) - len(class_names))))
    subclass_names = np.array([*samples.names, None], object)[fit.subclasses]
    return ClassifiedObjects(
        segments, sizes, final, classes, automatic, subclass_names, fit, accuracy, inputs.tests is not None
    )


def merged_classes(inputs: TrainingInputs, samples: Samples) -> tuple[tuple[str, ...], Array]:
    """The class names after merging sub-classes, and each sub-class's position among them."""
    merged: dict[str, str] = {}
    if inputs.merged_field:
        fields = class_field(inputs.samples, inputs.field), class_field(inputs.samples, inputs.merged_field)
        for feature in inputs.samples.features():
            subclass, name = (class_name(feature.values[field]) for field in fields)
            if subclass and name and class_key(merged.setdefault(class_key(subclass), name)) != class_key(name):
                raise UserError(
                    'The sub-class "{name}" of "{layer}" belongs to two classes. Give all its samples the same one.',
                    name=subclass,
                    layer=samples.source,
                )
    return distinct_classes([merged.get(class_key(name), name) for name in samples.names])


def _test_confusion(
    classes: ClassMap, layer: VectorLayer, inputs: TrainingInputs, site: Site, progress: Progress
) -> Confusion:
    """The confusion matrix of the test samples. Each counts once, with the class that most of its pixels have."""
    field = next((name for name in (inputs.merged_field, inputs.field) if name and name.lower() in layer.fields), "")
    tests = read_samples(layer, field, site, progress)
    truth = np.array(class_positions(tests.names, classes.names))[tests.classes]
    mapped = label_majorities(Labels(tests.features, len(tests.classes)), classes.codes, progress) - 1
    if missed := int(np.sum(mapped < 0)):
        progress.warn(
            '{count:# test sample|# test samples} of "{layer}" {count:lies|lie} on unclassified ground and '
            "{count:is|are} not counted.",
            count=missed,
            layer=layer.name,
        )
    return Confusion.of(mapped[mapped >= 0], truth[mapped >= 0], len(classes.names))
