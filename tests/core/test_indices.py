"""Normalised differences against their closed form."""

import numpy as np
import pytest

from clareira.core.radiometry.indices import normalized_difference


@pytest.mark.parametrize("kind", [np.float32, np.float64, np.int16, np.uint16])
def test_bright_pixels_do_not_overflow(kind):
    first, second = np.random.default_rng(0).integers(1, 32_000, (2, 200))
    found = normalized_difference(first.astype(kind), second.astype(kind))
    assert np.allclose(found, (first - second) / (first + second), atol=1e-6)


def test_negative_reflectance_counts_as_zero_and_nodata_stays():
    first, second = np.array([[0.3, -0.01, -0.02, 0, np.nan], [-0.01, 0.2, -0.01, 0, 0.1]], np.float32)
    assert np.array_equal(normalized_difference(first, second), [1, -1, 0, 0, np.nan], equal_nan=True)
