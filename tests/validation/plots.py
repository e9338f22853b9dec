"""The verdicts of `checkplots` on square cells of real series, scored without the plugin's own code."""

import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from support.figures import Figure
from support.files import box, read, read_features, write_features
from support.headless import run

from .series import SERIES

MEASURES = (
    "cleared cells called `cleared`",
    "cleared cells called `no_clearing`",
    "untouched cells called `cleared`",
    "untouched cells called `no_clearing`",
)
TARGETS = {"at_least": 0.9}, {"at_most": 0.04}, {"at_most": 0.035}, {"at_least": 0.8}


def _verdicts(images, cutoff, cells):
    """Of cells given by their top, left, bottom and right pixel."""
    grid = gdal.Open(str(images[0]))
    rows = [(box(*own, grid.GetGeoTransform()), {"name": str(number)}) for number, own in enumerate(cells)]
    with tempfile.TemporaryDirectory() as folder:
        plots = write_features(Path(folder) / "cells.gpkg", rows, grid.GetProjection())
        output = run("checkplots", PLOTS=plots, IMAGES=images, CUTOFF=cutoff)["OUTPUT"]
    return np.array([row["verdict"] for row in read_features(output)])


def _cells(shape, side):
    return [
        (top, left, top + side, left + side)
        for top in range(0, shape[0] - side + 1, side)
        for left in range(0, shape[1] - side + 1, side)
    ]


def _count(pixels, cells):
    return np.array([pixels[top:bottom, left:right].sum() for top, left, bottom, right in cells])


def _shares(subject, verdicts, cleared, untouched, targets=({},) * 4):
    shares = (
        (verdicts[cells] == verdict).mean() for cells in (cleared, untouched) for verdict in ("cleared", "no_clearing")
    )
    return (Figure(subject, measure, share, **target) for measure, share, target in zip(MEASURES, shares, targets))


def abuna_cells(data):
    """A cell of 2 km is cleared if PRODES has four of its pixels after the cutoff, and untouched if it has none."""
    months, images = read(data / "forest/abuna-west/prodes_month.tif"), SERIES["abuna-west"](data).images
    images, cells = [own for own in images if own.stem[-10:] <= "2019-08-15"], _cells((408, 264), 8)
    for year in (2016, 2017, 2018):
        verdicts = _verdicts(images, f"{year}-08-15", cells)
        cleared = _count(months > 100 * (year + 1), cells) >= 4
        untouched = _count((months == -1) | (months > 100 * year), cells) == 0
        yield from _shares(
            f"abuna-west, cutoff {year}", verdicts, cleared, untouched, TARGETS if year == 2016 else ({},) * 4
        )
        if year == 2016:
            is_north = np.arange(len(cells)) < len(cells) // 2
            for name, half in (("north", is_north), ("south", ~is_north)):
                yield from _shares(f"its {name}", verdicts, cleared & half, untouched & half)
            some = np.random.default_rng(0).choice(len(cells), 20, replace=False)
            alone = [_verdicts(images, "2016-08-15", [cells[own]])[0] for own in some]
            yield Figure(
                "20 of its cells", "share with the same verdict when checked alone", np.mean(alone == verdicts[some])
            )


def other_cells(data):
    """In a point set each cell is one point's block."""
    lost = read(data / "forest/bolivia/hansen_lossyear.tif")
    for name in ("bolivia, optical", "bolivia, radar", "bolivia, both"):
        series, cells = SERIES[name](data), _cells(lost.shape, 10)
        is_shown = np.isfinite([read(own) for own in (data / "forest/bolivia/radar").glob("*.tif")]).any(axis=0)
        cleared, untouched = _count((lost == 16) & is_shown, cells) >= 12, _count(series.standing, cells) == 100
        yield from _shares(name, _verdicts(series.images, "2015-12-31", cells), cleared, untouched)
    for name in (
        "rondonia-2021-points",
        "rondonia-2022-points",
        "amazon-radar-points, west",
        "amazon-radar-points, east",
    ):
        series = SERIES[name](data)
        cleared = (
            np.isfinite(series.cleared_on) if "radar" in name else read(data / "forest" / name / "reference.tif") == 3
        )
        cells = [
            (row - 4, column - 4, row + 5, column + 5)
            for row, column in np.argwhere(cleared | series.standing).tolist()
        ]
        verdicts = _verdicts(series.images, series.start, cells)
        yield from _shares(name, verdicts, _count(cleared, cells) > 0, _count(series.standing, cells) > 0)


CHECKS = (abuna_cells, other_cells)
