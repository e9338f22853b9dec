"""Fuzzy nearest-neighbour classification of objects (Casaroti 2015, 4.6.1)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..accuracy.confusion import Confusion
from ..base.arrays import Array
from ..base.errors import UserError
from ..base.progress import SILENT, Progress
from ..base.tiles import in_parallel
from ..objects.attributes import Attributes

MEMBERSHIP_AT_ONE_DEVIATION = 0.2
_CHUNK = 4096


@dataclass(frozen=True)
class Training:
    """The sample objects with the sub-class of each, and the class of each sub-class. All count from 0."""

    segments: Array
    """Row numbers, from 0, of the sample objects."""
    subclasses: Array
    class_of_subclass: Array
    source: str = "samples"


@dataclass(frozen=True)
class Classification:
    """The classes of segments, with one row for each. Classes count from 0, and -1 is unclassified."""

    classes: Array
    subclasses: Array
    membership: Array
    stability: Array
    """The best class's membership minus the second best's."""
    leave_one_out: Confusion
    """The confusion of the sample objects when each is classified by the others."""


def classify(
    attributes: Attributes,
    training: Training,
    least_membership: float = 0.0,
    weigh: bool = True,
    progress: Progress = SILENT,
) -> Classification:
    """Classify segments by their nearest sample in standardised attributes. Membership is a Gaussian of distance.

    With `weigh`, an attribute counts by how tightly each sub-class's samples agree on it. Membership is 1 on a
    sample and 0.2 at one deviation. Segments under `least_membership` stay unclassified, so more leaves more out.
    """
    points, usable = _standardised(attributes, training, weigh, progress)
    class_count = int(training.class_of_subclass.max()) + 1
    samples = points(training.segments)
    trees = [cKDTree(samples[training.subclasses == subclass]) for subclass in range(len(training.class_of_subclass))]

    def classify_rows(rows: Array) -> Array:
        chunk = points(rows)
        squared = np.array([tree.query(chunk)[0] for tree in trees]) ** 2
        by_class = [
            squared[training.class_of_subclass == number].min(axis=0, initial=np.inf)
            for number in range(class_count + 1)
        ]
        return np.vstack([squared.argmin(axis=0), MEMBERSHIP_AT_ONE_DEVIATION ** np.sort(by_class, axis=0)[:2]])

    chunks = np.array_split(np.arange(len(usable)), -(-len(usable) // _CHUNK))
    nearest, best, second = np.hstack(list(in_parallel(classify_rows, chunks, progress)))
    subclasses = np.where(usable & (best >= least_membership), nearest, -1).astype(int)
    classes = np.append(training.class_of_subclass, -1)[subclasses]
    blank = np.where(usable, 0, np.nan)
    return Classification(
        classes, subclasses, best + blank, best - second + blank, _leave_one_out(samples, training, class_count)
    )


def _standardised(
    attributes: Attributes, training: Training, weigh: bool, progress: Progress
) -> tuple[Callable[[Array], Array], Array]:
    """A function from rows to coordinates whose distance is the RMS over attributes; and which rows have any.

    Coordinates are made on demand, since those of a whole scene would be several more copies of its table.
    """
    means, deviations = np.array([_mean_and_deviation(column) for column in attributes.columns.values()]).T
    varies = deviations > 1e-6 * np.abs(means)
    constant = ", ".join(name for name, useful in zip(attributes.columns, varies) if not useful)
    if not varies.any():
        raise UserError(
            "Every attribute ({attributes}) is constant, so the objects cannot be told apart. Choose other attributes.",
            attributes=constant,
        )
    if constant:
        progress.warn("These attributes are constant and are left out: {attributes}.", attributes=constant)
    columns = [column for column, useful in zip(attributes.columns.values(), varies) if useful]

    def z_scores(rows: Array) -> Array:
        values = np.column_stack([column[rows] for column in columns])
        # A missing value, such as one pixel's texture, stands at the mean.
        return np.where(np.isfinite(values), values - means[varies], 0) / deviations[varies]

    weights = _attribute_weights(z_scores(training.segments), training.subclasses) if weigh else np.ones(len(columns))
    known = np.any([np.isfinite(column) for column in columns], axis=0)
    return lambda rows: z_scores(rows) * weights / np.linalg.norm(weights), (attributes.pixels > 0) & known


def _mean_and_deviation(column: Array) -> tuple[float, float]:
    known = column[np.isfinite(column)].astype(float, copy=False)
    return (known.mean(), known.std()) if len(known) else (0.0, 0.0)


def _attribute_weights(samples: Array, subclasses: Array) -> Array:
    """Each attribute's weight: one over its standard deviation within sub-classes, nearer 1 if samples are few."""
    counts = np.bincount(subclasses)
    centres = np.array([np.bincount(subclasses, column) for column in samples.T]).T / np.maximum(counts, 1)[:, None]
    freedom = len(samples) - np.count_nonzero(counts)
    return 1 / np.sqrt((np.square(samples - centres[subclasses]).sum(axis=0) + 1) / (freedom + 1))


def _leave_one_out(samples: Array, training: Training, class_count: int) -> Confusion:
    truth = training.class_of_subclass[training.subclasses]
    nearest = cKDTree(samples).query(samples, min(2, len(samples)))[1].reshape(len(samples), -1)
    other = np.where(nearest[:, 0] == np.arange(len(samples)), nearest[:, -1], nearest[:, 0])
    return Confusion.of(truth[other], truth, class_count)
