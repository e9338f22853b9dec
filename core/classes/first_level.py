"""A coarse level that settles some classes and leaves the rest to be cut finer (Casaroti 2015, 4.6)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, painted
from ..base.progress import SILENT, Progress
from ..base.samples import Samples
from ..objects.attributes import Attributes
from ..regions.seams import Labels
from ..regions.totals import label_totals
from .nearest_neighbour import Classification, Training, classify
from .sample_objects import sample_objects


@dataclass(frozen=True)
class FirstLevel:
    """Coarse segments, with one row of each array for each."""

    segments: Labels
    subclasses: Array
    """The sub-class that a segment keeps, from 0, or -1 if it is to be cut finer."""
    membership: Array
    stability: Array

    def settle(self, fit: Classification, fine: Labels, class_of_subclass: Array, progress: Progress) -> Classification:
        """The classification `fit` of the nested segments `fine`, with this level's verdict on those kept whole."""
        sizes, sums = label_totals(fine, self.segments.map, progress=progress)
        parents = np.rint(sums / sizes).astype(int) - 1
        kept = self.subclasses[parents]
        return replace(
            fit,
            classes=np.where(kept >= 0, class_of_subclass[kept], fit.classes),
            subclasses=np.where(kept >= 0, kept, fit.subclasses),
            membership=np.where(kept >= 0, self.membership[parents], fit.membership),
            stability=np.where(kept >= 0, self.stability[parents], fit.stability),
        )


def classify_first_level(
    segments: Labels,
    attributes: Attributes,
    samples: Samples,
    class_of_subclass: Array,
    is_refined: Array,
    least_membership: float = 0.0,
    weigh: bool = True,
    progress: Progress = SILENT,
) -> FirstLevel:
    """Classify coarse segments into the sub-classes that stay whole, and one class for all of `is_refined`.

    `class_of_subclass` and the boolean `is_refined` have an entry for each of `samples.names`. Segments under
    `least_membership` are cut finer too.
    """
    sampling, checking, classifying = progress.split(2, 1, 1)
    # A coarse segment is meant to hold several fine classes, so that is no cause for a warning.
    rows, subclasses = sample_objects(segments, samples, sampling.muted())
    # One with any sample of a finer class is cut: the second level can still find its water, but not the reverse.
    fine_samples = painted(samples.features, np.append(False, is_refined[samples.classes]))
    rest = len(samples.names)
    subclasses = np.where(label_totals(segments, fine_samples, progress=checking)[1][rows] > 0, rest, subclasses)
    present, subclasses = np.unique(subclasses, return_inverse=True)
    if len(present) < 2 or rest not in present:
        blank = np.full(segments.count, np.nan)
        return FirstLevel(segments, np.full(segments.count, -1), blank, blank)
    classes = np.unique(np.append(class_of_subclass, -1)[present], return_inverse=True)[1]
    fit = classify(
        attributes, Training(rows, subclasses, classes, samples.source), least_membership, weigh, classifying
    )
    kept = np.append(np.where(present == rest, -1, present), -1)[fit.subclasses]
    return FirstLevel(segments, kept, fit.membership, fit.stability)
