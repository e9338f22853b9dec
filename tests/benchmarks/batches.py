"""Whole Landsat-sized scenes through the batches, with all their outputs: on Dask, and in a small budget."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

from osgeo import gdal
from support import ROOT
from support.figures import Figure
from support.files import CORNER

import clareira

from .scenes import FOLDER, LANDSAT, dated_image, hazy_year
from .timing import seconds, tool_in_fresh_process
from .updates import START, name_of_date

SCENES, SMALL_BUDGET_MIB, WORKER_MIB = 2, 512, 2048


@contextmanager
def _two_workers():
    """A scheduler's address, a folder, and a function that gives the workers' peak MiB. Each is a process."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=FOLDER)))
        where, environment = folder / "scheduler.json", {**os.environ, "PYTHONPATH": str(ROOT / "tests")}

        def start(*words):
            on_loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
            command = [
                sys.executable,
                "-m",
                "dask",
                *words,
                *on_loopback,
                "--preload",
                "support",
                "--scheduler-file",
                where,
            ]
            process = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        while scheduler.poll() is None and not (where.exists() and where.stat().st_size):
            time.sleep(0.1)
        workers = [
            start("worker", "--nthreads", "1", "--no-nanny", "--memory-limit", f"{WORKER_MIB}MiB") for _ in range(2)
        ]

        def peak():
            texts = (Path(f"/proc/{worker.pid}/status").read_text() for worker in workers)
            return max(int(text.partition("VmHWM:")[2].split()[0]) for text in texts) / 1024

        yield json.loads(where.read_text())["address"], folder, peak


def _placed(path, copy, number):
    """Side by side, overlapping by a tenth as scenes do."""
    shutil.copyfile(path, copy)
    west = CORNER[0] + 0.9 * 30 * LANDSAT[1] * (number - 1)
    gdal.Open(str(copy), gdal.GA_Update).SetGeoTransform((west, *CORNER[1:]))
    return copy


def yearly_scenes():
    subject = f"`monitorscenes`, a year of {SCENES} scenes"
    with _two_workers() as (address, folder, peak):
        rows = [
            f"{number},{year},{_placed(hazy_year(year, *LANDSAT), folder / f'scene{number}_{year}.tif', number)}\n"
            for number in range(SCENES)
            for year in (2018, 2019)
        ]
        (manifest := folder / "scenes.csv").write_text("scene,year,image\n" + "".join(rows))
        took, (_, failed) = seconds(lambda: clareira.monitor_scenes(manifest, folder / "out", scheduler=address), 1)
        assert not failed
        yield Figure(subject, "seconds a scene on two workers, with the mosaic", took / SCENES)
        yield Figure(
            subject, f"MiB of a worker at peak, with a limit of {WORKER_MIB}", peak(), at_most=0.8 * WORKER_MIB
        )
        inputs = {"MANIFEST": manifest, "OUTPUT": folder / "here"}
        *_, memory = tool_in_fresh_process("monitorscenes", inputs, SMALL_BUDGET_MIB)
    yield Figure(subject, f"MiB added in QGIS, with a budget of {SMALL_BUDGET_MIB}", memory, at_most=SMALL_BUDGET_MIB)


def weekly_watches():
    subject = f"`monitorwatches`, {SCENES} scenes"
    with _two_workers() as (address, folder, peak):

        def add_dates(first, numbers):
            for scene in range(SCENES):
                (folder / str(scene)).mkdir(exist_ok=True)
                for step, number in enumerate(numbers, first):
                    if not (copy := folder / f"{scene}_{number}.tif").exists():
                        _placed(dated_image(number, *LANDSAT), copy, scene)
                    os.link(copy, folder / str(scene) / name_of_date(step))

        def week():
            took, (_, failed) = seconds(
                lambda: clareira.monitor_watches(manifest, folder / "out", scheduler=address), 1
            )
            assert not failed
            return took / SCENES

        rows = "".join(f"scene {scene},{scene},{START}\n" for scene in range(SCENES))
        (manifest := folder / "areas.csv").write_text("name,images,start\n" + rows)
        add_dates(-7, [0, 20] * 3)
        add_dates(0, [70])
        yield Figure(subject, "seconds a scene to begin on two workers, with seven dates", week())
        add_dates(1, [99])
        yield Figure(subject, "seconds a scene for a week with one new date each", week())
        yield Figure(subject, "seconds a scene for a week with none", week())
        yield Figure(
            subject, f"MiB of a worker at peak, with a limit of {WORKER_MIB}", peak(), at_most=0.8 * WORKER_MIB
        )
        add_dates(2, [99])
        inputs = {"MANIFEST": manifest, "OUTPUT": folder / "out"}
        *_, memory = tool_in_fresh_process("monitorwatches", inputs, SMALL_BUDGET_MIB)
    yield Figure(subject, f"MiB added in QGIS, with a budget of {SMALL_BUDGET_MIB}", memory, at_most=SMALL_BUDGET_MIB)
