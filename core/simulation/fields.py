"""Random fields for simulated scenes."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Array


def smooth_noise(generator: np.random.Generator, shape: tuple[int, ...], width: float) -> Array:
    """A random field of zero mean and unit standard deviation, which varies over about `width` pixels."""
    spectrum = ndimage.fourier_gaussian(np.fft.rfft2(generator.standard_normal(shape)), width, n=shape[-1])
    field = np.fft.irfft2(spectrum, shape)
    return ((field - field.mean()) / field.std()).astype(np.float32)
