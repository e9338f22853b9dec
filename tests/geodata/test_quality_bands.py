"""A quality band inside an image hides what it flags."""

import numpy as np
import pytest
from support.files import write_raster

from clareira.algorithms.geodata.imagery.cloud_screen import passing_cloud_shares
from clareira.algorithms.geodata.imagery.facts import Content, Reading
from clareira.algorithms.geodata.imagery.series import open_images
from clareira.algorithms.geodata.layers import raster_layer
from clareira.core.base.progress import SILENT

CLOUD = np.zeros((40, 50), bool)
CLOUD[5:20, 10:30] = True
FOREST = np.random.default_rng(0).normal([[[300]], [[3000]], [[1500]]], 40, (3, 40, 50))
CLEAR_AND_CLOUDY = {
    "SCL": (4, 8),
    "QA_PIXEL": (21824, 55052),
    "pixel_qa": (322, 480),
    "QA60": (0, 1024),
    "Fmask": (64, 66),
    "CMASK": (127, 255),
    "QAI": (0, 4),
    "CLM": (0, 1),
    "dataMask": (1, 0),
    "MSK_CLDPRB": (12, 65),
    "probability": (12, 65),
    "CLP": (60, 200),
    "cs": (9100, 3000),
    "cs_cdf": (9100, 3000),
}


def scene_of(path):
    return open_images([raster_layer(path)], Reading(Content.VEGETATION)).scenes[0]


@pytest.mark.parametrize("name", CLEAR_AND_CLOUDY)
@pytest.mark.parametrize(("dtype", "divisor"), [(np.uint16, 1), (np.int16, 1), (np.float32, 1), (np.float32, 10_000)])
def test_flagged_ground_is_nodata_and_the_band_is_no_measurement(tmp_path, name, dtype, divisor):
    stored = np.concatenate([FOREST, np.take(CLEAR_AND_CLOUDY[name], CLOUD)[None]]) / divisor
    stored = stored.astype(np.uint16).astype(dtype) if divisor == 1 else stored.astype(dtype)
    scene = scene_of(write_raster(tmp_path / "a.tif", stored, ["B4", "B8", "B11", name]))
    assert scene.bands == ("red", "nir", "swir1")
    assert np.array_equal(scene.valid()[...], ~CLOUD)


def test_a_quality_band_may_come_first(tmp_path):
    stored = np.concatenate([np.where(CLOUD, 9, 4)[None], FOREST]).astype(np.uint16)
    scene = scene_of(write_raster(tmp_path / "a.tif", stored, ["SCL", "B4", "B8", "B11"]))
    assert np.array_equal(scene.select(["nir"]).valid()[...], ~CLOUD)


def test_an_index_beside_its_quality_band_is_still_an_index(tmp_path):
    stored = np.array([FOREST[1] / 5000, np.where(CLOUD, 3, 0)], np.float32)
    scene = scene_of(write_raster(tmp_path / "a.tif", stored, ["EVI", "SummaryQA"]))
    assert (scene.bands, np.array_equal(scene.valid()[...], ~CLOUD)) == (("ndvi",), True)


@pytest.mark.parametrize("content", [Content.ANY, Content.REFLECTANCE])
def test_white_ground_is_cloud_only_where_the_other_date_shows_it_dark(tmp_path, content):
    earlier, later = FOREST.astype(np.float32), np.where(CLOUD, 6000, FOREST).astype(np.float32)
    earlier[:, 30:] = np.nan
    earlier[:, :2] = later[:, :2] = 5000 + FOREST[:, :2] / 10
    paths = [
        write_raster(tmp_path / f"{at}.tif", own, ["red", "nir", "swir1"]) for at, own in enumerate((earlier, later))
    ]
    images = open_images(list(map(raster_layer, paths)), Reading(content))
    assert passing_cloud_shares(images.scenes, images.facts, content, SILENT) == [0, 0.2]
