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

    @property
    def is_point_set(self):
        return any(folder.name.endswith("-points") for folder in self.images[0].parents)


def read_series(series):
    """Its views in memory, its start as a day, and its pixel areas."""
    images = open_series(dated_images(list(map(raster_layer, series.images)), None, {}, SILENT), SILENT)
    start = date.fromisoformat(series.start)
    site = site_of([image for image in images if image.day < start])
    track_history(images, site)
    views = [(image.day_number, image.signals(site, True)) for image in images]
    views = [(day, {name: values[...] for name, values in signals.items()}) for day, signals in views]
    return views, day_number(start), site.pixel_areas()[...]


def state_scores(states, labels):
    """The F1 of clearing, regrowing or not, and of degradation, against the labels 1 to 3 of a point set."""
    states, labels = states[labels != 255], labels[labels != 255]
    return f1(np.isin(states, (3, 4)), labels == 3), f1(states == 2, labels == 2)


def radar_scores(series, confirmed):
    """The shares of cleared points that are confirmed, and within 30 days of the sighting; and of the others."""
    delays = (as_days(confirmed) - series.cleared_on)[np.isfinite(series.cleared_on)]
    return np.isfinite(delays).mean(), (delays <= 30).mean(), (confirmed[series.standing] > 0).mean()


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


def disturbed_points(data, year, start):
    """Degradation counts as well as clearing."""
    folder = data / "forest" / f"rondonia-{year}-points"
    state = read(folder / "reference.tif")

    def score(first_seen):
        return f1(first_seen[state != 255] > 0, state[state != 255] >= 2)

    return Series(sorted((folder / "images").glob("*.tif")), start, score, state == 1, np.full(state.shape, np.nan))


def sentinel_points(data):
    """The labels compare the first date with the last, so clearing within the short history counts as missed."""
    folder = data / "forest" / "sentinel-points"
    change = read(folder / "reference.tif")

    def score(first_seen):
        return f1(first_seen[change != 255] > 0, change[change != 255] == 1)

    images = sorted((folder / "images").glob("*.tif"))
    return Series(images, "2018-09-01", score, change == 0, np.full(change.shape, np.nan))


def radar_points(data, half):
    """Each series is moved so that its point was last seen as forest at the start."""
    folder = data / "forest" / "amazon-radar-points" / half
    sighted = read(folder / "sighted.tif")

    def score(first_seen):
        return f1(first_seen[sighted >= 0] > 0, sighted[sighted >= 0] > 0)

    return Series(sorted((folder / "images").glob("*.tif")), "2019-01-01", score, sighted == 0, as_days(sighted))


SERIES = {
    "rondonia-2021-points": lambda data: disturbed_points(data, 2021, "2020-09-01"),
    "rondonia-2022-points": lambda data: disturbed_points(data, 2022, "2022-05-01"),
    "sentinel-points": sentinel_points,
    "dry-forest-points": dry_forest_points,
    "abuna-west": abuna_west,
    "bolivia, optical": lambda data: bolivia(data, "optical"),
    "bolivia, radar": lambda data: bolivia(data, "radar"),
    "bolivia, both": lambda data: bolivia(data, "optical", "radar"),
    "amazon-radar-points, west": lambda data: radar_points(data, "west"),
    "amazon-radar-points, east": lambda data: radar_points(data, "east"),
}
