import numpy as np
import pytest
from sklearn.svm import SVC
from support.peers import distance

from clareira.core.base.scratch import stored
from clareira.core.divergence.kullback_leibler import Divergence
from clareira.core.divergence.polarimetry import Matrix, decompose
from clareira.core.divergence.separation import fisher_criterion, fit_svm


def test_distances_match_a_direct_loop():
    random = np.random.default_rng(0)
    earlier, later = random.normal(1000, 10, (2, 30, 530)).astype(np.float32)
    later[10:20, 500:520] += random.normal(15, 20, (10, 20))
    earlier[random.random(earlier.shape) < 0.03] = np.nan
    found, winners = stored(Divergence(earlier[None], later[None]).largest(17))
    assert np.array_equal(np.isnan(found), np.isnan(earlier))
    for row, column in np.argwhere(~np.isnan(earlier[:, 495:])) + np.array([0, 495]):
        distances = {}
        for size in (3, 7, 11, 15):
            half = size // 2
            if size == 3 or half <= min(row, column, 29 - row, 529 - column):
                window = np.s_[max(row - half, 0) : row + half + 1, column - half : column + half + 1]
                one, other = (image[window][~np.isnan(earlier[window])].astype(float) for image in (earlier, later))
                distances[size] = distance(one.mean(), one.var(), other.mean(), other.var())
        assert found[row, column] == pytest.approx(max(distances.values()), rel=1e-4)
        assert winners[row, column] == max(distances, key=distances.get)


def test_flat_and_identical_images_are_at_a_finite_distance():
    flat = np.ones((1, 20, 20), np.float32)
    assert not Divergence(flat, flat).largest(7)[...][0].any()
    assert np.isfinite(Divergence(flat, 2 * flat).largest(7)[...]).all()


def test_fishers_criterion():
    assert fisher_criterion(np.array([0, 2, 10, 14.0]), np.array([False, False, True, True])) == 11**2 / (1 + 4)


@pytest.mark.parametrize(("gap", "sign"), [(1.5, 1), (3, -1), (12, 1)])
def test_the_svm_matches_scikit_learn(gap, sign):
    random = np.random.default_rng(0)
    changed = random.random(300) < 0.35
    values = sign * random.normal(gap * changed, 1)
    found, peer = fit_svm(values, changed), SVC(C=100, kernel="linear", tol=1e-7).fit(values[:, None], changed)
    assert (found.weight, found.bias) == pytest.approx((peer.coef_[0, 0], peer.intercept_[0]), rel=5e-3)


def test_the_decomposition_of_known_scatterers():
    diagonals = [(1, 0, 0), (0, 1, 0), (2, 1, 1), (4, 3, 1)]
    image = np.zeros((9, 1, 4), np.float32)
    image[[0, 5, 8], 0] = np.transpose(diagonals)
    entropy = lambda *shares: -sum(share * np.log(share) for share in shares) / np.log(3)  # noqa: E731
    expected = [(0, 0, 0), (0, 90, 0), (entropy(0.5, 0.25, 0.25), 45, 0), (entropy(0.5, 0.375, 0.125), 45, 0.5)]
    assert np.allclose(decompose(image, Matrix.COHERENCY)[...][:, 0].T, expected, atol=1e-5)
