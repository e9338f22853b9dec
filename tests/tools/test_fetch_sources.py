"""`fetchscenes` on each kind of catalogue: recorded replies, with their assets moved to our own server."""

import json
from copy import deepcopy

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support.catalogue import FOREST, VEGETATION, extent, forest
from support.files import CORNER, band_names, rasterize, read, read_scaled
from support.headless import Feedback, run
from support.sample import BANDS
from support.scores import f1

pytestmark = pytest.mark.usefixtures("as_on_windows")

INSIDE = np.s_[:, 10:110, 10:110]
LANDSAT_CLEAR, LANDSAT_CLOUD = 21824, 22280


def recorded(data, name):
    reply = json.loads((data / "stac" / f"{name}.json").read_text())
    return reply.get("features", [reply])[0]


def moved(server, feature, files, day="2021-07-01", name=None, **placement):
    """A recorded item, here and now. Only the assets in `files` remain, so nothing leads to a public host."""
    name = name or feature["id"]
    assets = {
        key: {**feature["assets"][key], "href": server.asset(f"{name}/{key}.tif", values, **placement)["href"]}
        for key, values in files.items()
    }
    properties = {key: value for key, value in feature["properties"].items() if key != "datetime"}
    return server.item(name, day, deepcopy(assets), feature["collection"], **properties)


def fetched(server, tmp_path, **given):
    feedback = Feedback()
    usual = {"URL": server.url, "EXTENT": extent(), "START": "2021-01-01", "END": "2021-12-31"}
    run("fetchscenes", feedback, **usual, OUTPUT=tmp_path / "scenes", **given)
    return sorted((tmp_path / "scenes").glob("*.tif")), feedback.warnings


def numbers(scale=1e-4, offset=0.0, dtype=np.uint16):
    return np.rint((forest() - offset) / scale).astype(dtype)


@pytest.mark.parametrize(
    ("name", "source", "keys", "baseline", "offset"),
    [
        ("earthsearch-sentinel-2-c1-l2a", 0, "blue green red nir swir16 swir22 scl", None, -0.1),
        ("earthsearch-sentinel-2-l2a", 0, "blue green red nir swir16 swir22 scl", None, 0),
        ("earthsearch-offset-item", 0, "blue green red nir swir16 swir22 scl", None, 0),
        ("planetary-sentinel-2-l2a", 1, "B02 B03 B04 B08 B11 B12 SCL", None, 0),
        ("planetary-sentinel-2-l2a", 1, "B02 B03 B04 B08 B11 B12 SCL", "04.00", -0.1),
    ],
)
def test_sentinel_2_comes_out_as_reflectance(data, server, tmp_path, name, source, keys, baseline, offset):
    files = dict(zip(keys.split(), [*numbers(offset=offset), np.full((120, 120), VEGETATION, np.uint8)]))
    item = moved(server, recorded(data, name), files)
    item["properties"].update({"s2:processing_baseline": baseline} if baseline else {})
    server.serve()
    (scene,), warnings = fetched(server, tmp_path, SOURCE=source)
    assert warnings == []
    assert np.allclose(read_scaled(scene), forest()[INSIDE], atol=6e-5)


def test_landsat_is_scaled_and_masked_by_both_quality_bands(data, server, tmp_path):
    quality, saturation = np.full((120, 120), LANDSAT_CLEAR, np.uint16), np.zeros((120, 120), np.uint16)
    quality[50, 50], saturation[80, 80] = LANDSAT_CLOUD, 0b1000
    keys = ["blue", "green", "red", "nir08", "swir16", "swir22", "qa_pixel", "qa_radsat"]
    moved(
        server,
        recorded(data, "planetary-landsat-c2-l2"),
        dict(zip(keys, [*numbers(2.75e-5, -0.2), quality, saturation])),
    )
    server.serve()
    (scene,), warnings = fetched(server, tmp_path, SOURCE=2)
    expected = forest()
    expected[:, 47:54, 47:54] = expected[:, 80, 80] = np.nan
    assert (scene.name, warnings, band_names(scene)) == ("landsat_2021-07-01.tif", [], list(BANDS))
    assert np.allclose(read_scaled(scene), expected[INSIDE], atol=8e-5, equal_nan=True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("earthsearch-landsat-c2-l2", "requester-pays"),
        ("earthsearch-sentinel-1-grd", "requester-pays"),
        ("copernicus-sentinel-2-l2a-2020", "need a login"),
        ("copernicus-sentinel-2-l2a-2026", "need a login"),
        ("copernicus-mosaics", "need a login"),
    ],
)
def test_paid_and_closed_sources_are_explained(data, server, tmp_path, name, message):
    feature = json.loads(json.dumps(recorded(data, name)).replace("https://", f"{server.url}/"))
    feature["geometry"], feature["properties"]["datetime"] = None, "2021-07-01T00:00:00Z"
    server.reply_with([feature])
    with pytest.raises(QgsProcessingException, match=message):
        fetched(server, tmp_path, COLLECTION=feature["collection"])


def test_radar_comes_out_in_decibels_with_each_pass_apart(server, tmp_path):
    power = np.random.default_rng(0).gamma(20, np.array([0.2, 0.05])[:, None, None] / 20, (2, 120, 120)).astype("f4")
    power[:, :20] = -32768
    for time in ("2021-07-01T09:41:03Z", "2021-07-01T22:30:59Z"):
        assets = {
            band: {**server.asset(f"{time[11:13]}/{band}.tif", values), "raster:bands": [{"nodata": -32768}]}
            for band, values in zip(("vv", "vh"), power)
        }
        orbit = {"sat:relative_orbit": 83, "sat:orbit_state": "descending"}
        server.item(f"S1A_{time[11:13]}_rtc", time, assets, "sentinel-1-rtc", **orbit)
    server.serve()
    scenes, warnings = fetched(server, tmp_path, SOURCE=3)
    assert ([scene.stem for scene in scenes], warnings) == (["radar_2021-07-01T0941", "radar_2021-07-01T2230"], [])
    assert gdal.Open(str(scenes[0])).GetMetadata().items() >= {("RELATIVE_ORBIT", "83"), ("ORBIT_STATE", "descending")}
    assert band_names(scenes[0]) == ["vv", "vh"]
    expected = 10 * np.log10(np.where(power > 0, power, np.nan))
    assert np.allclose(read_scaled(scenes[0]), expected[INSIDE], atol=0.006, equal_nan=True)


def test_raw_radar_is_refused(server, tmp_path):
    amplitudes = np.random.default_rng(0).rayleigh(150, (120, 120)).astype(np.uint16)
    server.item("S1A_GRD", "2021-07-01", {"vv": server.asset("vv.tif", amplitudes)}, "grd")
    server.reply_with()
    with pytest.raises(QgsProcessingException, match="raw radar"):
        fetched(server, tmp_path, COLLECTION="grd")


@pytest.mark.parametrize(
    ("source", "collection", "first", "kind"),
    [(4, "CB4-WFI-L4-SR-1", 13, "cbers"), (5, "AMZ1-WFI-L4-SR-1", 1, "amazonia-1")],
)
def test_inpe_keeps_its_scale_in_the_collection_and_may_list_a_scene_that_misses(
    server, tmp_path, source, collection, first, kind
):
    keys = [f"BAND{first + number}" for number in range(4)]
    for day, code in (("2021-07-01", 127), ("2021-07-06", 0)):
        files = {**dict(zip(keys, numbers(dtype=np.int16))), "CMASK": np.full((120, 120), code, np.uint8)}
        server.item(day, day, {key: server.asset(f"{day}/{key}.tif", files[key]) for key in files}, collection)
    server.reply_with()
    described = [{"name": key, "scale": 0.0001, "scale_add": None, "nodata": -9999.0} for key in keys]
    server.rule(f"/collections/{collection}", reply={"id": collection, "properties": {"eo:bands": described}})
    (scene,), warnings = fetched(server, tmp_path, SOURCE=source)
    assert (scene.stem, warnings, band_names(scene)) == (f"{kind}_2021-07-01", [], list(BANDS[:4]))
    assert np.allclose(read_scaled(scene), forest()[INSIDE][:4], atol=6e-5)


def test_another_api_is_read_by_the_fields_of_stac_1_1(server, tmp_path):
    bands = [{"eo:common_name": name} for name in ("nir", "red", "green", "blue")]
    asset = server.asset("all.tif", numbers(2e-5, -0.05)[3::-1])
    asset.update({"bands": bands, "raster:scale": 2e-5, "raster:offset": -0.05})
    server.item("one", "2021-07-01", {"data": asset}, "mine")
    server.reply_with()
    (scene,), warnings = fetched(server, tmp_path, SOURCE=6, COLLECTION="mine")
    assert np.allclose(read_scaled(scene), forest()[INSIDE][:4], atol=7e-5)
    assert any("clouds are not masked" in line for line in warnings)


def test_coarser_bands_are_brought_to_the_finest(server, tmp_path):
    item = server.sentinel("2021-07-01")
    coarse = {"transform": (CORNER[0], 60, 0, CORNER[3], 0, -60)}
    server.asset(f"{item['id']}/swir16.tif", numbers(offset=-0.1)[4, :60, :60], **coarse)
    server.asset(f"{item['id']}/scl.tif", np.full((60, 60), VEGETATION, np.uint8), **coarse)
    server.reply_with()
    (scene,), _ = fetched(server, tmp_path)
    assert np.allclose(read_scaled(scene)[4], np.kron(forest()[4, 5:55, 5:55], np.ones((2, 2))), atol=6e-5)


def test_from_the_catalogue_to_the_years_clearing(data, server, tmp_path):
    folder, feature = data / "rondonia-simulated", recorded(data, "earthsearch-sentinel-2-c1-l2a")
    for year in (2018, 2019):
        image = gdal.Open(str(folder / f"image_{year}.tif"))
        red, nir, swir = stored = image.ReadAsArray()
        bands = (red * FOREST[0] / FOREST[2], red * FOREST[1] / FOREST[2], red, nir, swir, swir * 0.5)
        files = dict(
            zip(("blue", "green", "red", "nir", "swir16", "swir22"), np.uint16(np.add(bands, 1000) * (red > 0)))
        )
        files["scl"] = np.where(stored.all(axis=0), VEGETATION, 9).astype(np.uint8)
        place = {"crs": image.GetProjection(), "transform": image.GetGeoTransform()}
        moved(server, feature, files, f"{year}-07-30", f"S2B_{year}", **place)
    (west, south), (east, north) = map(
        gdal.Info(image, format="json")["cornerCoordinates"].get, ("lowerLeft", "upperRight")
    )
    given = {"EXTENT": f"{west},{east},{south},{north} [EPSG:4674]", "START": "2018-01-01", "END": "2019-12-31"}
    given.update(URL=server.serve(), OUTPUT=tmp_path / "scenes")
    assert run("fetchscenes", **given)["SCENES"] == 2
    prodes = folder / "prodes.gpkg"
    mapped = run("monitordeforestation", FOLDER=tmp_path / "scenes", PRODES=[prodes])["OUTPUT"]
    gone = "main_class = 'HIDROGRAFIA' OR (main_class = 'DESMATAMENTO' AND year < 2019)"
    gone += " OR (main_class = 'RESIDUO' AND year <= 2019)"
    standing, truth = ~rasterize(prodes, mapped, gone), rasterize(prodes, mapped, "class_name = 'd2019'")
    assert f1((read(mapped) == 2019)[standing], truth[standing]) >= 0.9
    server.forget()
    assert (run("fetchscenes", **given)["SCENES"], server.requests(".tif")) == (2, [])
