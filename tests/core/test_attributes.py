import numpy as np
import pytest
from scipy import ndimage, stats
from skimage import draw
from skimage.feature import graycomatrix, graycoprops
from skimage.measure import regionprops, shannon_entropy

from clareira.core.base.errors import UserError
from clareira.core.base.scene import Scene
from clareira.core.objects import shape, texture
from clareira.core.objects.attributes import Models, measure
from clareira.core.objects.histograms import HistogramTotals, entropy
from clareira.core.objects.names import paper_attributes
from clareira.core.radiometry.tasseled_cap import Sensor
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


def test_spectral_attributes_follow_their_definitions(spanning_tiles):
    segments, grey, scene = spanning_tiles
    found = measure(segments, scene, ["std_nir", "ratio_red", "brightness", "max_diff"]).columns
    pixels = grey[:, segments.map == 23] / 400
    means = pixels.mean(axis=1)
    expected = [pixels[1].std(ddof=1), means[0] / means.sum(), means.mean(), np.ptp(means) / means.mean()]
    assert [column[22] for column in found.values()] == pytest.approx(expected, rel=1e-4)


def shape_of(inside):
    blank = Scene(np.zeros((1, *inside.shape), np.float32), ("a",))
    return {
        name: column[0]
        for name, column in measure(Labels(inside.astype(np.int32), 1), blank, shape.MEASURES).columns.items()
    }


def test_a_rectangle_across_two_tiles():
    found = shape_of(np.pad(np.ones((10, 40)), ((0, 5), (490, 5))))
    expected = {"area": 400, "border_length": 100, "length": 40, "width": 10, "length_width": 4, "shape_index": 1.25}
    expected |= {"compactness": 100**2 / (1600 * np.pi), "density": 20 / (1 + np.sqrt((99 + 1599) / 12))}
    expected |= {"main_direction": 0, "asymmetry": 0.75, "rectangular_fit": 1}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert found["elliptic_fit"] == pytest.approx(0.909, abs=0.02)


@pytest.mark.parametrize("degrees", [30, 90, 140])
def test_a_turned_ellipse_matches_scikit_image(degrees):
    inside = np.zeros((200, 200), int)
    inside[draw.ellipse(100, 100, 25, 75, rotation=np.radians(degrees))] = 1
    found, (peer,) = shape_of(inside), regionprops(inside)
    assert found["length_width"] == pytest.approx(peer.axis_major_length / peer.axis_minor_length, rel=1e-3)
    assert found["main_direction"] == pytest.approx(degrees, abs=0.5)
    assert found["elliptic_fit"] > 0.99 > 0.93 > found["rectangular_fit"]


def test_texture_matches_scikit_image(spanning_tiles):
    segments, grey, scene = spanning_tiles
    found = measure(segments, scene.select(["nir"]), texture.MEASURES).columns
    for label in (1, 4, 22):
        matrix = graycomatrix(
            np.where(segments.map == label, grey[1], 256).astype(np.uint16), [1], np.arange(4) * np.pi / 4, 257, True
        )
        matrix = matrix[:256, :256].sum(axis=3, keepdims=True)
        shares, levels = matrix[..., 0, 0] / matrix.sum(), np.arange(256)
        mean = shares.sum(axis=0) @ levels
        expected = {
            name: graycoprops(matrix, name)[0, 0]
            for name in ("homogeneity", "contrast", "dissimilarity", "ASM", "correlation")
        }
        expected |= {
            "entropy": stats.entropy(shares.ravel()),
            "mean": mean,
            "std": np.sqrt(shares.sum(axis=0) @ (levels - mean) ** 2),
        }
        assert {name: found[f"glcm_{name.lower()}"][label - 1] for name in expected} == pytest.approx(expected)


def test_cbers_has_no_wetness_even_with_six_bands():
    scene = Scene(np.full((6, 4, 4), 0.1, np.float32), ("blue", "green", "red", "nir", "swir1", "swir2"))
    with pytest.raises(UserError, match="no wetness"):
        measure(Labels(np.ones((4, 4), np.int32), 1), scene, ["tc_wetness"], Models(Sensor.CBERS))


def test_histograms_of_settled_segments_are_let_go_and_the_others_wait():
    seen = []

    def watched(labels, codes, counts, count):
        seen.append(counts.sum())
        return entropy(labels, codes, counts, count)

    totals, present, whole = HistogramTotals(watched, 4, 2), np.arange(2), np.zeros(2, bool)
    local = np.array([0, 0, 1, 1], np.int32)
    totals.add(present, *totals.of_tile(local, np.array([0, 1, 0, 1], np.int32), present, whole))
    totals.settle(np.array([True, False]))
    totals.add(present[1:], *totals.of_tile(local[:2], np.array([2, 3], np.int32), present[1:], whole[1:]))
    assert totals.values()[0] == pytest.approx([1, 2])
    assert seen[-1] == 4
