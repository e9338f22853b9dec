"""An update touches only what its image covers, and what a watch keeps to spare work changes no result."""

import json
import os
import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException
from support.files import read, write_raster
from support.headless import TEMPORARY, run

from clareira.algorithms.geodata.formats.tile_packs import Pack
from clareira.algorithms.geodata.imagery import acquisition
from clareira.algorithms.geodata.results import alert_shapes
from clareira.core.base.errors import UserError
from clareira.core.base.resources import RESOURCES

SHAPE, START = (1100, 1100), "2021-01-01"
CLEARED_ON = {(100, 100): 6, (500, 490): 6, (500, 520): 8, (900, 900): 6, (300, 200): 8}
"""The corners of clearings of 30 x 30 pixels, and the image that first shows each. The third joins the second."""
OUTPUTS = dict.fromkeys(("POLYGONS", "CASES", "TABLE", "LAST_SEEN"), TEMPORARY)


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    """Six of history and two of all the ground; then two of the upper left, and one of the far corner a year later."""
    folder, paths = tmp_path_factory.mktemp("images"), []
    for number in range(11):
        values = np.random.default_rng(number).normal(0.85, 0.01, SHAPE).astype(np.float32)
        values[:, :40] = values[700:720, 300:900] = np.nan
        for (top, left), first in CLEARED_ON.items():
            values[top : top + 30, left : left + 30] -= 0.4 * (number >= first)
        name = f"ndvi_{date(2020, 5, 1) + timedelta(45 * number + 300 * (number == 10))}.tif"
        paths.append(write_raster(folder / name, values, ["ndvi"]))
        if number >= 8:
            paths[-1] = tmp_path_factory.mktemp("parts") / name
            window = [1040, 1040, 60, 60] if number == 10 else [0, 0, 700, 480] if number == 8 else [0, 0, 450, 450]
            gdal.Translate(str(paths[-1]), str(folder / name), srcWin=window)
    return paths


@pytest.fixture(scope="module")
def begun(images, tmp_path_factory):
    folder = tmp_path_factory.mktemp("begun") / "watch"
    run("monitoralerts", IMAGES=images[:8], START=START, WATCH=folder, **OUTPUTS)
    return folder


@pytest.fixture
def watch(begun, tmp_path):
    return shutil.copytree(begun, tmp_path / "watch")


def everything_in(result):
    rasters = [gdal.Open(result[name]) for name in ("OUTPUT", "LAST_SEEN")]
    layers = [ogr.Open(result[name]) for name in ("POLYGONS", "CASES", "TABLE")]
    return (
        [read(own.GetDescription()).tobytes() for own in rasters],
        [own.GetRasterBand(1).GetOverview(0).ReadAsArray().tobytes() for own in rasters],
        rasters[0].GetMetadata("CLAREIRA"),
        [[row.ExportToJson() for row in own.GetLayer()] for own in layers],
    )


def spare_files(watch):
    index = json.loads((watch / "watch.json").read_text())
    return [
        watch / name
        for name in (
            *map(index.get, ("summaries", "outlines", "facts")),
            *(own["file"] for own in index["drawn"].values()),
        )
    ]


@pytest.mark.parametrize(
    "harm", [lambda file: file.unlink(), lambda file: file.write_bytes(bytes(file.stat().st_size))]
)
def test_the_results_are_those_of_a_watch_that_works_everything_out_again(images, watch, tmp_path, harm):
    forgetful = shutil.copytree(watch, tmp_path / "forgetful")
    for image in images[8:]:
        for file in spare_files(forgetful):
            harm(file)
        kept, anew = (run("monitoralerts", IMAGES=[image], WATCH=own, **OUTPUTS) for own in (watch, forgetful))
        assert everything_in(kept) == everything_in(anew)
    assert kept["SEEN_SHARE"] < 0.02  # The tiles that no image touched have gone stale.
    assert everything_in(run("monitoralerts", WATCH=watch, **OUTPUTS)) == everything_in(kept)
    one_run = run("monitoralerts", IMAGES=images, START=START, **OUTPUTS)
    assert everything_in(one_run)[:3] == everything_in(kept)[:3]


def test_a_small_image_reads_writes_and_traces_only_its_own_ground(images, watch, monkeypatch):
    run("monitoralerts", IMAGES=images[8:9], WATCH=watch, **OUTPUTS)
    before, offsets, traced = set(watch.iterdir()), set(), []
    read_tile, outlines = Pack.read, alert_shapes.outlines

    def noting(pack, offset, *more):
        offsets.update([(pack.path, offset)] if pack.path.name.startswith("baseline") else [])
        return read_tile(pack, offset, *more)

    monkeypatch.setattr(Pack, "read", noting)
    run("monitoralerts", WATCH=watch, **OUTPUTS)
    assert not offsets
    monkeypatch.setattr(alert_shapes, "outlines", lambda *own: (traced.append(one) or one for one in outlines(*own)))
    assert run("monitoralerts", IMAGES=images[9:10], WATCH=watch, **OUTPUTS)["CONFIRMED_CASES"] == 1
    (baseline,) = (file for file in set(watch.iterdir()) - before if file.name.startswith("baseline"))
    assert baseline.stat().st_size <= 2 * 4 * 512**2  # Its own tile, and its neighbour in a file that is half unused.
    assert len(traced) <= 1


def test_the_report_samples_an_old_image_only_if_its_file_has_changed(images, watch, monkeypatch):
    def pictures():
        page = Path(run("monitoralerts", WATCH=watch, REPORT=TEMPORARY)["REPORT"]).read_text(encoding="utf-8")
        return re.findall("<svg.*?</svg>", page, re.DOTALL)

    sampled, recognise = [], acquisition.recognise
    monkeypatch.setattr(acquisition, "recognise", lambda own, how: sampled.append(own.name) or recognise(own, how))
    recalled = pictures()
    assert (sampled, len(recalled) > 8) == ([], True)
    written = os.stat(images[3]).st_mtime_ns
    os.utime(images[3], ns=(written, written - 10**10))
    pictures()
    assert sampled == [Path(images[3]).stem]
    os.utime(images[3], ns=(written, written))
    next(watch.glob("facts-*")).unlink()
    assert (pictures(), len(sampled)) == (recalled, 9)


def test_a_crs_that_geotiff_cannot_hold_lasts_through_updates(images, tmp_path):
    moved = [str(tmp_path / f"{image.stem}.vrt") for image in map(Path, images[:9])]
    for image, copy in zip(images, moved):
        gdal.Translate(copy, str(image), outputSRS="+proj=eqearth +lon_0=-60 +datum=WGS84 +y_0=9000000")
    for some in (moved[:8], moved[8:], []):
        result = run("monitoralerts", IMAGES=some, START=START, WATCH=tmp_path / "watch")
        assert "Equal Earth" in gdal.Open(result["OUTPUT"]).GetProjection()


@pytest.mark.parametrize("image", [8, 9])
def test_a_failure_while_a_map_is_drawn_leaves_no_file_open(images, watch, monkeypatch, as_on_windows, image):
    """The first image has the map drawn again in part, and the second anew."""

    def fail(*_):
        raise UserError("The disk is full.")

    if image == 9:
        next(watch.glob("first_seen-*")).unlink()
    monkeypatch.setattr("clareira.core.alerts.results._by_day", fail)
    with pytest.raises(QgsProcessingException, match="full"):
        run("monitoralerts", IMAGES=[images[image]], WATCH=watch)


def test_files_that_are_mostly_unused_go(images, watch):
    for image in images[8:]:
        run("monitoralerts", IMAGES=[image], WATCH=watch)
        assert sum(file.stat().st_size for file in watch.glob("baseline*")) <= 1.5 * 4 * np.prod(SHAPE)


def test_a_tile_that_has_rotted_in_place_is_noticed_when_it_is_read(images, watch):
    (file,) = watch.glob("baseline*")
    content = bytearray(file.read_bytes())
    content[100_000] ^= 1
    status = file.stat()
    file.write_bytes(content)
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(QgsProcessingException, match="damaged"):
        run("monitoralerts", IMAGES=images[8:9], WATCH=watch)


def test_threads_and_the_budget_change_neither_the_results_nor_the_files(images, tmp_path, monkeypatch):
    monkeypatch.setattr("clareira.algorithms.framework.tool.apply_options", lambda: None)
    found = []
    for RESOURCES.threads, RESOURCES.memory_mib in ((1, 8), (3, 4096)):
        folder = tmp_path / str(RESOURCES.threads)
        for some in (images[:8], images[9:10], images[8:9]):
            result = run("monitoralerts", IMAGES=some, START=START, WATCH=folder, **OUTPUTS)
        found.append((everything_in(result), sorted(file.stat().st_size for file in folder.glob("*.tiles"))))
    assert found[0] == found[1]
