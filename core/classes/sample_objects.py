"""The segments that sample points and polygons mark."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Window
from ..base.progress import SILENT, Progress
from ..base.samples import Samples
from ..regions.seams import Labels
from ..regions.totals import count_values, label_totals


def sample_objects(segments: Labels, samples: Samples, progress: Progress = SILENT) -> tuple[Array, Array]:
    """The sample segments, from 0, and their classes.

    A feature marks each segment that it covers for the most part, and at least the one that it
    overlaps most. Where classes compete for a segment, the one with more pixels wins.
    """

    def overlaps(window: Window) -> Array:
        features = samples.features[window.index]
        labels = segments.map[window.index][features > 0].astype(np.int64) if features.any() else np.empty(0, np.int64)
        return (labels * len(samples.classes) + features[features > 0] - 1)[labels > 0]

    overlapping, counting = progress.split(1, 1)
    keys, pixels = count_values(overlaps, segments.shape, overlapping)
    labels, features = np.divmod(keys, len(samples.classes))
    largest = np.zeros(len(samples.classes))
    np.maximum.at(largest, features, pixels)
    marked = (pixels == largest[features]) | (2 * pixels >= label_totals(segments, progress=counting)[0][labels - 1])

    rows, position = np.unique(labels[marked] - 1, return_inverse=True)
    votes = np.zeros((len(rows), len(samples.names)))
    np.add.at(votes, (position, samples.classes[features[marked]]), pixels[marked])
    if disputed := int(np.sum(np.count_nonzero(votes, axis=1) > 1)):
        progress.warn(
            '{count:# segment|# segments} {count:holds|hold} samples of different classes from "{layer}". A smaller '
            "scale would part them.",
            count=disputed,
            layer=samples.source,
        )
    return rows, votes.argmax(axis=1)
