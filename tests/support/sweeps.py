"""Simulated pairs in which one thing varies at a time. They test logic, and set no default."""

from dataclasses import replace

import numpy as np

from clareira.core.base.scene import Scene
from clareira.core.change.unsupervised import detect_optical_change, detect_radar_change
from clareira.core.divergence.distances import match_pair
from clareira.core.divergence.multiscale import without_samples
from clareira.core.mixtures.fuzzy_change import fuzzy_change
from clareira.core.simulation.fields import smooth_noise

SIDE, PLOT = 144, 12


def plots(share, is_whole=False):
    """Square plots that cover `share` of the image, each with its own strength about 1. More share only adds plots."""
    if is_whole:
        return np.broadcast_to(np.arange(SIDE) < share * SIDE, (SIDE, SIDE)).astype(float)
    random, count = np.random.default_rng(7), SIDE // PLOT
    chosen = random.permutation(count**2) < round(share * count**2)
    return np.kron((chosen * random.uniform(0.7, 1.3, count**2)).reshape(count, count), np.ones((PLOT, PLOT)))


def scenes(*images):
    return [Scene(image.astype(np.float32), tuple("abc"[: len(image)])) for image in images]


def banks(shape, seed, width=20):
    """Banks of haze over about half of an image, from 0 to 1 at the thickest."""
    field = smooth_noise(np.random.default_rng([seed, 1]), shape, width).clip(0)
    return (field / field.max()) ** 1.5


def under_haze(image, added):
    """Reflectance under haze that adds so much light, and hides as much again of the ground."""
    return image * (1 - added) + added


def optical_pair(strength=12.0, share=0.15, noise=1.0, haze=0.0, bank=0.0, offset=0.0, is_whole=False, seed=0):
    """All but `share` in hundredths of reflectance. A negative `bank` of haze is on the earlier date."""
    random, shape = np.random.default_rng(seed), (SIDE, SIDE)
    ground = np.array([30 + 5 * smooth_noise(random, shape, 2) for _ in range(3)])
    veil = np.multiply.outer([1, 0.6, 0.3], haze * smooth_noise(random, shape, 25))
    change = np.multiply.outer([0.6, -0.7, 0.4], strength * plots(share, is_whole))
    earlier, later = (ground + noise / np.sqrt(2) * random.normal(size=ground.shape) for _ in range(2))
    dates = [earlier / 100, (later + veil + change + offset) / 100]
    added = np.multiply.outer([1, 0.6, 0.3], abs(bank) / 100 * banks(shape, seed))
    dates[int(bank > 0)] = under_haze(dates[int(bank > 0)], added)
    return scenes(*dates)


def radar_pair(strength=9.0, share=0.15, noise=0.4, is_whole=False, seed=0):
    """Intensities that fall by `strength` decibels. `noise` is the speckle's deviation: 1 for a single look."""
    random = np.random.default_rng(seed)
    ground = np.exp(smooth_noise(random, (SIDE, SIDE), 4)[None] / 2)
    # The same draw for any noise, so that only its strength varies: Wilson and Hilferty's form of the gamma.
    earlier, later = (
        ground * (1 - noise**2 / 9 + noise / 3 * random.normal(size=ground.shape)).clip(0) ** 3 for _ in range(2)
    )
    return scenes(earlier, later * 10 ** (-strength * plots(share, is_whole) / 10))


def multiscale(pair, is_radar):
    matched = match_pair(*pair, is_radar, True)
    result = without_samples(matched, 3)
    return replace(result, doubts=matched.doubts + result.doubts)


METHODS = {
    "optical": lambda **case: detect_optical_change(*optical_pair(**case)),
    "radar": lambda **case: detect_radar_change(*radar_pair(**case)),
    "fuzzy": lambda **case: fuzzy_change(*(scene.select(["a", "b"]) for scene in optical_pair(**case))),
    "multiscale": lambda **case: multiscale(optical_pair(**case), False),
    "multiscale radar": lambda **case: multiscale(radar_pair(**case), True),
}
