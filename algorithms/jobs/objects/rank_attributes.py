"""Ranking attributes by how well they tell labelled objects apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.base.arrays import Array
from ....core.base.errors import UserError
from ....core.base.progress import SILENT, Progress
from ....core.classes.decision_tree import grow_tree, rank_attributes
from ....core.classes.sample_objects import sample_objects
from ....core.objects.attributes import Attributes
from ....core.regions.seams import Labels
from ....core.rules.vectors import gather_evidence
from ...geodata.labels.references import read_reference
from ...geodata.labels.samples import read_samples
from ...geodata.layers import Layer, RasterLayer, VectorLayer
from ...geodata.output.tables import Columns
from ...geodata.raster.site import Site
from ..inputs import ImageInputs
from ..job import Job
from .measuring import measured

_MOST_OBJECTS_A_CLASS = 5000


@dataclass(frozen=True)
class LabelledObjects:
    rows: Array
    classes: Array
    names: Sequence[str]
    source: str


def rank_candidates(
    layer: RasterLayer,
    inputs: ImageInputs,
    references: Sequence[Layer],
    year: int | None,
    samples: VectorLayer | None,
    field: str,
    job: Job,
) -> tuple[list[str], str]:
    """Writes OUTPUT, the ranking. Returns the attributes, best first, and the tree as text."""
    measuring, labelling, ranking = job.progress.split(5, 1, 1)
    site, segments, attributes = measured(layer, inputs, None, False, None, job, measuring)
    labelled = _labelled_objects(segments, site, references, year, samples, field, labelling)
    tree, table = _rank(attributes, labelled, ranking)
    job.write_table("OUTPUT", table)
    return table["attribute"], tree


def _labelled_objects(
    segments: Labels,
    site: Site,
    references: Sequence[Layer],
    year: int | None,
    samples: VectorLayer | None,
    field: str,
    progress: Progress = SILENT,
) -> LabelledObjects:
    if samples:
        found = read_samples(samples, field, site, progress)
        return LabelledObjects(*sample_objects(segments, found, progress), found.names, found.source)
    reference = read_reference(references, site, year, within_extent=True, progress=progress)
    if reference is None:
        raise UserError("Ranking needs to know the objects' classes. Give a reference or samples.")
    evidence = gather_evidence(segments, reference.labels, progress)
    rows = np.flatnonzero(evidence.changed + evidence.unchanged)
    return LabelledObjects(rows, (evidence.changed > evidence.unchanged)[rows].astype(int), ("0", "1"), reference.name)


def _rank(attributes: Attributes, labelled: LabelledObjects, progress: Progress = SILENT) -> tuple[str, Columns]:
    """The tree as text, and the ranking."""
    values = np.column_stack(list(attributes.columns.values()))[labelled.rows]
    measured = np.isfinite(values).all(axis=1)
    groups = [np.flatnonzero(measured & (labelled.classes == position)) for position in range(len(labelled.names))]
    if sum(len(group) > 0 for group in groups) < 2:
        raise UserError(
            '"{layer}" gives objects of only one class. Check its position and year, or add samples of another class.',
            layer=labelled.source,
        )
    rows = np.concatenate([group[:: max(1, -(-len(group) // _MOST_OBJECTS_A_CLASS))] for group in groups])
    tree, names = grow_tree(values[rows], labelled.classes[rows], progress), list(attributes.columns)
    ranks, text = (
        rank_attributes(tree, values[rows], labelled.classes[rows]),
        "\n".join(tree.lines(names, labelled.names)),
    )
    progress.info("The pruned tree, with each leaf's objects and errors:\n{tree}", tree=text)
    progress.info(
        "Attributes, best first: {attributes}.", attributes=", ".join(names[place.attribute] for place in ranks)
    )
    return text, {
        "rank": list(range(1, len(ranks) + 1)),
        "attribute": [names[place.attribute] for place in ranks],
        "depth": [place.depth for place in ranks],
        "gain_ratio": [place.gain_ratio for place in ranks],
    }
