"""A SIMULATED monthly series of reflectance, on which to draw what happens to the forest."""

from datetime import date

import numpy as np

BANDS = ("blue", "red", "nir", "swir1", "swir2")
FOREST, SECONDARY = (0.02, 0.025, 0.3, 0.14, 0.055), (0.022, 0.03, 0.38, 0.2, 0.08)
BARE, BURNT = (0.06, 0.11, 0.24, 0.31, 0.22), (0.04, 0.055, 0.1, 0.13, 0.12)
THINNED, WATER, CLOUD = (0.028, 0.04, 0.27, 0.18, 0.09), (0.04, 0.035, 0.03, 0.012, 0.008), (np.nan,) * 5
HAZE = np.array([0.1, 0.06, 0.03, 0.045, 0.04])[:, None, None]
SHAPE, START, EVER = (60, 80), "2020-01-01", "9999"


def square(number):
    """One of 12 places of 10 x 10 pixels."""
    top, left = 5 + 20 * (number // 4), 5 + 20 * (number % 4)
    return np.s_[top : top + 10, left : left + 10]


def drawn(events, first=2019, last=2020, haze=lambda day: 0):
    """Each day with its image. An event is a place, its first and last month, and its spectrum."""
    texture = np.random.default_rng(0).normal(1, 0.03, (len(BANDS), *SHAPE))
    for day in (date(year, month, 15) for year in range(first, last + 1) for month in range(1, 13)):
        random, image = np.random.default_rng(day.toordinal()), np.multiply.outer(FOREST, np.ones(SHAPE))
        for place, since, until, spectrum in events:
            if since <= f"{day:%Y-%m}" <= until:
                image[(slice(None), *place)] = np.array(spectrum)[:, None, None]
        image = image * texture * random.normal(1, 0.03, image.shape) * random.normal(1, 0.02) + HAZE * haze(day)
        yield day, image.astype(np.float32)


def write_drawn(folder, events, **options):
    from .files import write_raster  # The tests of the core run without GDAL.

    folder.mkdir(exist_ok=True)
    return [write_raster(folder / f"image_{day}.tif", image, BANDS, np.nan) for day, image in drawn(events, **options)]
