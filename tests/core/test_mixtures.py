import numpy as np
import pytest
from scipy import ndimage
from sklearn.mixture import GaussianMixture
from support.peers import relax_once

from clareira.core.base.resources import RESOURCES
from clareira.core.base.scene import Scene
from clareira.core.mixtures.gaussians import change_membership, first_guess, fit_mixture
from clareira.core.mixtures.relaxation import Compatibility, relax


def two_classes(bands, seed=0):
    random = np.random.default_rng(seed)
    return np.hstack(
        [random.normal(0, 1, (bands, 8000)), random.normal(4, 2, (bands, 2000)) + random.normal(0, 1.5, 2000)]
    )


def test_em_starts_as_in_the_paper():
    sample = two_classes(2)
    guess, covariance = first_guess(sample), np.cov(sample, bias=True)
    assert np.allclose(guess.priors, [0.9, 0.1])
    assert np.allclose(guess.means, [[0, 0], sample.mean(axis=1)])
    assert np.allclose(guess.covariances, [np.linalg.eigvalsh(covariance)[0] * np.eye(2), covariance])


@pytest.mark.parametrize("bands", [1, 2, 5])
def test_em_matches_scikit_learn(bands):
    sample = two_classes(bands)
    found, peer = fit_mixture(sample), GaussianMixture(2, tol=1e-8, max_iter=2000, random_state=0).fit(sample.T)
    order = np.argsort(-peer.weights_)
    assert found.log_likelihoods[-1] == pytest.approx(peer.score(sample.T), abs=5e-5)
    assert (np.diff(found.log_likelihoods) > -1e-12).all()
    assert np.allclose(found.means, peer.means_[order], atol=0.08)
    assert np.allclose(found.membership(sample), peer.predict_proba(sample.T)[:, order[1]], atol=0.04)


def test_em_copes_with_images_that_were_not_normalised():
    assert fit_mixture(two_classes(4) + 50).priors[1] == pytest.approx(0.2, abs=0.01)


NOISES = {
    "identical": lambda random: np.zeros((2, 200, 200)),
    "a constant offset": lambda random: np.ones((1, 200, 200)),
    "Gaussian": lambda random: random.normal(0, 1, (1, 200, 200)),
    "heavy tails": lambda random: random.standard_t(3, (2, 200, 200)),
    "smooth": lambda random: ndimage.gaussian_filter(random.normal(size=(2, 200, 200)), (0, 2, 2)),
    "whole numbers": lambda random: random.normal(0, 0.6, (1, 200, 200)).round(),
}


@pytest.mark.parametrize("noise", NOISES)
def test_em_does_not_split_noise_in_two(noise):
    values = NOISES[noise](np.random.default_rng(0)).astype(np.float32)
    found = change_membership(Scene(values, tuple("ab"[: len(values)])))
    assert found.mixture is None
    assert not found.membership[...].any()


@pytest.mark.parametrize("form", [Compatibility.EQUATION, Compatibility.LISTING])
def test_relaxation_matches_the_equations_across_strips(form):
    expected = membership = ndimage.uniform_filter(np.random.default_rng(0).random((600, 90)), 3) ** 2
    for _ in range(4):
        expected = relax_once(expected, form == Compatibility.EQUATION)
    found = relax(membership, form, 4, 0).membership[...]
    assert np.abs(found - membership).max() > 0.005
    assert np.allclose(found, expected, atol=2e-5)
    RESOURCES.threads, RESOURCES.memory_mib = 1, 1
    assert np.array_equal(relax(membership, form, 4, 0).membership[...], found)


@pytest.mark.parametrize("form", [Compatibility.EQUATION, Compatibility.ANCHORED])
def test_relaxation_settles_and_keeps_nodata(form):
    membership = np.full((60, 60), 0.1, np.float32)
    membership[20:45, 20:45], membership[5, 5], membership[30, 30], membership[50:, :9] = 0.9, 0.7, 0.3, np.nan
    relaxed = relax(membership, form, 500)
    found = relaxed.membership[...]
    assert (found[5, 5] < 0.1, found[30, 30] > 0.9, len(relaxed.movements) < 500) == (True, True, True)
    assert np.array_equal(np.isnan(found), np.isnan(membership))
