"""Whole Landsat-sized scenes through the batches, with all their outputs and reports, on a Dask worker."""

import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

from osgeo import gdal
from support.figures import Figure
from support.files import CORNER

import clareira

from .scenes import FOLDER, LANDSAT, hazy_year
from .timing import seconds
from .updates import START, link_dates

SCENES = 3


@contextmanager
def _one_worker():
    from distributed import LocalCluster

    FOLDER.mkdir(parents=True, exist_ok=True)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "memory_limit": "4GiB"}
    with (
        LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster,
        tempfile.TemporaryDirectory(dir=FOLDER) as folder,
    ):
        yield cluster.scheduler_address, Path(folder)


def _placed(path, copy, number):
    """Side by side, overlapping by a tenth as scenes do."""
    shutil.copyfile(path, copy)
    west = CORNER[0] + 0.9 * 30 * LANDSAT[1] * (number - 1)
    gdal.Open(str(copy), gdal.GA_Update).SetGeoTransform((west, *CORNER[1:]))
    return copy


def yearly_scenes():
    with _one_worker() as (address, folder):
        rows = [
            f"{number},{year},{_placed(hazy_year(year, *LANDSAT), folder / f'scene{number}_{year}.tif', number)}\n"
            for number in range(SCENES)
            for year in (2018, 2019)
        ]
        (folder / "scenes.csv").write_text("scene,year,image\n" + "".join(rows))
        time, (_, failed) = seconds(
            lambda: clareira.monitor_scenes(folder / "scenes.csv", folder / "out", scheduler=address), 1
        )
    assert not failed
    yield Figure(f"`monitorscenes`, a year of {SCENES} scenes", "seconds a scene, with the mosaic", time / SCENES)


def weekly_watches():
    with _one_worker() as (address, folder):
        link_dates(folder / "images", -7, [0, 20] * 3)
        link_dates(folder / "images", 0, [70])
        (folder / "areas.csv").write_text(f"name,images,start\na,images,{START}\n")

        def week():
            return clareira.monitor_watches(folder / "areas.csv", folder / "out", scheduler=address)

        beginning, _ = seconds(week, 1)
        link_dates(folder / "images", 1, [99])
        time, (_, failed) = seconds(week, 1)
    assert not failed
    yield Figure("`monitorwatches`, one scene", "seconds to begin, with six dates of history and one more", beginning)
    yield Figure("`monitorwatches`, one scene", "seconds for a week with one new date", time)
