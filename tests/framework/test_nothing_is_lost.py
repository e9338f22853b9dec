"""A run that is cancelled, killed or short of room spoils no file, and one that succeeds spoils no other."""

import csv
import gc
import re
import resource
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import ROOT
from support.files import box, read, read_features, write_features, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.packaging import build_zip
from support.profile import Profile

from clareira.algorithms.geodata.output.staging import Staging
from clareira.algorithms.geodata.output.tables import write_table
from clareira.algorithms.geodata.raster.raster import Raster
from clareira.core.base.errors import Cancelled
from clareira.core.base.progress import Progress
from clareira.core.base.tiles import cancellable, end_idle_threads

NAMES = {"OUTPUT": "map.tif", "POLYGONS": "patches.shp", "REPORT": "report.html", "RULE_OUTPUT": "rule.json"}


@pytest.fixture
def earlier_files(tmp_path):
    """Outputs whose names are taken by files from an earlier run."""
    for name in NAMES.values():
        (tmp_path / name).write_text("earlier")
    return {key: tmp_path / name for key, name in NAMES.items()}


def is_untouched(folder):
    found = {file.name: file.is_file() and file.read_text() for file in folder.iterdir()}
    return found == dict.fromkeys(NAMES.values(), "earlier")


class CancelAt(Feedback):
    def __init__(self, share):
        super().__init__()
        self.share = share

    def setProgress(self, share):
        super().setProgress(share)
        if share >= self.share:
            self.cancel()


@pytest.mark.parametrize("share", [1, 30, 60, 83, 88, 95])
def test_cancel_leaves_earlier_files_as_they_were(sample, earlier_files, tmp_path, share):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("mapdeforestation", CancelAt(share), **sample.pair, **earlier_files)
    assert is_untouched(tmp_path)


def test_cancel_does_not_wait_for_a_busy_worker():
    started, release = threading.Event(), threading.Event()
    with pytest.raises(Cancelled):
        cancellable(lambda: (started.set(), release.wait()), Progress(lambda share: started.is_set()))
    release.set()


@pytest.mark.parametrize("room", [500, 5_000, 60_000])
def test_a_full_disk_leaves_earlier_files_as_they_were(
    sample, earlier_files, tmp_path, room, either_way_of_failing, as_on_windows
):
    run("mapdeforestation", **sample.pair, POLYGONS=TEMPORARY)  # Compiles and caches while there is room.
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        with pytest.raises(QgsProcessingException, match="cannot be written") as caught:
            run("mapdeforestation", **sample.pair, **earlier_files)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "Traceback" not in str(caught.value)
    assert is_untouched(tmp_path)


def script(code):
    return [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r})\nimport support\n{code}"]


def test_a_killed_process_leaves_no_partial_output(sample, earlier_files, tmp_path):
    code = f"""
import time
from support.headless import Feedback, run
class Stall(Feedback):
    def setProgress(self, share):
        if share > 92:
            time.sleep(600)
run("mapdeforestation", Stall(), **{ ({name: str(path) for name, path in {**sample.pair, **earlier_files}.items()})!r})
"""
    with subprocess.Popen(script(code)) as process:
        while process.poll() is None and not list(tmp_path.glob(".clareira-*/patches.shp")):
            time.sleep(0.05)
        process.kill()
    assert list(tmp_path.glob(".clareira-*/map.tif"))
    assert {file.name: file.read_text() for file in tmp_path.glob("[!.]*")} == dict.fromkeys(NAMES.values(), "earlier")
    run("spectralindex", INPUT=sample.images[2017], OUTPUT=tmp_path / "index.tif")
    assert not list(tmp_path.glob(".clareira-*"))


def test_other_layers_of_a_geopackage_survive(sample, tmp_path):
    package = write_features(tmp_path / "work.gpkg", [(box(0, 0, 5, 5), {"owner": "Ana"})], layer="farms")
    outputs = {"POLYGONS": f"ogr:dbname='{package}' table=\"clearings\" (geom)", "TABLE": f"{package}|layername=years"}
    for _ in range(2):
        result = run(
            "monitordeforestation", IMAGES=list(sample.pair.values()), MASK=f"{package}|layername=farms", **outputs
        )
    assert [row["owner"] for row in read_features(f"{package}|layername=farms")] == ["Ana"]
    assert sum(row["area_ha"] for row in read_features(result["POLYGONS"])) == pytest.approx(result["AREA_HA"])
    assert len(read_features(result["TABLE"])) == 1
    layer = QgsVectorLayer(result["POLYGONS"])
    assert layer.renderer().type() == "RuleRenderer"


def test_two_outputs_can_share_a_new_geopackage(sample, tmp_path):
    package = tmp_path / "new.gpkg"
    run(
        "monitordeforestation",
        IMAGES=list(sample.pair.values()),
        POLYGONS=f"{package}|layername=a",
        TABLE=f"{package}|layername=b",
    )
    assert {"a", "b"} <= {layer.GetName() for layer in ogr.Open(str(package))}


def test_an_output_may_not_overwrite_an_input(sample, tmp_path):
    image = write_raster(tmp_path / "image.tif", np.ones((5, 5)))
    (tmp_path / "link.tif").symlink_to(image)
    gdal.BuildVRT(str(tmp_path / "image.vrt"), [image])
    for source, output in ((image, image), (image, tmp_path / "link.tif"), (tmp_path / "image.vrt", image)):
        with pytest.raises(QgsProcessingException, match="overwrite an input"):
            run("growregions", INPUT=source, OUTPUT=output)
    with pytest.raises(QgsProcessingException, match="overwrite an input"):
        run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], POLYGONS=sample.prodes)
    assert read(image).sum() == 25


def test_a_replaced_raster_loses_its_stale_side_files(sample, tmp_path):
    for suffix in ("", ".ovr", ".aux.xml"):
        (tmp_path / f"index.tif{suffix}").write_text("earlier")
    run("spectralindex", INPUT=sample.images[2017], OUTPUT=tmp_path / "index.tif")
    assert not [file for file in tmp_path.iterdir() if file.read_bytes() == b"earlier"]


def test_two_tools_run_at_once(sample):
    def mapped(year):
        return read(run("mapdeforestation", BEFORE=sample.images[year - 1], AFTER=sample.images[year])["OUTPUT"])

    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(mapped, (2018, 2019)))
    assert np.array_equal(together, [mapped(2018), mapped(2019)])


@pytest.mark.parametrize("fault", ["ImportError", "SystemError"])
def test_without_numba_the_provider_loads_and_says_how_to_get_it(sample, tmp_path, fault):
    (tmp_path / "numba.py").write_text(f"raise {fault}('no good')")
    profile = Profile(tmp_path / "profile").install(build_zip(tmp_path / "clareira.zip"))
    profile.environment["PYTHONPATH"] = str(tmp_path)
    done = profile.call(*profile.arguments("mapdeforestation", **sample.pair, OUTPUT=tmp_path / "map.tif"))
    assert re.search("apt install python3-numba|conda install .* numba", done.stdout + done.stderr)
    assert "Traceback" not in done.stdout + done.stderr
    assert profile.run("spectralindex", INPUT=sample.images[2017], OUTPUT=tmp_path / "ndvi.tif")["OUTPUT"]
    assert profile.run("normalize", **sample.pair, OUTPUT=tmp_path / "normalised.tif")["OUTPUT"]


def test_the_tools_work_when_gdal_raises_exceptions(sample):
    was_on = gdal.GetUseExceptions()
    gdal.UseExceptions()
    try:
        result = run("mapdeforestation", **sample.pair, PRODES=[sample.prodes], POLYGONS=TEMPORARY, REPORT=TEMPORARY)
        assert result["AREA_HA"] > 0
        assert gdal.GetUseExceptions()
    finally:
        if not was_on:
            gdal.DontUseExceptions()


def test_text_from_layers_stays_text(sample, tmp_path):
    name = "<script>alert(1)</script>{x}"
    layer = QgsVectorLayer(str(sample.prodes), name)
    result = run("mapdeforestation", **sample.pair, REFERENCE=layer, REPORT=TEMPORARY)
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "<script" not in report
    assert "&lt;script&gt;alert(1)&lt;/script&gt;{x}" in report

    with Staging() as outputs:
        write_table(outputs.add(tmp_path / "table.csv"), {"name": ["=1+1", 'a,"b"\nc'], "change": [-1.5, np.nan]})
    with (tmp_path / "table.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [["'=1+1", "-1.5"], ['a,"b"\nc', ""]]


@pytest.mark.parametrize("ending", ["error", "cancel"])
def test_a_run_that_stops_lets_go_of_its_inputs(sample, ending):
    def open_rasters():
        end_idle_threads()  # Other tests call the core without a job.
        # Cancel does not wait for the tile in hand.
        for thread in threading.enumerate():
            if thread.name.startswith("clareira"):
                thread.join(60)
        gc.collect()
        return sum(type(thing) is Raster for thing in gc.get_objects())

    before, feedback = open_rasters(), Feedback()
    if ending == "cancel":
        feedback.progressChanged.connect(lambda share: share > 30 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="swapped" if ending == "error" else "Cancelled"):
        run("mapdeforestation", feedback, **sample.pair, **({"RED": 4, "NIR": 3} if ending == "error" else {}))
    assert open_rasters() == before
