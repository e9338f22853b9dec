"""The shift by which a date of a series is moved back."""

import numpy as np
import pytest
from scipy import ndimage

from clareira.core.registration.tie_points import whole_pixel_shift


def noisy(ground, seed):
    return np.float32(ground + np.random.default_rng(seed).normal(0, 0.5, ground.shape))[None]


@pytest.mark.parametrize("seed", range(3))
def test_a_long_shift_of_textured_ground_is_found(seed):
    ground = ndimage.gaussian_filter(np.random.default_rng(seed).normal(0, 3, (100, 100)), 1)
    assert whole_pixel_shift(noisy(ground[10:80, 10:80], 8), noisy(ground[1:71, 22:92], 9)) == (-12, 9)


@pytest.mark.parametrize("seed", range(3))
def test_a_new_clearing_is_not_moved_onto_an_old_one_of_the_same_shape(seed):
    old, new = np.zeros((2, 60, 80))
    old[35:45, 25:35] = new[20:30, 40:50] = 10
    assert whole_pixel_shift(noisy(old, seed), noisy(new, seed + 10)) == (0, 0)
