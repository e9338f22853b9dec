"""Plots: ten thousand on a watch against one update of it, a sheet, and the cost from images by the scenes' size."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from osgeo import gdal
from support.figures import Figure
from support.files import write_features
from support.headless import TEMPORARY

from .scenes import FOLDER, LANDSAT
from .timing import tool_in_fresh_process
from .updates import START, link_dates

CUTOFF = START


def write_farms(path, image, count, within):
    """Twelve-sided farms of about 10 to 250 ha, anywhere in so many pixels of an image. They may overlap."""
    grid, random = gdal.Open(str(image)), np.random.default_rng(0)
    angles, farms = np.linspace(0, 2 * np.pi, 13)[[*range(12), 0]], []
    for number in range(count):
        (row, column), radius = random.uniform(40, np.subtract(within, 40)), random.uniform(6, 30)
        corners = (
            gdal.ApplyGeoTransform(grid.GetGeoTransform(), column + radius * np.cos(own), row + radius * np.sin(own))
            for own in angles
        )
        farms.append(("POLYGON ((" + ", ".join(f"{x} {y}" for x, y in corners) + "))", {"name": f"farm {number}"}))
    return write_features(path, farms, crs=grid.GetProjection())


def plots_on_a_watch():
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as name:
        folder = Path(name)
        watching = {"FOLDER": folder / "images", "WATCH": folder / "watch", "START": START, "POLYGONS": TEMPORARY}
        link_dates(folder / "images", -7, [0, 20] * 3)
        link_dates(folder / "images", 0, [20, 0, 70, 99])
        tool_in_fresh_process("monitoralerts", watching)
        (image,) = link_dates(folder / "images", 4, [99])
        before = (folder / "watch").rename(folder / "before")
        inputs = {"WATCH": folder / "watch", "CUTOFF": CUTOFF, "POLYGONS": TEMPORARY}
        few = {**inputs, "PLOTS": write_farms(folder / "few.gpkg", image, 60, LANDSAT)}
        many = {**inputs, "PLOTS": write_farms(folder / "many.gpkg", image, 10_000, LANDSAT)}
        rounds = []
        for _ in range(3):
            shutil.rmtree(folder / "watch", ignore_errors=True)
            shutil.copytree(before, folder / "watch")
            update, *_ = tool_in_fresh_process("monitoralerts", watching)
            time, _, memory = tool_in_fresh_process("checkplots", many)
            rounds.append((time / update, time, update, memory))
        ratio, time, update, memory = sorted(rounds)[1]
        _, (plain, *_), (printed, *_) = (
            tool_in_fresh_process("checkplots", {**few, **more}) for more in ({}, {}, {"SHEETS": folder / "sheets"})
        )
    subject = "`checkplots`, 10,000 plots on a Landsat-sized watch"
    yield Figure(subject, f"times as long as one update ({time:.0f} s, {update:.0f} s)", ratio, at_most=1)
    yield Figure(subject, "MiB added at peak", memory, at_most=2048)
    yield Figure("60 sheets from that watch's 11 dates", "seconds a sheet", (printed - plain) / 60, at_most=1)


def plots_from_images():
    """The same three farms, in a corner of small scenes and of whole ones."""
    times = {}
    with tempfile.TemporaryDirectory(dir=FOLDER) as name:
        folder, numbers = Path(name), [0, 20] * 6 + [20, 0] * 6 + [70, 99] * 6
        for shape in ((2000, 2000), LANDSAT):
            images = link_dates(folder / str(shape[0]), -12, numbers, shape)
            inputs = {"FOLDER": images[0].parent, "CUTOFF": CUTOFF}
            for count in (3, 3, 30):
                inputs["PLOTS"] = write_farms(
                    folder / f"{len(list(folder.iterdir()))}.gpkg", images[0], count, (2000, 2000)
                )
                times[shape, count], *_ = tool_in_fresh_process("checkplots", inputs)
        printed, *_ = tool_in_fresh_process("checkplots", {**inputs, "SHEETS": folder / "sheets"})
    small, large = times[(2000, 2000), 3], times[LANDSAT, 3]
    subject = "`checkplots`, 36 dates"
    yield Figure(
        subject, f"3 plots: times as long on scenes 15 times as large ({large:.0f} s)", large / small, at_most=2
    )
    yield Figure(subject, "times as long for 30 plots", times[LANDSAT, 30] / large)
    yield Figure(subject, "seconds a sheet, with the checksums", (printed - times[LANDSAT, 30]) / 30, at_most=1)
