"""An image's facts come back from a watch as they were found."""

import numpy as np
import pytest
from osgeo import gdal
from support.files import write_raster

from clareira.algorithms.geodata.formats.known_facts import KnownFacts
from clareira.algorithms.geodata.imagery.acquisition import Acquisition
from clareira.algorithms.geodata.imagery.facts import Content, Reading
from clareira.algorithms.geodata.layers import RasterLayer


@pytest.mark.parametrize(
    ("scale", "offset", "fill", "kind"),
    [(1, 0, -9999, np.float32), (1e-4, 0, 0, np.int16), (2.75e-5, -0.2, 0, np.uint16)],
)
def test_recalled_facts_read_the_same_pixels(tmp_path, scale, offset, fill, kind):
    forest = np.random.default_rng(0).normal([0.03, 0.3, 0.15], 0.005, (90, 90, 3)).T
    stored = ((forest - offset) / scale).astype(kind, order="C")
    stored[:, :30] = fill
    layer = RasterLayer(str(write_raster(tmp_path / "a_2021-08-01.tif", stored, ["red", "nir", "swir1"])), "a")
    assert_recalled_alike(layer, Content.VEGETATION)


@pytest.mark.parametrize("encode", [np.sqrt, lambda power: 10 * np.log10(power), np.asarray])
def test_recalled_radar_is_converted_to_the_same_power(tmp_path, encode):
    stored = encode(np.random.default_rng(0).gamma(9, [0.2 / 9, 0.05 / 9], (90, 90, 2)).T).astype(np.float32, order="C")
    stored[:, :30] = np.nan
    layer = RasterLayer(str(write_raster(tmp_path / "s1_2021-08-01.tif", stored, ["vv", "vh"])), "s1")
    assert np.nanmean(assert_recalled_alike(layer, Content.RADAR)[0]) == pytest.approx(0.2, rel=0.05)


@pytest.mark.parametrize("change", ["none", "source", "side file"])
@pytest.mark.parametrize("depth", range(3))
def test_facts_do_not_outlive_a_change_in_any_file_behind_an_image(tmp_path, depth, change):
    stored = np.random.default_rng(0).normal([300, 3000, 1500], 50, (90, 90, 3)).T.astype(np.int16, order="C")
    source = path = str(write_raster(tmp_path / "a_2021-08-01.tif", stored, ["red", "nir", "swir1"]))
    for level in range(depth):
        gdal.BuildVRT(outer := str(tmp_path / f"{level}.vrt"), [path])
        path = outer
    reading = Reading(Content.VEGETATION, {"red": 1, "nir": 2, "swir1": 3})
    found, recalled = (Acquisition(RasterLayer(path, "a"), reading) for _ in range(2))
    assert found.facts.calibration.value.scales[0] == pytest.approx(1e-4)
    packed = KnownFacts().packed([found])
    found.close()
    if change == "source":
        write_raster(source, stored.astype(np.float32) / 10_000, ["red", "nir", "swir1"])
    elif change == "side file":
        dataset = gdal.Open(source)
        dataset.GetRasterBand(1).SetOffset(-1000)
        del dataset
    KnownFacts.unpacked(packed).recall([recalled])
    assert recalled.is_recognised == (change == "none")


def assert_recalled_alike(layer, content):
    found, recalled = (Acquisition(layer, Reading(content)) for _ in range(2))
    pixels = found.scene().pixels[...]
    KnownFacts.unpacked(KnownFacts().packed([found])).recall([recalled])
    assert recalled.is_recognised
    assert np.isnan(pixels[:, :30]).all()
    np.testing.assert_array_equal(recalled.scene().pixels[...], pixels)
    assert (recalled.facts.fill.value, recalled.facts.units) == (found.facts.fill.value, found.facts.units)
    assert [str(own.evidence) for own in recalled.facts.findings] == [str(own.evidence) for own in found.facts.findings]
    return pixels
