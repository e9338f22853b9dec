"""`fetchbaseline` against real GeoTIFFs that are named and stored as the global maps are."""

from datetime import date

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.files import band_names, read, write_features
from support.headless import Feedback, run
from support.map_server import serve_cog

from clareira.algorithms.geodata.catalogues.baselines import tile_names
from clareira.algorithms.geodata.labels.baseline_record import read_record
from clareira.algorithms.jobs.fetch import baseline_tiles

pytestmark = pytest.mark.usefixtures("as_on_windows")
HANSEN, JRC, MAPBIOMAS = 9, 10, 11
LAYERS, PIXEL = ("lossyear", "treecover2000", "datamask"), 0.01
AT_A_CORNER = "-60.5,-59.5,-10.5,-9.5 [EPSG:4326]"
WORLD = np.random.default_rng(0).integers(0, 24, (3, 2000, 2000), np.uint8)
"""Three layers, from 70° W and the equator to 50° W and 20° S."""


def is_the_window_of(layer, world):
    west, _, _, north, _, _ = gdal.Open(layer).GetGeoTransform()
    found, row, column = read(layer), round(-north / PIXEL), round((west + 70) / PIXEL)
    assert min(found.shape[-2:]) >= 100 and max(found.shape) < 115
    return np.array_equal(found, world[..., row : row + found.shape[-2], column : column + found.shape[-1]])


@pytest.fixture
def hansen(server, tmp_path):
    for name, values in zip(LAYERS, WORLD):
        for tile, top, left in (("00N_070W", 0, 0), ("00N_060W", 0, 1), ("10S_070W", 1, 0), ("10S_060W", 1, 1)):
            part = values[1000 * top :, 1000 * left :][:1000, :1000]
            file = f"Hansen_GFC-2025-v1.13_{name}_{tile}.tif"
            url = serve_cog(server, file, part, 10 * left - 70, -10 * top, PIXEL, nodata=0, driver="GTiff")
    return {"SOURCE": HANSEN, "URL": url, "EXTENT": AT_A_CORNER, "OUTPUT": tmp_path / "baseline"}


@pytest.fixture
def jrc(server, tmp_path):
    url = serve_cog(server, "JRC_GFC2020_V4_COG.tif", WORLD[0] % 2, -70, 0, PIXEL, nodata=0)
    return {"SOURCE": JRC, "URL": url, "EXTENT": AT_A_CORNER, "OUTPUT": tmp_path / "baseline"}


@pytest.mark.parametrize(
    ("box", "names"),
    [
        ((-63.3, -8.8, -63.2, -8.7), ["00N_070W"]),
        ((101, -1, 102, 1), ["00N_100E", "10N_100E"]),
        ((-1, 5, 10, 10), ["10N_010W", "10N_000E"]),
    ],
)
def test_hansens_tiles_are_named_by_their_north_west_corner(box, names):
    assert tile_names(box) == names


@pytest.mark.parametrize("form", ["one file", "its folder"])
def test_hansens_layers_are_joined_across_four_tiles(server, hansen, form):
    feedback = Feedback()
    result = run("fetchbaseline", feedback, **{**hansen, "URL": server.url} if form == "its folder" else hansen)
    assert (is_the_window_of(result["LAYER"], WORLD), band_names(result["LAYER"])) == (True, list(LAYERS))
    record = read_record(result["LAYER"])
    assert (record.release, record.day, feedback.warnings) == ("GFC-2025-v1.13", str(date.today()), [])


def test_only_the_window_of_a_cog_is_read_and_only_once(server, jrc):
    result = run("fetchbaseline", **jrc)
    assert (is_the_window_of(result["LAYER"], WORLD[0] % 2), result["RELEASE"]) == (True, "V4")
    assert (
        sum(own["bytes"] for own in server.requests()) < 0.2 * (server.folder / "JRC_GFC2020_V4_COG.tif").stat().st_size
    )
    server.forget()
    assert (run("fetchbaseline", **jrc)["SIZE_MB"], server.requests()) == (0, [])


def test_a_map_that_was_cut_short_on_disk_is_fetched_again(jrc):
    file = run("fetchbaseline", **jrc)["LAYER"]
    with open(file, "r+b") as opened:
        opened.truncate(opened.seek(0, 2) - 200)
    assert is_the_window_of(run("fetchbaseline", **jrc)["LAYER"], WORLD[0] % 2)


def test_a_cut_reply_leaves_no_map_and_a_rerun_goes_on(server, hansen, monkeypatch):
    monkeypatch.setattr(baseline_tiles, "ROWS_OF_A_PIECE", 40)
    server.rule("GET .*datamask_00N_060W.* bytes=[1-9]", cut=True)
    with pytest.raises(QgsProcessingException, match="cannot be read"):
        run("fetchbaseline", **hansen)
    assert not list(hansen["OUTPUT"].glob("*.tif"))
    server.mend()
    server.forget()
    assert is_the_window_of(run("fetchbaseline", **hansen)["LAYER"], WORLD)
    assert sum(own["bytes"] for own in server.requests("treecover2000_00N_060W")) < 40_000


def test_a_mirror_of_the_loss_alone_serves_with_a_warning(server, hansen):
    server.rule("treecover|datamask", status=404)
    feedback = Feedback()
    assert is_the_window_of(run("fetchbaseline", feedback, **hansen)["LAYER"], WORLD[0])
    assert ["lacks its layer" in line for line in feedback.warnings] == [True, True]


def test_plots_far_apart_get_one_layer_of_their_places(jrc, tmp_path):
    points = [(f"POINT ({x} {y})", {}) for x, y in ((-65, -5), (-55, -15), (100, 0))]
    plots = write_features(tmp_path / "plots.gpkg", points, "EPSG:4326")
    layer = run("fetchbaseline", **{**jrc, "EXTENT": None}, PLOTS=plots)["LAYER"]
    (tmp_path / "baseline").rename(tmp_path / "moved")
    moved = gdal.Open(layer.replace("baseline", "moved"))
    west, _, _, north, _, _ = moved.GetGeoTransform()
    row, column, values = round(-north / PIXEL), round((west + 70) / PIXEL), moved.ReadAsArray()
    whole = WORLD[0, row : row + values.shape[0], column : column + values.shape[1]] % 2
    assert (values == whole)[values != 255].all() and 50 < (values != 255).sum() < 200
    assert (values[0, 0] != 255, values[-1, -1] != 255, len(read_record(moved.GetDescription()).boxes)) == (
        True,
        True,
        3,
    )


def test_mapbiomas_is_fetched_for_its_year_and_only_in_brazil(server, tmp_path):
    cover = np.where(np.arange(2000) < 1200, WORLD[0] + 1, 0)
    url = serve_cog(server, "brazil_coverage-col11_2018.tif", cover, -70, 0, PIXEL)
    given = {"SOURCE": MAPBIOMAS, "URL": server.url, "YEAR": 2018, "EXTENT": AT_A_CORNER, "OUTPUT": tmp_path / "maps"}
    result = run("fetchbaseline", **given)
    assert (is_the_window_of(result["LAYER"], cover), result["LAYER"][-18:]) == (True, "mapbiomas_2018.tif")
    for mistake, message in (
        ({"EXTENT": "-53,-52,-10,-9 [EPSG:4326]"}, "has no data on this ground"),
        ({"EXTENT": "100,101,0,1 [EPSG:4326]"}, "has no data on this ground"),
        ({"YEAR": 2019}, "is missing"),
        ({"YEAR": 2019, "URL": url}, "is not the map of 2019"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            run("fetchbaseline", **{**given, **mistake})
