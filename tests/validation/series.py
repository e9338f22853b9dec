"""The real series with labelled clearing, and how a map of the dates first seen is scored on each."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
from support.files import read
from support.scores import f1

from clareira.algorithms.geodata.deliveries.dated_images import dated_images
from clareira.algorithms.geodata.imagery.dated_series import open_series, site_of
from clareira.algorithms.geodata.layers import raster_layer
from clareira.algorithms.jobs.monitor.tracking import track_history
from clareira.core.alerts.history import learn_history
from clareira.core.alerts.settings import AlertSettings
from clareira.core.base.calendar import day_number
from clareira.core.base.progress import SILENT
from clareira.core.forest.standing import Forest


class Series(NamedTuple):
    images: list[Path]
    start: str
    score: Callable
    """The F1 of a map of YYYYMMDD."""
    standing: np.ndarray
    """Labelled as never cleared."""
    cleared_on: np.ndarray
    """In days since 1970, where the labels tell; else NaN."""
    labelled_until: str = "2100-01-01"


def read_series(series):
    """Its views in memory, its start as a day, and its pixel areas."""
    images = open_series(dated_images(list(map(raster_layer, series.images)), None, {}, SILENT), SILENT)
    start = date.fromisoformat(series.start)
    site = site_of([image for image in images if image.day < start])
    track_history(images, site)
    views = [(image.day_number, image.signals(site, True)) for image in images]
    views = [(day, {name: values[...] for name, values in signals.items()}) for day, signals in views]
    return views, day_number(start), site.pixel_areas()[...]


def history_of(views, start, areas, settings=AlertSettings()):
    return learn_history([view for view in views if view[0] < start], areas.shape, Forest(is_known=False), settings)


def as_days(numbers):
    """From YYYYMMDD, with NaN where there is no date."""
    months = (numbers // 10_000 - 1970) * 12 + numbers // 100 % 100 - 1
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(float) + numbers % 100 - 1
    return np.where(numbers > 0, days, np.nan)


def as_numbers(days):
    """As YYYYMMDD, from days since 1970 with 0 for none."""
    texts = np.char.replace(days.astype(int).astype("datetime64[D]").astype(str), "-", "")
    return np.where(days > 0, texts.astype(int), 0)


def dry_forest_points(data):
    """An alert is right if it lies within a year of the point's clearing."""
    folder = data / "forest" / "dry-forest-points"
    lost = read(folder / "loss_date.tif")
    judged = (lost == 0) | (lost >= 20050101)
    cleared_on = np.where(judged, as_days(lost), np.nan)

    def score(first_seen):
        right = np.abs(as_days(first_seen) - cleared_on) <= 366
        return 2 * right.sum() / ((first_seen > 0)[judged].sum() + (lost > 0)[judged].sum())

    return Series(sorted((folder / "images").glob("*.tif")), "2005-01-01", score, lost == 0, cleared_on)


def abuna_west(data):
    """PRODES's last year here ends in August 2019, so later images could not be judged."""
    folder = data / "forest" / "abuna-west"
    months = read(folder / "prodes_month.tif")
    judged = (months == 0) | (months > 201600)

    def score(first_seen):
        return f1(((first_seen > 0) & (first_seen <= 20190815))[judged], months[judged] > 0)

    images = sorted((folder / "images").glob("*.tif"))
    return Series(images, "2015-09-01", score, months == 0, np.full(months.shape, np.nan), "2019-08-15")


def bolivia(data, *sensors):
    folder = data / "forest" / "bolivia"
    lost = read(folder / "hansen_lossyear.tif")
    seen = np.isfinite([read(path) for path in (folder / "radar").glob("*.tif")]).any(axis=0)
    judged = seen & np.isin(lost, (0, 16))

    def score(first_seen):
        return f1(first_seen[judged] > 0, lost[judged] == 16)

    images = sorted(path for sensor in sensors for path in (folder / sensor).glob("*.tif"))
    return Series(images, "2016-01-01", score, seen & (lost == 0), np.full(lost.shape, np.nan))


SERIES = {
    "dry-forest-points": dry_forest_points,
    "abuna-west": abuna_west,
    "bolivia, optical": lambda data: bolivia(data, "optical"),
    "bolivia, radar": lambda data: bolivia(data, "radar"),
    "bolivia, both": lambda data: bolivia(data, "optical", "radar"),
}
