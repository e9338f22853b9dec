"""What a watch remembers, on real series: late images against one run, its size, and ground that was rejected."""

import re
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from osgeo import gdal
from support.figures import Figure
from support.files import read
from support.headless import run

WATCHED = {
    "abuna-west": ("abuna-west/images", "2015-09-01", "2018-10-31"),
    "bolivia": ("bolivia/[or]*", "2016-01-01", "2016-05-31"),
    "riau": ("riau", "2016-07-01", "2017-09-30"),
    "rondonia-2022-points": ("rondonia-2022-points/images", "2022-05-01", "2022-12-31"),
}
"""The folders, the start, and a day by which much has just been cleared."""


def day_of(path):
    return date.fromisoformat(re.search(r"\d{4}-\d\d-\d\d", path.name)[0])


def _images(data, name):
    folders, start, end = WATCHED[name]
    images = sorted((data / "forest").glob(f"{folders}/*.tif"), key=day_of)
    return images, [path for path in images if str(day_of(path)) <= end], start


def late_images(data):
    """Each image of the last 180 days in turn comes last, and then every third. The watch uses its record alone."""
    for name in WATCHED:
        _, images, start = _images(data, name)
        since = max(day_of(images[-1]) - timedelta(180), date.fromisoformat(start))
        earlier, recent = ([path for path in images if (day_of(path) >= since) == own] for own in (False, True))
        right, shares = read(run("monitoralerts", IMAGES=images, START=start)["OUTPUT"]), []
        with tempfile.TemporaryDirectory() as folder:
            run("monitoralerts", IMAGES=earlier, START=start, WATCH=Path(folder) / "earlier")
            choices = [[path] for path in recent[:-1] if np.isfinite(read(path)).any()]
            for number, late in enumerate([*choices, recent[:-1:3]]):
                watch = shutil.copytree(Path(folder) / "earlier", Path(folder) / str(number))
                run("monitoralerts", IMAGES=[path for path in recent if path not in late], WATCH=watch)
                result = run("monitoralerts", IMAGES=late, WATCH=watch)
                assert "computes itself again" not in result["log"]
                dates = read(result["OUTPUT"])
                shares.append(np.mean((dates == right)[np.maximum(dates, right) >= int(f"{since:%Y%m%d}")]))
        measure = "share of the recent alerts' pixels dated as by one run"
        yield Figure(name, f"{measure}, on average", np.mean(shares[:-1]), at_least=None if "points" in name else 0.98)
        yield Figure(name, f"{measure}, with the worst late image", min(shares[:-1]))
        yield Figure(name, f"{measure}, with a third of the images late", shares[-1])


def size(data):
    for name in ("abuna-west", "riau"):
        images, _, start = _images(data, name)
        with tempfile.TemporaryDirectory() as folder:
            pixels = read(run("monitoralerts", IMAGES=images, START=start, WATCH=folder)["OUTPUT"]).size
            stored, signals = (
                sum(file.stat().st_size for file in Path(folder).iterdir()),
                len(list(Path(folder).glob("baseline*"))),
            )
        yield Figure(
            name, f"bytes a pixel and signal in its watch, of {signals}", stored / pixels / signals, at_most=20
        )


def rejected_ground(data):
    """Every alert is rejected, though most are clearing, whose look goes on changing: a hard case."""
    for name, day in (("abuna-west", "2018-10-31"), ("bolivia", "2016-02-29")):
        images, _, start = _images(data, name)
        until = str(date.fromisoformat(day) + timedelta(365))
        with tempfile.TemporaryDirectory() as folder:
            watch = {"WATCH": Path(folder) / "watch", "POLYGONS": Path(folder) / "alerts.gpkg"}
            first = run(
                "monitoralerts", IMAGES=[own for own in images if str(day_of(own)) <= day], START=start, **watch
            )
            gdal.OpenEx(first["POLYGONS"], gdal.OF_UPDATE).ExecuteSQL("UPDATE alerts SET review = 'reject'")
            later = run("monitoralerts", IMAGES=[own for own in images if str(day_of(own)) <= until], **watch)
        again = read(later["OUTPUT"])[read(first["OUTPUT"]) > 0] > 0
        yield Figure(name, "share of the rejected ground that is confirmed again, in up to a year", again.mean())


CHECKS = (late_images, size, rejected_ground)
