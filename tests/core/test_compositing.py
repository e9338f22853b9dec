"""The medoid composite, against plain numpy."""

import numpy as np
import pytest

from clareira.core.base.arrays import LazyArray
from clareira.core.base.scene import Scene
from clareira.core.compositing.medoid import MOST_VIEWS, medoid_composite
from clareira.core.compositing.views import NO_VIEW, median_of_views

BANDS = ("red", "nir", "swir1")
FOREST, CLOUD, SHADOW = (0.03, 0.3, 0.14), (0.2, 0.35, 0.25), (0.01, 0.1, 0.04)


def cloudy(dates, shape, seed=0):
    random = np.random.default_rng(seed)
    stack = random.uniform(0, 0.5, (dates, len(BANDS), *shape)).astype(np.float32)
    return np.where(random.random((dates, 1, *shape)) < 0.4, np.float32(np.nan), stack)


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_each_pixel_is_the_view_nearest_to_the_median():
    stack = cloudy(7, (30, 530))
    made = medoid_composite([Scene(image, BANDS) for image in stack])
    count = (~np.isnan(stack[:, 0])).sum(axis=0)
    assert np.allclose(median_of_views(stack), np.nanmedian(stack, axis=0), equal_nan=True)
    assert np.array_equal(made.count, count)
    assert np.array_equal(made.source == NO_VIEW, count == 0)
    assert np.array_equal(made.scene.pixels, np.take_along_axis(stack, made.source[None, None], 0)[0], equal_nan=True)
    distance = np.square(stack - np.nanmedian(stack, axis=0)).sum(axis=1)
    chosen = np.take_along_axis(distance, made.source[None], 0)[0]
    assert np.allclose(chosen, np.nanmin(distance, axis=0), rtol=2e-3, equal_nan=True)


@pytest.mark.parametrize(
    "views", [(CLOUD, FOREST), (FOREST, CLOUD), (SHADOW, FOREST), (FOREST, SHADOW), (CLOUD, SHADOW, FOREST)]
)
def test_cloud_and_shadow_lose_to_a_clear_view(views):
    made = medoid_composite([Scene(np.float32(view)[:, None, None], BANDS) for view in views])
    assert made.source[0, 0] == views.index(FOREST)


def test_of_a_long_series_only_a_few_dates_are_read_and_they_span_it():
    read = []

    def image(date):
        return LazyArray((3, 4, 4), np.float32, lambda window: read.append(date) or np.full((3, 4, 4), date / 1000))

    made = medoid_composite([Scene(image(date), BANDS) for date in range(300)])
    assert len(read) == MOST_VIEWS == made.count[0, 0]
    assert np.diff([0, *sorted(read), 300]).max() < 2 * 300 / MOST_VIEWS
