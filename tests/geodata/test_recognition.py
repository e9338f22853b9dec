import numpy as np
import pytest
from osgeo import gdal
from support.files import write_raster

from clareira.algorithms.geodata.imagery.dates import AcquisitionDate
from clareira.algorithms.geodata.imagery.facts import Content, Reading, recognise
from clareira.algorithms.geodata.imagery.scenes import linear_backscatter
from clareira.algorithms.geodata.imagery.series import open_images
from clareira.algorithms.geodata.layers import raster_layer
from clareira.algorithms.geodata.raster.raster import Raster
from clareira.core.radiometry.tasseled_cap import Sensor

FOREST = np.array([0.03, 0.3, 0.14])[:, None, None] * np.random.default_rng(0).uniform(0.9, 1.1, (3, 20, 20))


def facts_of(path, *how):
    return recognise(Raster(raster_layer(path)), Reading(*how))


def test_each_finding_comes_with_its_evidence(tmp_path):
    stored = ((FOREST + 0.2) / 2.75e-5).astype(np.uint16)
    path = write_raster(tmp_path / "scene_2019-07-31.tif", stored, ["SR_B4", "SR_B5", "SR_B6"], nodata=0)
    gdal.Open(path, gdal.GA_Update).SetMetadataItem("SENSOR", "OLI")
    facts = facts_of(path)
    assert facts.bands.value == ("red", "nir", "swir1")
    assert (facts.date.value, facts.sensor.value) == (AcquisitionDate(2019, "2019-07-31"), Sensor.OLI)
    assert facts.calibration.value.offsets == pytest.approx([-0.2] * 3)
    for finding, words in zip(facts.findings, ["descriptions", "Collection 2", "tagged value 0", "name", "metadata"]):
        assert words in str(finding.evidence)
        assert finding.doubts == ()


def test_what_the_user_says_wins_and_a_contradiction_is_a_doubt(tmp_path):
    path = write_raster(tmp_path / "scene.tif", FOREST, ["red", "nir", "swir1"])
    facts = facts_of(path, Content.REFLECTANCE, {"swir2": 3}, Sensor.MSI)
    assert (facts.bands.value[2], facts.sensor.value, facts.year) == ("swir2", Sensor.MSI, None)
    assert 'described as "swir1"' in str(*facts.bands.doubts)


def test_a_lone_band_is_an_index_only_in_doubt(tmp_path):
    path = write_raster(tmp_path / "scene.tif", FOREST[1] * 2.5)
    assert "taken to be NDVI" in str(*facts_of(path, Content.VEGETATION).bands.doubts)
    assert facts_of(path, Content.ANY).bands.value == ("b1",)


@pytest.mark.parametrize(
    "convert", [np.positive, *(lambda power, by=by: by * np.log10(power) for by in (10, 100, 1000))]
)
def test_radar_comes_out_linear(tmp_path, convert):
    images = open_images([raster_layer(write_raster(tmp_path / "vv.tif", convert(FOREST[2])))], Reading(Content.RADAR))
    assert np.allclose(linear_backscatter(images.scenes, images.facts)[0].pixels[...], FOREST[2], rtol=1e-5)


def test_the_peak_of_a_rounded_index_is_not_suspected_of_being_fill(tmp_path):
    random = np.random.default_rng(0)
    index = np.repeat(random.normal(185.5, 0.8, (100, 25)), 4, axis=1)
    index[:20] = random.uniform(130, 195, (20, 100))
    path = write_raster(tmp_path / "ndvi.tif", index.round().astype(np.uint8), ["NDVI"])
    assert not facts_of(path, Content.VEGETATION).fill.doubts
