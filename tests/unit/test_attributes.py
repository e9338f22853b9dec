import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import shannon_entropy

from clareira.core.base.scene import Scene
from clareira.core.objects.attributes import measure, paper_attributes
from clareira.core.regions.seams import Labels


@pytest.fixture(scope="module")
def spanning_tiles():
    random = np.random.default_rng(0)
    labels = np.kron(np.arange(24).reshape(4, 6), np.ones((150, 110), np.int32))
    grey = np.rint(random.normal(100, 1 + labels / 2, (3, *labels.shape)))
    return Labels(labels, 23), grey, Scene((grey / 400).astype(np.float32), ("red", "nir", "swir1"))


def test_means_match_scipy(spanning_tiles):
    segments, grey, scene = spanning_tiles
    found = measure(segments, scene, ["ndvi", "mean_swir1"])
    labels = np.arange(1, 24)
    assert (found.pixels == 150 * 110).all()
    assert np.allclose(found.columns["mean_swir1"], ndimage.mean(grey[2] / 400, segments.map, labels))
    ndvi = (grey[1] - grey[0]) / (grey[1] + grey[0])
    assert np.allclose(found.columns["ndvi"], ndimage.mean(ndvi, segments.map, labels), atol=1e-7)


def test_entropy_matches_scikit_image(spanning_tiles):
    segments, grey, scene = spanning_tiles
    expected = [shannon_entropy(grey[1][segments.map == label]) for label in range(1, 24)]
    assert np.allclose(measure(segments, scene, ["entropy_nir"]).columns["entropy_nir"], expected)
    assert np.allclose(measure(segments, scene.select(["nir"]), ["entropy_pc1"]).columns["entropy_pc1"], expected)


def test_nodata_is_skipped():
    image = np.array([[[0.1, np.nan, np.nan, np.nan]]], np.float32)
    found = measure(Labels(np.array([[1, 1, 2, 2]]), 2), Scene(image, ("swir1",)), ["mean_swir1", "entropy_swir1"])
    assert np.allclose(list(found.columns.values()), [[0.1, np.nan], [0, np.nan]], equal_nan=True)


def test_the_attributes_follow_the_bands():
    assert paper_attributes(("blue", "green", "red", "nir")) == paper_attributes(("ndvi",)) == ("ndvi", "entropy_pc1")
