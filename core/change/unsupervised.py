"""Change between two images, with no samples and no settings."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Array, Sliceable, per_neighbourhood, per_pixel, valid_pixels
from ..base.errors import nothing_to_analyse
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene, stacked
from ..base.scratch import stored
from ..base.statistics import robust_deviation
from ..radiometry.normalize import sample_pair
from ..radiometry.unchanged import patterned_ground, typical_difference
from .doubts import looks_reversed
from .maps import smoothed, sole_band
from .thresholding import Detection, Noise, detect, sample_grid
from .uneven_haze import Haze, HazeSettings, fit_through_haze

_LONGER_TAIL = 0.5
_RADAR_NOISE_FLOOR = 0.02
_SPECKLE_LAG = 3
"""The distance in pixels across which speckle is measured. Nearer pixels share it."""
_REFERENCE_SPECKLE = 0.4
"""The deviation of the log-ratio of single pixels, at which `RadarSettings.smoothing` applies as it is."""
_SMOOTHING_RANGE = (0.8, 2.5)


@dataclass(frozen=True)
class OpticalSettings:
    """The settings of optical change detection. The defaults are those that `make tune` chooses."""

    rounds: int = 4
    """The rounds of reweighting. More shrink the unchanged class onto one kind of cover."""
    smoothing: float = 0.8
    """A Gaussian's deviation in pixels."""
    noise: Noise = Noise(0.1, extent_share=0.22, core_share=0.5, least_core=4, excess=16)
    haze: HazeSettings = HazeSettings()


@dataclass(frozen=True)
class RadarSettings:
    """The settings of radar change detection. The defaults are those that `make tune` chooses."""

    power: float = 0.5
    """The root that is averaged. Less is more robust to bright scatterers, and more upset by zeros."""
    smoothing: float = 0.9
    """A Gaussian's deviation in pixels. It grows with the root of the speckle's strength."""
    noise: Noise = Noise(0.02, reach=24, extent_share=0.36, extent_rise=0.14, core_share=0.8)


def detect_optical_change(
    earlier: Scene, later: Scene, progress: Progress = SILENT, settings: OpticalSettings = OpticalSettings()
) -> Detection:
    """Map change by thresholding the `optical_score`. The scenes need the same bands, in any units."""
    fitting, detecting = progress.split(3, 8)
    score, measured, haze = optical_score(earlier, later, settings, fitting)
    noise = noise_of(settings.noise, settings.smoothing, len(later.bands))
    found = detect(score, noise, later.name, detecting, measured)
    doubts = found.doubts or looks_reversed(earlier, later, found.change, progress)
    return replace(found, doubts=(*haze.doubts, *doubts))


def optical_score(
    earlier: Scene, later: Scene, settings: OpticalSettings, progress: Progress = SILENT
) -> tuple[Sliceable, Array, Haze]:
    """The `(rows, columns)` local mean of the distance from what unchanged ground does, in its deviations.

    With it come the cells of its sample grid that are fit to measure noise on, and the haze that was taken out.
    """
    sampling, fitting = progress.split(2, 1)
    sample = sample_pair(earlier, later, sampling)
    fit, haze = fit_through_haze(sample, settings.rounds, settings.haze, fitting)
    both = stacked(earlier.pixels, haze.taken_from(later).pixels)
    distance = per_pixel(lambda values: fit.distance(values)[None], both, dtype=np.float32, bands=1)
    return sole_band(smoothed(distance, settings.smoothing)), patterned_ground(sample), haze


def detect_radar_change(
    earlier: Scene, later: Scene, progress: Progress = SILENT, settings: RadarSettings = RadarSettings()
) -> Detection:
    """Map change between two radar scenes by thresholding the `radar_score`. Not for decibels."""
    scoring, detecting = progress.split(1, 1)
    score, width = radar_score(earlier, later, settings, scoring)
    found = detect(score, noise_of(settings.noise, width), later.name, detecting)
    logs = log_backscatter(earlier, progress), log_backscatter(later, progress)
    return replace(found, doubts=found.doubts or looks_reversed(*logs, found.change, progress))


def radar_score(
    earlier: Scene, later: Scene, settings: RadarSettings, progress: Progress = SILENT
) -> tuple[Sliceable, float]:
    """The `(rows, columns)` size of the log-ratio of local means over all polarisations, and the means' width.

    The width is a Gaussian's deviation in pixels.
    """
    measuring, averaging, sampling = progress.split(1, 6, 1)
    bands, power = len(later.bands), np.float32(settings.power)
    lifted = stacked(*(backscatter(scene, progress).pixels for scene in (earlier, later)))
    speckle = _speckle(lifted, measuring)
    width = float(np.clip(settings.smoothing * np.sqrt(speckle / _REFERENCE_SPECKLE), *_SMOOTHING_RANGE))
    means = smoothed(per_pixel(lambda both: both**power, lifted, dtype=np.float32, bands=2 * bands), width)
    ratios = stored(per_pixel(lambda both: _log_ratio(both) / power, means, dtype=np.float32, bands=bands), averaging)
    grid = sample_grid(ratios, sampling)
    if not valid_pixels(grid).any():
        raise nothing_to_analyse(later.name)
    typical = typical_difference(grid, valid_pixels(grid)).astype(np.float32)[:, None, None]
    return per_pixel(lambda values: np.sqrt(np.square(values - typical).mean(axis=0)), ratios, dtype=np.float32), width


def noise_of(noise: Noise, width: float, bands: int | None = None) -> Noise:
    """The noise of a score smoothed over `width` pixels instead of one, or of a distance over optical `bands`.

    A peak of noise covers the square of the width. The fewer the bands, the longer is the tail of their distance.
    """
    tail = 1 + _LONGER_TAIL / bands if bands else 1
    return replace(
        noise,
        least_extent=noise.least_extent * tail,
        least_core=noise.least_core * tail,
        excess=noise.excess * width**2,
    )


def _log_ratio(both: Array) -> Array:
    first, second = np.split(both, 2)
    return np.log(second / first)


def _speckle(both: Sliceable, progress: Progress) -> float:
    """The deviation of the log-ratio, from its steps between nearby pixels, which wide change does not swell."""

    def steps(values: Array) -> Array:
        ratio = _log_ratio(values)
        return ratio - np.roll(ratio, _SPECKLE_LAG, axis=-1)

    image = per_neighbourhood(steps, both, margin=_SPECKLE_LAG, dtype=np.float32, bands=both.shape[0] // 2)
    sample = sample_pixels(image, progress=progress)
    return float(robust_deviation(sample).mean() / np.sqrt(2)) if sample.size else _REFERENCE_SPECKLE


def backscatter(scene: Scene, progress: Progress = SILENT) -> Scene:
    """Amplitude or intensity, lifted off zero by a small share of its mean so that its log is bounded."""
    sample = sample_pixels(scene.pixels, progress=progress.still())
    level = np.maximum(sample, 0).mean(axis=1)[:, None, None] if sample.size else 1.0
    floor = np.maximum(_RADAR_NOISE_FLOOR * level, 1e-20).astype(np.float32)
    return scene.derive(lambda values: np.maximum(values, 0) + floor)


def log_backscatter(scene: Scene, progress: Progress = SILENT) -> Scene:
    """The natural log of `backscatter`."""
    return backscatter(scene, progress).derive(np.log)
