"""`fetchscenes` against a real STAC server: what it writes, and how little it reads."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException
from support import ROOT
from support.catalogue import CLOUD, VEGETATION, extent, forest
from support.files import CORNER, UTM, band_names, read_features, read_scaled, write_raster
from support.headless import TEMPORARY, Feedback, run
from support.sample import BANDS

import clareira

pytestmark = pytest.mark.usefixtures("as_on_windows")

INSIDE = np.s_[:, 10:110, 10:110]


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "scenes"


@pytest.fixture
def fetch(server, folder):
    def fetch(feedback=None, **given):
        usual = {"URL": server.url, "EXTENT": extent(), "START": "2021-01-01", "END": "2021-12-31", "OUTPUT": folder}
        return run("fetchscenes", feedback, **{**usual, **given})

    return fetch


def names(folder):
    return sorted(file.stem for file in folder.rglob("*.tif"))


def test_each_date_becomes_one_file_of_true_reflectance(server, fetch, folder):
    classes = np.full((120, 120), VEGETATION)
    classes[40:50, 40:50] = CLOUD
    server.sentinel("2021-07-01", forest(1), classes)
    server.sentinel("2021-12-31", forest(2))
    server.sentinel("2022-01-01")
    feedback = Feedback()
    result = fetch(feedback, URL=server.serve())
    assert (feedback.warnings, result["SCENES"], result["NEW"], result["FAILED"]) == ([], 2, 2, 0)
    assert names(folder) == ["sentinel-2_2021-07-01", "sentinel-2_2021-12-31"]
    path, expected = folder / "sentinel-2_2021-07-01.tif", forest(1)
    expected[:, 37:53, 37:53] = np.nan
    assert band_names(path) == list(BANDS)
    assert np.allclose(read_scaled(path), expected[INSIDE], atol=6e-5, equal_nan=True)
    dataset = gdal.Open(str(path))
    assert dataset.GetGeoTransform() == (CORNER[0] + 300, 30, 0, CORNER[3] - 300, 0, -30)
    tags = {"ACQUISITION_DATE": "2021-07-01", "STAC_ITEMS": "S2B_T20LMR_2021-07-01", "SENSOR": "MSI"}
    assert tags.items() <= dataset.GetMetadata().items()
    assert len(set(feedback.shares)) > 10


def test_a_fifteenth_of_a_scene_takes_well_under_40_percent_of_its_bytes(server, fetch):
    item = server.sentinel("2021-07-01", forest(shape=(1000, 1000)))
    server.serve()
    fetch(EXTENT=extent(300, 300, 558, 558))
    whole = sum(file.stat().st_size for file in (server.folder / item["id"]).iterdir())
    assert sum(request["bytes"] for request in server.requests(".tif")) < 0.25 * whole


def test_cloud_is_judged_inside_the_extent_before_any_band_is_read(server, fetch, folder):
    rows = np.arange(120)[:, None] + np.zeros(120)
    server.sentinel("2021-07-01", classes=np.where(rows < 50, VEGETATION, CLOUD), properties={"eo:cloud_cover": 95})
    server.sentinel("2021-07-06", classes=np.where(rows < 35, CLOUD, VEGETATION), properties={"eo:cloud_cover": 1})
    server.serve()
    small = {"EXTENT": extent(0, 0, 40, 40)}
    assert "2021-07-06: passed over, with 88% of cloud" in fetch(**small, MAX_CLOUD=20)["log"]
    assert names(folder) == ["sentinel-2_2021-07-01"]
    assert {Path(request["path"]).name for request in server.requests("2021-07-06/")} == {"scl.tif"}
    server.forget()
    assert (fetch(**small, MAX_CLOUD=80)["SCENES"], server.requests(".tif")) == (1, [])
    assert fetch(**small, MAX_CLOUD=90)["NEW"] == 1


def test_a_rerun_fetches_only_what_is_new_or_was_deleted(server, fetch, folder):
    server.sentinel("2021-07-01")
    server.sentinel("2021-07-06")
    server.serve()
    fetch()
    (folder / "sentinel-2_2021-07-06.tif").unlink()
    server.sentinel("2021-07-11")
    server.serve()
    server.forget()
    result = fetch()
    assert (result["SCENES"], result["NEW"], server.requests("2021-07-01/")) == (3, 2, [])
    with pytest.raises(QgsProcessingException, match=r"another extent.*EPSG:4326"):
        fetch(EXTENT=extent(right=50))


def test_tiles_and_strips_are_joined_on_one_grid_and_the_newest_copy_wins(server, fetch, folder):
    def made(day):
        return {"s2:generation_time": f"{day}T00:00:00.5Z"}

    whole, north, south = forest(1), forest(2), forest(2)
    north[:, 60:], south[:, :60] = np.nan, np.nan
    server.sentinel("2021-07-01", whole * 2, name="z_old", properties=made("2021-07-02"))
    server.sentinel("2021-07-01", whole[..., :70], name="west", properties=made("2023-01-01"))
    east = (CORNER[0] + 60 * 30, *CORNER[1:])
    server.sentinel("2021-07-01", whole[..., 60:], name="east", properties=made("2023-01-01"), transform=east)
    server.sentinel("2021-07-06", north, name="north")
    server.sentinel("2021-07-06", south, name="south")
    flat = forest()[:, :1, :1] + np.zeros((120, 120))
    other = gdal.Warp("", write_raster(server.folder / "flat.tif", flat[0]), format="MEM", dstSRS="EPSG:32721")
    server.sentinel("2021-07-11", flat, crs="EPSG:32721", transform=other.GetGeoTransform())
    server.serve()
    feedback = Feedback()
    assert (fetch(feedback)["SCENES"], feedback.warnings) == (3, [])
    first, second, third = sorted(folder.glob("*.tif"))
    assert np.allclose(read_scaled(first), whole[INSIDE], atol=6e-5)
    assert np.allclose(read_scaled(second), forest(2)[INSIDE], atol=6e-5)
    assert np.allclose(read_scaled(third), flat[INSIDE], atol=6e-5)
    assert sorted(gdal.Open(str(first)).GetMetadataItem("STAC_ITEMS").split()) == ["east", "west"]
    assert server.requests("z_old/nir") == []


def test_a_tile_that_comes_later_completes_its_date(server, fetch, folder):
    server.sentinel("2021-07-01", forest()[..., :60], name="west")
    server.serve()
    fetch()
    server.sentinel("2021-07-01", forest()[..., 60:], name="east", transform=(CORNER[0] + 1800, *CORNER[1:]))
    server.serve()
    assert fetch()["SCENES"] == 1
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest()[INSIDE], atol=6e-5)


@pytest.mark.parametrize(("added", "flag"), [(0, False), (0, True), (1000, True)])
def test_dark_pixels_decide_whether_a_declared_offset_was_applied(server, fetch, folder, added, flag):
    server.sentinel("2021-07-01", added=added, properties={"earthsearch:boa_offset_applied": flag})
    server.reply_with()
    fetch()
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest()[INSIDE], atol=6e-5)


def test_listing_gives_footprints_and_sizes_and_reads_no_pixels(server, fetch, folder):
    server.sentinel("2021-07-01", properties={"eo:cloud_cover": 12.5})
    server.sentinel("2021-07-06", forest()[..., :60])
    server.serve()
    result = fetch(LIST_ONLY=True, FOOTPRINTS=TEMPORARY)
    rows = read_features(result["FOOTPRINTS"])
    assert (result["SCENES"], server.requests(".tif"), folder.exists()) == (2, [], False)
    assert sorted((row["status"], round(row["extent_pct"])) for row in rows) == [("new", 50), ("new", 100)]
    assert {row["cloud_pct"] for row in rows} == {12.5, None}
    assert all(row["geometry"].GetArea() > 0 for row in rows)
    assert result["SIZE_MB"] == pytest.approx(1.5 * (100 + 512) ** 2 * 6 * 2 / 1e6, rel=0.4)
    fetch()
    assert {row["status"] for row in read_features(fetch(FOOTPRINTS=TEMPORARY)["FOOTPRINTS"])} == {"fetched"}


def test_landsats_tier_2_is_taken_only_on_request(server, fetch, folder):
    for day, name, tier in (("01", "LC08_a_T1", "T1"), ("09", "LC09_b", "T2"), ("17", "LC08_c_T2", None)):
        item = server.sentinel(f"2021-07-{day}", name=name)
        item["properties"].update({"platform": "landsat-8", "landsat:collection_category": tier})
        item["collection"] = "landsat-c2-l2"
    server.reply_with()
    result = fetch(COLLECTION="landsat-c2-l2", FOOTPRINTS=TEMPORARY)
    assert ([file.name for file in folder.glob("*.tif")], result["FAILED"]) == (["landsat_2021-07-01.tif"], 0)
    assert sorted(row["status"] for row in read_features(result["FOOTPRINTS"])) == ["new", "tier 2", "tier 2"]
    assert "2 Landsat scenes are of Tier 2" in result["log"]
    assert fetch(COLLECTION="landsat-c2-l2", TIER_2=True)["SCENES"] == 3


def test_an_empty_search_is_a_warning_and_an_unknown_collection_an_error(server, fetch, folder):
    server.sentinel("2020-07-01")
    url = server.serve()
    result = fetch(URL=url, FOOTPRINTS=TEMPORARY)
    assert (result["SCENES"], names(folder), "no scene of this extent" in result["log"]) == (0, [], True)
    with pytest.raises(QgsProcessingException, match=r'no collection "sentinel-3"'):
        fetch(URL=url, COLLECTION="sentinel-3")


def test_someone_elses_file_is_not_replaced(server, fetch, folder):
    server.sentinel("2021-07-01")
    server.sentinel("2021-07-06")
    server.reply_with()
    folder.mkdir()
    (folder / "sentinel-2_2021-07-01.tif").write_text("mine")
    result = fetch()
    assert (result["SCENES"], result["FAILED"], "was not fetched here" in result["log"]) == (1, 1, True)
    assert (folder / "sentinel-2_2021-07-01.tif").read_text() == "mine"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"START": "2022-01-01"}, "Swap the dates"),
        ({"START": "July"}, "not a date"),
        ({"EXTENT": "420000,423000,9020000,9030000"}, "does not fit its CRS"),
        ({"SOURCE": 6}, "needs its URL and a collection"),
        ({"URL": "file:///etc"}, "not an http or https address"),
    ],
)
def test_mistakes_in_the_dialog_are_refused_before_any_request(server, fetch, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        fetch(**given)
    assert server.requests() == []


def test_the_python_api_fills_the_same_folder(server, fetch, folder):
    server.sentinel("2021-07-01")
    server.serve()
    box = (CORNER[0] + 300, CORNER[3] - 3300, CORNER[0] + 3300, CORNER[3] - 300)
    assert clareira.fetch_scenes(box, "2021-01-01", folder, crs=UTM, url=server.url) == list(folder.glob("*.tif"))
    assert (fetch()["NEW"], len(names(folder))) == (0, 1)


def test_a_scene_that_was_damaged_is_named_and_fetched_again_once_it_is_gone(server, fetch, folder):
    server.sentinel("2021-07-01")
    server.sentinel("2021-07-06")
    server.serve()
    fetch()
    scene, copied = sorted(folder.glob("*.tif"))
    scene.write_bytes(scene.read_bytes()[:-500] + bytes(500))
    for file in (scene, copied):
        os.utime(file, (0, 0))
    result = fetch()
    assert (result["SCENES"], f'"{scene}" is damaged' in result["log"]) == (1, True)
    scene.unlink()
    assert (fetch()["NEW"], fetch()["SCENES"]) == (1, 2)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.99])
def test_a_scene_that_was_cut_short_is_fetched_again(server, fetch, folder, version, share):
    server.sentinel("2021-07-01")
    server.reply_with()
    fetch()
    if version == 1:
        shutil.copy(ROOT / "tests/released/fetch_1.json", folder / "fetch.json")
    (scene,) = folder.glob("*.tif")
    os.truncate(scene, int(share * scene.stat().st_size))
    result = fetch()
    assert (result["NEW"], result["SCENES"], result["FAILED"], "cut short" in result["log"]) == (1, 1, 0, True)
    assert np.allclose(read_scaled(scene), forest()[INSIDE], atol=6e-5)


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_folder_is_carried_on(server, fetch, folder, version):
    """Its record passes over 6 July as cloudy."""
    folder.mkdir()
    shutil.copy(ROOT / f"tests/released/fetch_{version}.json", folder / "fetch.json")
    server.sentinel("2021-07-01")
    server.sentinel("2021-07-06")
    server.reply_with()
    assert (fetch()["SCENES"], server.requests("2021-07-06/")) == (1, [])
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest()[INSIDE], atol=6e-5)
    (folder / "fetch.json").write_text(json.dumps({"format": "clareira-fetch", "version": 99}))
    with pytest.raises(QgsProcessingException, match="newer Clareira"):
        fetch()


@pytest.mark.parametrize("added", [0, 1000])
def test_smoke_does_not_hide_that_the_offset_was_applied(server, fetch, folder, added):
    smoky = forest() + np.array([0.09, 0.08, 0.07, 0.02, 0.01, 0.005])[:, None, None]
    server.sentinel("2021-08-25", smoky, added=added)
    server.reply_with()
    fetch()
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-08-25.tif"), smoky[INSIDE], atol=6e-5)


def test_another_copy_stands_in_for_one_whose_band_is_missing(server, fetch, folder):
    server.sentinel("2021-07-01", forest(1), name="old", properties={"s2:processing_baseline": "04.00"})
    server.sentinel("2021-07-01", forest(2), name="new", properties={"s2:processing_baseline": "05.00"})
    server.reply_with()
    server.rule("/new/nir", status=404)
    result = fetch()
    assert (result["NEW"], result["FAILED"]) == (1, 1)
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest(1)[INSIDE], atol=6e-5)
    server.mend()
    server.reply_with()
    assert fetch()["FAILED"] == 0
    assert np.allclose(read_scaled(folder / "sentinel-2_2021-07-01.tif"), forest(2)[INSIDE], atol=6e-5)


@pytest.mark.parametrize("missing", ["/west/scl", "/west/nir", "/east/scl", "/east/nir"])
def test_a_scene_is_not_replaced_by_a_poorer_or_equal_one_after_a_failure(server, fetch, folder, missing):
    server.sentinel("2021-07-01", forest()[..., :100], name="west")
    server.reply_with()
    fetch()
    before = (folder / "sentinel-2_2021-07-01.tif").read_bytes()
    server.sentinel("2021-07-01", forest()[..., 100:], name="east", transform=(CORNER[0] + 3000, *CORNER[1:]))
    server.reply_with()
    server.rule(missing, status=404)
    result = fetch()
    assert (result["SCENES"], result["NEW"], result["FAILED"]) == (1, 0, 1)
    assert (folder / "sentinel-2_2021-07-01.tif").read_bytes() == before


def test_items_whose_ids_look_alike_are_kept_apart(server, fetch):
    for day, name in enumerate(["São_José", "Sáo_Josè", 7, 8, "1"], 1):
        server.sentinel(f"2021-07-{day:02}")["id"] = name
    server.sentinel("2021-07-09").update(id="1", collection="sentinel-2-l2a")
    server.reply_with()
    assert (fetch()["SCENES"], fetch()["NEW"]) == (6, 0)


def test_a_mistyped_collection_among_several_is_named(server, fetch):
    server.sentinel("2021-07-01")
    feedback = Feedback()
    assert fetch(feedback, URL=server.serve(), COLLECTION="sentinel-2-c1-l2a,sentinel-2-l2")["SCENES"] == 1
    (warning,) = feedback.warnings
    assert 'no collection "sentinel-2-l2"' in warning
