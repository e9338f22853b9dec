import numpy as np
import pytest
from scipy import optimize

from clareira.core.base.errors import UserError
from clareira.core.base.scene import Scene
from clareira.core.fractions.endmembers import find_endmembers
from clareira.core.fractions.unmixing import Endmembers, unmix
from clareira.core.simulation import amazon


def endmembers(spectra):
    spectra = np.array(spectra, float)
    return Endmembers(tuple("uvwxyz!"[: len(spectra)]), spectra, tuple("abcdefg"[: spectra.shape[1]]))


@pytest.mark.parametrize("count", range(2, 7))
@pytest.mark.parametrize("scale", [1, 10_000])
def test_fractions_match_scipys_solver(count, scale):
    random = np.random.default_rng(count)
    spectra = random.random((count, 6))
    pixels = (random.dirichlet(np.ones(count), 300) @ spectra + random.normal(0, 0.25, (300, 6))).astype(np.float32)
    found = unmix(Scene(scale * pixels.T[:, None], tuple("abcdef")), endmembers(scale * spectra)).pixels[...][:, 0].T
    # A heavily weighted row of ones turns non-negative least squares into the fully constrained problem.
    expected = np.array(
        [optimize.nnls(np.vstack([spectra.T, np.full(count, 1e5)]), [*pixel, 1e5])[0] for pixel in pixels]
    )
    assert (expected == 0).any()
    assert np.allclose(found[:, :-1], expected, atol=2e-5)
    assert np.allclose(found[:, -1] / scale, np.sqrt(np.mean((pixels - expected @ spectra) ** 2, axis=1)), atol=1e-5)


def test_nodata_stays_nodata():
    found = unmix(Scene(np.array([[[0.25, np.nan, 2]]], np.float32), ("a",)), endmembers([[0], [1]])).pixels[...]
    assert np.allclose(found[:, 0].T, [[0.75, 0.25, 0], [np.nan] * 3, [0, 1, 1]], equal_nan=True)


@pytest.mark.parametrize(
    ("spectra", "expected"),
    [
        ([[0, 0, 0], [1, 2, 3], [2, 4, 6]], "collinear"),
        ([[1, 2], [1, 2]], "collinear"),
        ([[0], [1], [2]], "Too few bands"),
        ([[1, 2]], "2 to 6"),
        (np.eye(7), "2 to 6"),
    ],
)
def test_impossible_endmembers(spectra, expected):
    with pytest.raises(UserError, match=expected):
        endmembers(spectra)


def test_clouds_and_odd_pixels_do_not_become_endmembers():
    _, image = next(amazon.simulate_images(amazon.simulate_landscape(240)))
    clean = find_endmembers(Scene(image, amazon.BANDS)).spectra
    image[:, 20:50, 20:50], image[3, 100, 100], image[:, 9, 200], image[4, 7, 7] = 0.6, 3, -1, 5
    assert np.allclose(find_endmembers(Scene(image, amazon.BANDS)).spectra, clean, atol=0.01)
    assert (clean[0, 3] > 0.3, clean[1, 4] > 0.25, clean[2].max() < 0.07) == (True, True, True)
