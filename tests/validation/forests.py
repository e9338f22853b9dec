"""The pairs of images with real, labelled clearing."""

import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from support.files import rasterize, read
from support.scores import f1


class Pair(NamedTuple):
    before: Path
    after: Path
    cleared: np.ndarray
    judged: np.ndarray
    """Labelled, standing before, and seen on both dates."""


def pooled_f1(maps, pairs):
    mapped = np.concatenate([found[pair.judged] for found, pair in zip(maps, pairs)])
    return f1(mapped, np.concatenate([pair.cleared[pair.judged] for pair in pairs]))


def labrea(data):
    folder = data / "labrea"
    for year in (2017, 2018, 2019):
        before, after = folder / f"ndvi_{year - 1}.tif", folder / f"ndvi_{year}.tif"
        own, earlier = (rasterize(folder / "PRODES_cropped.shp", after, f"YEAR {sign} {year}") for sign in "=<")
        yield Pair(before, after, own, ~earlier)


def _first_against_last(folder):
    first, *_, last = sorted(folder.rglob("*_20*.tif"))
    labels = read(folder / "reference.tif")
    return Pair(first, last, labels == 1, labels != 255)


def prodes_points(data):
    return map(_first_against_last, sorted((data / "forest" / "prodes-points").iterdir()))


def sentinel_points(data):
    yield _first_against_last(data / "forest" / "sentinel-points")


def dry_forest_points(data, months=None):
    """With `months`, each year's clearest image of those, in place of the dry season's."""
    folder = data / "forest" / "dry-forest-points"
    lost_on = read(folder / "loss_date.tif")
    images = [folder / "images" / name for name in (folder / "yearly.txt").read_text().split()]
    if months:
        dated = [path for path in sorted(images[0].parent.glob("*.tif")) if int(path.stem[-5:-3]) in months]
        years = itertools.groupby(dated, lambda path: path.stem[:-6])
        images = [max(paths, key=lambda path: np.count_nonzero(read(path)[0] > 0)) for _, paths in years]
    for both in zip(images, images[1:]):
        start, end = (int("".join(filter(str.isdigit, image.stem))) for image in both)
        seen = np.all([read(image)[0] > 0 for image in both], axis=0)
        yield Pair(*both, (lost_on > 0) & (lost_on <= end), seen & ((lost_on == 0) | (lost_on > start)))


def abuna_west(data, month=8):
    folder = data / "forest" / "abuna-west"
    lost_in = read(folder / "prodes_month.tif") // 100
    for year in range(2016, 2020):
        both = [folder / "images" / f"ndvi_{date}-{month:02}-15.tif" for date in (year - 1, year)]
        seen = np.all([read(image) > -9999 for image in both], axis=0)
        yield Pair(*both, lost_in == year, seen & ((lost_in == 0) | (lost_in >= year)))


def rondonia_points(data, before, after):
    """Two dates of the set that ends in the year of `after`. The truth is the state at its end."""
    folder = data / "forest" / f"rondonia-{after[:4]}-points"
    state = read(folder / "reference.tif")
    return Pair(*(folder / "images" / f"image_{day}.tif" for day in (before, after)), state == 3, state != 255)


FORESTS = {
    "labrea": labrea,
    "abuna-west": abuna_west,
    "prodes-points": prodes_points,
    "sentinel-points": sentinel_points,
    "dry-forest-points": dry_forest_points,
}
