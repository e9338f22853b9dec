"""Ranking attributes by how well they tell labelled objects apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.base.errors import UserError
from ....core.classes.decision_tree import grow_tree, rank_attributes
from ....core.classes.sample_objects import sample_objects
from ....core.rules.vectors import gather_evidence
from ...geodata.labels.references import read_reference
from ...geodata.labels.samples import read_samples
from ...geodata.layers import Layer, RasterLayer, VectorLayer
from ..inputs import ImageInputs
from ..job import Job
from .measuring import measure_segments

_MOST_OBJECTS_A_CLASS = 5000


def rank_candidates(
    layer: RasterLayer,
    inputs: ImageInputs,
    references: Sequence[Layer],
    year: int | None,
    samples: VectorLayer | None,
    field: str,
    job: Job,
) -> tuple[list[str], str]:
    """Rank attributes with a decision tree. Writes OUTPUT, and returns them, best first, with the tree as text."""
    measuring, labelling, ranking = job.progress.split(5, 1, 1)
    site, segments, attributes = measure_segments(layer, inputs, None, False, None, job, measuring)
    if samples:
        labelled = read_samples(samples, field, site, labelling)
        rows, classes = sample_objects(segments, labelled, labelling)
        class_names, source = labelled.names, labelled.source
    elif reference := read_reference(references, site, year, within_extent=True, progress=labelling):
        evidence = gather_evidence(segments, reference.labels, labelling)
        rows = np.flatnonzero(evidence.changed + evidence.unchanged)
        classes = (evidence.changed > evidence.unchanged)[rows].astype(int)
        class_names, source = ("0", "1"), reference.name
    else:
        raise UserError("Ranking needs to know the objects' classes. Give a reference or samples.")

    names, values = list(attributes.columns), np.column_stack(list(attributes.columns.values()))[rows]
    is_complete = np.isfinite(values).all(axis=1)
    groups = [np.flatnonzero(is_complete & (classes == position)) for position in range(len(class_names))]
    if sum(len(group) > 0 for group in groups) < 2:
        raise UserError(
            '"{layer}" gives objects of only one class. Check its position and year, or add samples of another class.',
            layer=source,
        )
    chosen = np.concatenate([group[:: max(1, -(-len(group) // _MOST_OBJECTS_A_CLASS))] for group in groups])
    tree = grow_tree(values[chosen], classes[chosen], ranking)
    ranks = rank_attributes(tree, values[chosen], classes[chosen])

    best_first, text = [names[place.attribute] for place in ranks], "\n".join(tree.lines(names, class_names))
    ranking.info("The pruned tree, with each leaf's objects and errors:\n{tree}", tree=text)
    ranking.info("Attributes, best first: {attributes}.", attributes=", ".join(best_first))
    table = {
        "rank": list(range(1, len(ranks) + 1)),
        "attribute": best_first,
        "depth": [place.depth for place in ranks],
        "gain_ratio": [place.gain_ratio for place in ranks],
    }
    job.write_table("OUTPUT", table)
    return best_first, text
