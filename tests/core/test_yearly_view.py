"""One image from a year's several, against a median of three worked out pixel by pixel."""

import numpy as np
import pytest

from clareira.core.base.arrays import LazyArray
from clareira.core.base.scene import Scene
from clareira.core.compositing.yearly import view_near

FOREST, BARE, GAP = 0.85, 0.3, np.nan


def forest_with(value, level=0.0):
    image = np.full((1, 40, 40), FOREST, np.float32)
    image[0, 10:14, 10:14] = value
    return Scene(image + np.float32(level), ("ndvi",))


@pytest.mark.parametrize(
    ("views", "expected"),
    [
        ({-20: FOREST, -2: BARE, 14: BARE}, BARE),
        ({-20: FOREST, -2: FOREST, 14: BARE, 30: BARE, 46: BARE}, FOREST),
        ({-20: FOREST, -2: BARE, 14: FOREST}, FOREST),
        ({-20: BARE, -2: FOREST, 14: BARE}, BARE),
        ({-2: BARE, 14: FOREST}, FOREST),
        ({-20: FOREST, -2: BARE}, BARE),
        ({-20: FOREST, -2: GAP, 14: BARE, 30: GAP, 46: BARE}, BARE),
        ({-2: GAP, 14: GAP}, GAP),
    ],
)
def test_change_shows_if_it_lasts_and_had_begun_by_the_nearest_view(views, expected):
    view = view_near([forest_with(value) for value in views.values()], list(views))
    assert view.scene.pixels[0, 12, 12] == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_a_gap_is_filled_without_a_seam():
    view = view_near([forest_with(GAP), forest_with(FOREST, level=-0.1)], [0, 40])
    assert np.allclose(view.scene.pixels, FOREST, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_each_pixel_is_the_median_of_its_nearest_view_and_the_two_beside_it(seed):
    random, offsets = np.random.default_rng(seed), np.array([-70, -41, -9, 4, 22, 60, 95])
    # Too few pixels for the dates to be matched to each other, so the values stay as they are.
    stack = np.where(random.random((7, 6, 8)) < 0.4, np.nan, random.uniform(0, 1, (7, 6, 8))).astype(np.float32)
    made = view_near([Scene(image[None], ("ndvi",)) for image in stack], offsets.tolist()).scene.pixels[0]
    for at in np.ndindex(made.shape):
        series = stack[(slice(None), *at)]
        values, days = series[np.isfinite(series)], offsets[np.isfinite(series)]
        if values.size:
            middle = np.abs(days).argmin()
            assert made[at] == np.median([np.inf, *values, values[-1]][middle : middle + 3])


def test_far_dates_are_not_read_when_near_ones_are_clear():
    read = set()

    def image(offset):
        return LazyArray((1, 40, 40), np.float32, lambda window: read.add(offset) or forest_with(FOREST).pixels)

    offsets = list(range(-200, 150, 5))
    view_near([Scene(image(offset), ("ndvi",)) for offset in offsets], offsets)
    assert read == {-5, 0, 5}
