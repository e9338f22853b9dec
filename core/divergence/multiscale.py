"""Multiscale change detection, after Castro Filho and Stelle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..accuracy.confusion import Confusion
from ..base.arrays import Array, Sliceable, per_pixel
from ..base.errors import UserError
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.samples import Samples
from ..base.scene import Scene, stacked
from ..base.scratch import stored
from ..change.maps import change_map, sole_band
from ..change.thresholding import Detection, Noise, detect
from ..change.unsupervised import OpticalSettings, log_backscatter
from ..radiometry.indices import spectral_index
from ..radiometry.normalize import Normalization, PairSample, sample_pair
from ..radiometry.unchanged import fit_unchanged, typical_difference
from .kullback_leibler import Divergence, window_sizes
from .separation import LinearSvm, fisher_criterion, fit_svm

WINDOW_WITH_SAMPLES, WINDOW_WITHOUT_SAMPLES = 51, 3
_HELD_OUT_EVERY = 3
"""One sample in this many is held out: the paper trains on twenty polygons of each class and tests on ten."""
_NOISE = Noise(0.02, reach=20, extent_share=0.3, core_share=0.6, least_core=5, excess=15)
"""The noise settings for optical and radar, with the best mean kappa on the ten real pairs of `make validate`."""


@dataclass(frozen=True)
class Trial:
    """One row of the paper's table: an attribute at its best largest window."""

    attribute: str
    window: int
    fisher: float
    svm: LinearSvm
    test: Confusion
    fisher_by_window: Array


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


def attribute_pairs(
    earlier: Scene, later: Scene, is_radar: bool, improved: bool, progress: Progress = SILENT
) -> dict[str, Divergence]:
    """The divergence between two scenes in every band, and in NDVI where there is one.

    The improved form takes the log of radar, whose speckle is far from Gaussian, and matches the
    two dates' levels, since the distance takes any difference in calibration for change.
    """
    if improved and is_radar:
        earlier, later = log_backscatter(earlier, progress), log_backscatter(later, progress)
    if improved:
        earlier = _matched_levels(sample_pair(earlier, later, progress), is_radar).apply(earlier)
    pairs = {band: (earlier.select([band]), later.select([band])) for band in later.bands}
    if later.has("red", "nir"):
        pairs["ndvi"] = (spectral_index(earlier, "ndvi"), spectral_index(later, "ndvi"))
    return {
        name: Divergence(first.pixels, second.pixels, improved, progress) for name, (first, second) in pairs.items()
    }


def _matched_levels(sample: PairSample, is_radar: bool) -> Normalization:
    if is_radar:
        offset = typical_difference(sample.later - sample.earlier, sample.valid)
        return Normalization.linear(np.ones_like(offset), offset)
    fit = fit_unchanged(sample, OpticalSettings().rounds)
    return Normalization.linear(fit.gain, fit.offset)


def mean_distance(attributes: Mapping[str, Divergence], largest_window: int) -> Sliceable:
    """Two bands: the mean distance over the bands, and the largest of their winning windows."""
    # NDVI is all noise on water and in shadow, and no samples are there to show it.
    bands = [divergence for attribute, divergence in attributes.items() if attribute != "ndvi" or len(attributes) == 1]
    each = stacked(*(divergence.largest(largest_window) for divergence in bands))
    return per_pixel(
        lambda values: np.array([values[::2].mean(axis=0), values[1::2].max(axis=0)]), each, dtype=np.float32, bands=2
    )


def threshold_distance(distance: Sliceable, name: str, progress: Progress = SILENT) -> Detection:
    """Map change by thresholding the root of a distance, which grows in step with the shift and has a short tail."""
    root = per_pixel(lambda values: np.sqrt(np.maximum(values, 0)), distance, dtype=np.float32)
    return detect(root, _NOISE, name, progress)


def without_samples(
    attributes: Mapping[str, Divergence], largest_window: int, name: str, progress: Progress = SILENT
) -> MultiscaleResult:
    """Threshold the `mean_distance` over windows of up to `largest_window` pixels. The paper has no such mode."""
    measuring, detecting = progress.split(3, 1)
    distance = stored(sole_band(mean_distance(attributes, largest_window)), measuring)
    found = threshold_distance(distance, name, detecting)
    return MultiscaleResult(found.change, distance, (), found.doubts)


def with_samples(
    attributes: Mapping[str, Divergence],
    samples: Samples,
    largest_window: int,
    improved: bool,
    progress: Progress = SILENT,
) -> MultiscaleResult:
    """Map change by an SVM on `samples`, whose class 1 is change. `improved` uses the long-tailed distance's log."""
    *steps, mapping = progress.split(*[1] * len(attributes), 2)
    feature = np.log1p if improved else np.positive
    sizes, trials = window_sizes(largest_window), []
    for (name, divergence), step in zip(attributes.items(), steps):
        distances, features = samples.gather(divergence.up_to_each_size(largest_window), progress=step)
        trials.append(_trial(name, feature(distances.astype(float)), features, samples, sizes, progress))
    trials.sort(key=lambda trial: -trial.fisher)
    best = trials[0]
    progress.info(
        "The best attribute is {attribute}, with windows up to {window}.", attribute=best.attribute, window=best.window
    )
    distance = stored(sole_band(attributes[best.attribute].largest(best.window)), mapping)
    change = per_pixel(
        lambda values: change_map(best.svm.margin(feature(values)) > 0, ~np.isnan(values)), distance, dtype=np.uint8
    )
    return MultiscaleResult(change, distance, tuple(trials))


def _trial(name: str, values: Array, features: Array, samples: Samples, sizes: list[int], progress: Progress) -> Trial:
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
    svm = fit_svm(values[best, ~tested], changed[~tested])
    test = Confusion.of(svm.margin(values[best, tested]) > 0, changed[tested])
    return Trial(name, sizes[best], float(criteria[best]), svm, test, criteria)
