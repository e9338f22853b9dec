"""Multiscale change detection, after Castro Filho and Stelle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..accuracy.confusion import Confusion
from ..base.arrays import Array, Sliceable, per_pixel
from ..base.errors import UserError
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.samples import Samples
from ..base.scratch import stored
from ..change.maps import change_map, sole_band
from ..change.thresholding import Detection, Noise, detect
from .distances import MatchedPair
from .kullback_leibler import window_sizes
from .separation import LinearSvm, evened, fisher_criterion, fit_svm

WINDOW_WITH_SAMPLES, WINDOW_WITHOUT_SAMPLES = 51, 3
_HELD_OUT_EVERY = 3
"""One sample in this many is held out: the paper trains on twenty polygons of each class and tests on ten."""
_LEAST_FOUND = 0.5
_NOISE = Noise(0.02, reach=20, extent_share=0.3, extent_rise=0.14, core_share=0.6, least_core=4, excess=22)
"""The noise settings for optical and radar, chosen by the mean kappa on the twelve real pairs of `make validate`."""


@dataclass(frozen=True)
class Trial:
    """One row of the paper's table: an attribute at its best largest window."""

    attribute: str
    window: int
    fisher: float
    svm: LinearSvm
    test: Confusion
    fisher_by_window: Array
    found: float
    """The share of the training pixels of change that an SVM on the samples as given takes for change."""


@dataclass(frozen=True)
class MultiscaleResult:
    """The change map, and the `(rows, columns)` distance that it was made from."""

    change: Sliceable
    distance: Sliceable
    trials: tuple[Trial, ...]
    """The trials, best first; none without samples."""
    doubts: tuple[Doubt, ...] = ()

    def table(self) -> dict[str, list[object]]:
        """The paper's ranking, one row for each trial."""
        return {
            "attribute": [trial.attribute for trial in self.trials],
            "fisher": [trial.fisher for trial in self.trials],
            "max_window": [trial.window for trial in self.trials],
            "accuracy": [trial.test.overall_accuracy for trial in self.trials],
            "kappa": [trial.test.kappa for trial in self.trials],
        }


def threshold_distance(distance: Sliceable, name: str, progress: Progress = SILENT) -> Detection:
    """Map change by thresholding the root of a distance, which grows in step with the shift and has a short tail."""
    root = per_pixel(lambda values: np.sqrt(np.maximum(values, 0)), distance, dtype=np.float32)
    return detect(root, _NOISE, name, progress)


def without_samples(pair: MatchedPair, largest_window: int, progress: Progress = SILENT) -> MultiscaleResult:
    """Threshold the mean distance over windows of up to `largest_window` pixels. The paper has no such mode."""
    measuring, detecting = progress.split(3, 1)
    distance = stored(sole_band(pair.mean_distance(largest_window, measuring)), measuring)
    found = threshold_distance(distance, pair.later.name, detecting)
    return MultiscaleResult(found.change, distance, (), found.doubts)


def with_samples(
    pair: MatchedPair, samples: Samples, largest_window: int, progress: Progress = SILENT
) -> MultiscaleResult:
    """Map change by an SVM on `samples`, whose class 1 is change.

    The improved form uses the long-tailed distance's log, and evens the classes if the larger one drowns the other.
    """
    attributes, improved = pair.attributes(progress), pair.improved
    *steps, mapping = progress.split(*[1] * len(attributes), 2)
    feature = np.log1p if improved else np.positive
    sizes, trials = window_sizes(largest_window), []
    for (name, divergence), step in zip(attributes.items(), steps):
        distances, features = samples.gather(divergence.up_to_each_size(largest_window), progress=step)
        trials.append(_trial(name, feature(distances.astype(float)), features, samples, sizes, improved, progress))
    trials.sort(key=lambda trial: -trial.fisher)
    best = trials[0]
    progress.info(
        "The best attribute is {attribute}, with windows up to {window}.", attribute=best.attribute, window=best.window
    )
    distance = stored(sole_band(attributes[best.attribute].largest(best.window)), mapping)
    change = per_pixel(
        lambda values: change_map(best.svm.margin(feature(values)) > 0, ~np.isnan(values)), distance, dtype=np.uint8
    )
    return MultiscaleResult(change, distance, tuple(trials), _overlap_doubts(best))


def _overlap_doubts(trial: Trial) -> tuple[Doubt, ...]:
    if trial.found >= _LEAST_FOUND:
        return ()
    return (
        Doubt(
            "The samples of change and of no change overlap: only {share:.0%} of the change stands out from the rest. "
            "The map may show far too much or too little. Check the samples, and keep them off haze and cloud.",
            share=trial.found,
        ),
    )


def _trial(
    name: str, values: Array, features: Array, samples: Samples, sizes: list[int], improved: bool, progress: Progress
) -> Trial:
    changed = samples.classes[features] == 1
    if changed.all() or not changed.any():
        raise UserError(
            'The samples of "{layer}" that lie on valid pixels are all of one class. '
            "Add samples of both change and no change.",
            layer=samples.source,
        )
    own = [np.unique(features[changed == kind]) for kind in (False, True)]
    if min(map(len, own)) > 1:
        tested = np.isin(features, np.concatenate([numbers[1::_HELD_OUT_EVERY] for numbers in own]))
    else:
        tested = np.zeros(len(features), bool)
        progress.warn("A class has only one sample, so none is left to test on and no accuracy is given.")
    criteria = np.array([fisher_criterion(row[~tested], changed[~tested]) for row in values])
    best = int(criteria.argmax())
    training, is_change = values[best, ~tested], changed[~tested]
    svm = fit_svm(training, is_change)
    found = float(np.mean(svm.margin(training[is_change]) > 0))
    # Where classes overlap, the cheapest answer can be that everything is of the larger one.
    if improved and found < _LEAST_FOUND:
        svm = fit_svm(*evened(training, is_change))
    test = Confusion.of(svm.margin(values[best, tested]) > 0, changed[tested])
    return Trial(name, sizes[best], float(criteria[best]), svm, test, criteria, found)
