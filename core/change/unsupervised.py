"""Change between two images, with no samples and no settings."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Sliceable, per_pixel
from ..base.progress import SILENT, Progress
from ..base.sampling import sample_pixels
from ..base.scene import Scene, stacked
from ..radiometry.irmad import fit_alteration
from ..radiometry.normalize import sample_pair
from .maps import smoothed, sole_band
from .thresholding import Detection, Noise, detect

_IRMAD_ROUNDS = 8
"""More rounds shrink the unchanged class onto one kind of cover, and find no more."""
_IRMAD_PIXELS = 100_000
_OPTICAL_SMOOTHING = 0.8
_OPTICAL_NOISE = Noise(0.1)

_SPECKLE_SMOOTHING = 1.0
_SPECKLE_POWER = 0.25
"""Averaging this root is nearly as robust to bright scatterers as averaging logs, and less upset by zeros."""
_RADAR_NOISE_FLOOR = 0.02
_RADAR_NOISE = Noise(0.02, reach=20)


def detect_optical_change(earlier: Scene, later: Scene, progress: Progress = SILENT) -> Detection:
    """The score is the length of the IR-MAD vector. The scenes need the same bands, in any units."""
    sampling, fitting, detecting = progress.split(2, 1, 8)
    alteration = fit_alteration(sample_pair(earlier, later, sampling).pixels(_IRMAD_PIXELS), fitting, _IRMAD_ROUNDS)
    length = per_pixel(
        lambda both: np.sqrt(alteration.chi_square(both))[None],
        stacked(earlier.pixels, later.pixels),
        dtype=np.float32,
        bands=1,
    )
    return detect(sole_band(smoothed(length, _OPTICAL_SMOOTHING)), _OPTICAL_NOISE, later.name, detecting)


def detect_radar_change(earlier: Scene, later: Scene, progress: Progress = SILENT) -> Detection:
    """The score is the size of the log-ratio of local means, over all polarisations. Not for decibels."""
    sampling, detecting = progress.split(1, 8)
    roots = [
        per_pixel(
            lambda power: power**_SPECKLE_POWER,
            backscatter(scene, progress).pixels,
            dtype=np.float32,
            bands=len(scene.bands),
        )
        for scene in (earlier, later)
    ]

    def log_ratio(both: Array) -> Array:
        first, second = np.split(both, 2)
        return np.log(second / first) / np.float32(_SPECKLE_POWER)

    ratios = per_pixel(
        log_ratio, smoothed(stacked(*roots), _SPECKLE_SMOOTHING), dtype=np.float32, bands=len(later.bands)
    )
    sample = sample_pixels(ratios, progress=sampling)
    usual = np.median(sample, axis=1)[:, None, None] if sample.size else np.float32(0)
    score = per_pixel(lambda values: np.sqrt(np.square(values - usual).mean(axis=0)), ratios, dtype=np.float32)
    return detect(score, _RADAR_NOISE, later.name, detecting)


def backscatter(scene: Scene, progress: Progress = SILENT) -> Scene:
    """Amplitude or intensity, lifted off zero by a small share of its mean so that its log is bounded."""
    sample = sample_pixels(scene.pixels, progress=progress.still())
    level = np.maximum(sample, 0).mean(axis=1)[:, None, None] if sample.size else 1.0
    floor = np.maximum(_RADAR_NOISE_FLOOR * level, 1e-20).astype(np.float32)
    pixels: Sliceable = per_pixel(
        lambda values: np.maximum(values, 0) + floor, scene.pixels, dtype=np.float32, bands=len(scene.bands)
    )
    return scene.with_pixels(pixels)


def log_backscatter(scene: Scene, progress: Progress = SILENT) -> Scene:
    """The natural log of `backscatter`."""
    return scene.with_pixels(
        per_pixel(np.log, backscatter(scene, progress).pixels, dtype=np.float32, bands=len(scene.bands))
    )
