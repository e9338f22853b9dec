"""A pair made ready for the Kullback-Leibler distance, and the distances that are taken of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel
from ..base.messages import Doubt
from ..base.progress import SILENT, Progress
from ..base.scene import Scene
from ..change.uneven_haze import fit_through_haze
from ..change.unsupervised import OpticalSettings, log_backscatter
from ..radiometry.indices import spectral_index
from ..radiometry.normalize import Normalization, sample_pair
from ..radiometry.unchanged import typical_difference
from .kullback_leibler import Divergence

_MIXTURES_SHARE = 0.25
"""The weight in the mean distance of the mixtures of the bands, against that of the bands themselves."""


@dataclass(frozen=True)
class MatchedPair:
    """Two scenes with the same bands, as they are to be compared."""

    earlier: Scene
    later: Scene
    improved: bool
    mixtures: Array | None = None
    """The `(bands, bands)` mixtures of the bands that share no noise with each other, if there are any."""
    doubts: tuple[Doubt, ...] = ()

    def attributes(self, progress: Progress = SILENT) -> dict[str, Divergence]:
        """The divergence in every band, and in NDVI where there is one."""
        pairs = {band: (self.earlier.select([band]), self.later.select([band])) for band in self.later.bands}
        if self.later.has("red", "nir"):
            pairs["ndvi"] = (spectral_index(self.earlier, "ndvi"), spectral_index(self.later, "ndvi"))
        return {
            name: Divergence(first.pixels, second.pixels, self.improved, progress)
            for name, (first, second) in pairs.items()
        }

    def mean_distance(self, largest_window: int, progress: Progress = SILENT) -> Sliceable:
        """Two bands: the mean distance over the bands and their mixtures, and the largest of their winning windows.

        Light and season move all bands together, and in each band alone that can drown a change of colour.
        NDVI is left out: it is all noise on water and in shadow, and no samples are there to show it.
        """
        if self.mixtures is None:
            return Divergence(self.earlier.pixels, self.later.pixels, self.improved, progress).largest(largest_window)
        mixtures, bands = self.mixtures.astype(np.float32), len(self.mixtures)

        def with_mixtures(image: Array) -> Array:
            return np.concatenate([image, np.einsum("mb,b...->m...", mixtures, image)])

        first, second = (
            per_pixel(with_mixtures, scene.pixels, dtype=np.float32, bands=2 * bands)
            for scene in (self.earlier, self.later)
        )
        weights = [(1 - _MIXTURES_SHARE) / bands] * bands + [_MIXTURES_SHARE / bands] * bands
        return Divergence(first, second, self.improved, progress, weights).largest(largest_window)


def match_pair(
    earlier: Scene, later: Scene, is_radar: bool, improved: bool, progress: Progress = SILENT
) -> MatchedPair:
    """The pair as it is, or as the `improved` form compares it.

    That takes the log of radar, whose speckle is far from Gaussian. It matches the two dates' levels and takes out
    uneven haze, since the distance takes either for change.
    """
    if not improved:
        return MatchedPair(earlier, later, improved)
    if is_radar:
        earlier, later = log_backscatter(earlier, progress), log_backscatter(later, progress)
        sample = sample_pair(earlier, later, progress)
        offset = typical_difference(sample.later - sample.earlier, sample.valid)
        return MatchedPair(Normalization.linear(np.ones_like(offset), offset).apply(earlier), later, improved)
    fit, haze = fit_through_haze(sample_pair(earlier, later, progress), OpticalSettings().rounds)
    matched = Normalization.linear(fit.gain, fit.offset).apply(earlier)
    mixtures = fit.whitener if len(later.bands) > 1 else None
    return MatchedPair(matched, haze.taken_from(later), improved, mixtures, haze.doubts)
