"""Results record the images that they were mapped from."""

import json
import shutil
from pathlib import Path

import pytest
from support import ROOT
from support.headless import TEMPORARY, run

from clareira import UserError
from clareira.algorithms.geodata.imagery.acquisition import Acquisition
from clareira.algorithms.geodata.imagery.facts import Reading
from clareira.algorithms.geodata.imagery.origin import Timing, read_origin
from clareira.algorithms.geodata.layers import RasterLayer


@pytest.mark.parametrize("name", ["p.gpkg", "p.gpkg|layername=second", "p.shp", "p.geojson", "p.fgb", "p.kml"])
def test_a_map_and_its_polygons_name_their_images(sample, tmp_path, name):
    result = run("mapdeforestation", **sample.pair, POLYGONS=tmp_path / name)
    for origin in map(read_origin, (result["OUTPUT"], result["POLYGONS"])):
        assert [image.source for image in origin.images] == list(map(str, sample.pair.values()))
        assert (origin.period, origin.years, origin.images[0].when) == ("2018", [2018], "2017-07-28")


def test_samples_and_polygons_inherit_from_their_map(sample):
    series = run("monitordeforestation", IMAGES=list(sample.images.values())[::-1])["OUTPUT"]
    points, polygons = (read_origin(run(tool, INPUT=series)["OUTPUT"]) for tool in ("drawsample", "topolygons"))
    assert [image.year for image in points.images] == [image.year for image in polygons.images] == list(sample.images)
    assert (points.timing, list(points.classes)) == (Timing.YEARS, [0, 2018, 2019, 2020, 2021])


def test_alerts_name_every_date(sample):
    origin = read_origin(run("monitoralerts", FOLDER=sample.dates, START="2020-08-01", POLYGONS=TEMPORARY)["POLYGONS"])
    assert {image.reading.content.value for image in origin.images} == {"radar", "vegetation"}
    assert (origin.start, origin.period[:10], len(origin.images) > 50) == ("2020-08-01", "2020-08-01", True)


def test_a_folder_may_be_moved_with_its_images(sample, tmp_path):
    (tmp_path / "old").mkdir()
    pair = {name: shutil.copy(path, tmp_path / "old") for name, path in sample.pair.items()}
    run("detectchange", **pair, POLYGONS=tmp_path / "old" / "results" / "p.gpkg")
    moved = (tmp_path / "old").rename(tmp_path / "new")
    assert read_origin(str(moved / "results" / "p.gpkg")).images[0].source == str(moved / "image_2017.tif")


def test_an_address_is_kept_without_its_secrets():
    layer = RasterLayer("/vsicurl/http://ana:secret@127.0.0.1/a.tif?token=secret", "a")
    assert Acquisition(layer, Reading()).entry(Path())["source"] == "/vsicurl/http://127.0.0.1/a.tif"


def test_version_1_is_read_a_newer_one_refused_and_a_damaged_one_passed_over(tmp_path):
    content, side_file = json.loads((ROOT / "tests/released/origin_1.json").read_text()), tmp_path / ".p.shp.origin"
    side_file.write_text(json.dumps(content))
    origin = read_origin(str(tmp_path / "p.shp"))
    assert (origin.images[1].when, origin.classes, origin.band_numbers) == (
        "2018-07-28",
        {0: "No change", 1: "Change"},
        {"red": 3},
    )
    side_file.write_text(json.dumps({**content, "images": 3}))
    assert read_origin(str(tmp_path / "p.shp")) is None
    side_file.write_text(json.dumps({**content, "version": 3}))
    with pytest.raises(UserError, match="newer"):
        read_origin(str(tmp_path / "p.shp"))
