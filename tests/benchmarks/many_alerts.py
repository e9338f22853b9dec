"""Joining the alerts of very many areas. One Landsat-sized area is watched, and stands for all the others."""

import tempfile
from pathlib import Path

from osgeo import gdal, ogr
from support.copied_areas import crs_of_copy
from support.figures import Figure
from support.headless import run

from .batches import SMALL_BUDGET_MIB
from .scenes import FOLDER
from .timing import tool_in_fresh_process
from .updates import START, link_dates

AREAS = 100


def prepare(folder):
    link_dates(folder / "images", -7, [0, 20] * 3)
    link_dates(folder / "images", 0, [70, 99, 99])
    (folder / "areas.csv").write_text(f"name,images,start\nscene,images,{START}\n")
    inputs = {"MANIFEST": folder / "areas.csv", "OUTPUT": folder / "out"}
    run("monitorwatches", **inputs)
    for name in ("alerts", "cases"):
        (layer,) = (folder / "out").glob(f"areas/*/{name}.gpkg")
        for number in range(AREAS):
            options = {"dstSRS": crs_of_copy(number), "reproject": False, "layers": [name]}
            gdal.VectorTranslate(str(folder / f"{name}{number}.gpkg"), str(layer), **options)
    return inputs


def many_alerts():
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        setup = f"from support.copied_areas import take_copies; take_copies({folder!r}, {AREAS})"
        time, _, memory = tool_in_fresh_process("monitorwatches", prepare(Path(folder)), SMALL_BUDGET_MIB, setup)
        joined = ogr.Open(f"{folder}/out/alerts.gpkg")
        subject = f"`monitorwatches`, joining {joined.GetLayer(0).GetFeatureCount():,} alerts of {AREAS} areas"
    yield Figure(
        subject, f"MiB added ({time:.0f} s), with a budget of {SMALL_BUDGET_MIB}", memory, at_most=SMALL_BUDGET_MIB
    )
