"""Sweeps through the whole default chain. The spectra are medians of real Landsat pairs."""

import numpy as np
import pytest
from support.scores import f1

from clareira.core.base.arrays import constant
from clareira.core.base.scene import Scene
from clareira.core.deforestation.pair import map_pair
from clareira.core.forest.standing import Forest
from clareira.core.simulation.fields import smooth_noise

BANDS, SIDE = ("red", "nir", "swir1", "swir2"), 160
FOREST, CLEARING, HAZE, LEAF_FALL, PASTURE = (
    np.array(values)[:, None, None]
    for values in (
        (0.022, 0.31, 0.14, 0.055),
        (0.02, -0.02, 0.055, 0.04),
        (1, 0.55, 0.2, 0.1),
        (0.02, -0.1, 0.003, 0.003),
        (0.035, 0.37, 0.22, 0.095),
    )
)
ROWS, COLUMNS = np.indices((SIDE, SIDE))
LOTS = (ROWS % 50 < 14) & (COLUMNS % 60 < 22) & (ROWS > 20) & (COLUMNS > 20)
NOWHERE = np.zeros_like(LOTS)


def field(seed, width):
    return smooth_noise(np.random.default_rng(seed), (SIDE, SIDE), width)


def pair(cleared=LOTS, strength=1.0, noise=0.02, haze=0.0):
    """`noise` is a share of the reflectance."""
    earlier, later = (
        FOREST
        * (
            1
            + 0.04 * field(0, 2)
            + noise * (field(date, 0.7) + [field(10 * date + band, 0.3) / 2 for band in range(4)])
        )
        for date in (1, 2)
    )
    later += CLEARING * strength * cleared * (1 + 0.2 * field(3, 4))
    return earlier, later + HAZE * haze * np.exp(-((ROWS - 110) ** 2 + (COLUMNS - 50) ** 2) / (2 * 45**2))


def mapped(earlier, later, index=False):
    def scene(image):
        ndvi = (image[1:2] - image[0]) / (image[1] + image[0])
        return Scene(ndvi.astype(np.float32), ("ndvi",)) if index else Scene(image.astype(np.float32), BANDS)

    result = map_pair(
        scene(earlier), scene(later), constant(LOTS.shape, 0.09, np.float32), forest=Forest(is_known=False)
    )
    return result.change[...] == 1, " ".join(map(str, result.doubts)), result.rule.threshold_of_learnt


def assert_smooth(thresholds, most=0.15):
    assert np.abs(np.diff(np.log(thresholds))).max() < most


@pytest.mark.parametrize("index", [False, True])
def test_strength(index):
    runs = [mapped(*pair(strength=strength), index) for strength in (0, *np.geomspace(0.15, 2.5, 30))]
    shares = np.array([found[LOTS].mean() for found, _, _ in runs])
    assert shares[0] == 0 and shares[-8:].min() > 0.95
    assert np.diff(shares).min() > -0.05 and np.diff(shares).max() < 0.45
    assert max(found[~LOTS].mean() for found, _, _ in runs) < 0.003
    assert_smooth([threshold for _, _, threshold in runs])


@pytest.mark.parametrize(("index", "strength"), [(False, 0.56), (False, 1.5), (True, 1.5)])
def test_share_from_none_to_most_of_the_image(index, strength):
    """At 0.56, SWIR1 rises by 0.031: wide, faint clearing that a haze surface could swallow."""
    for share in (0, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7):
        cleared = np.hypot(ROWS, COLUMNS) < np.quantile(np.hypot(ROWS, COLUMNS), share)
        found, doubts, _ = mapped(*pair(cleared, strength), index)
        assert f1(found, cleared) > 0.93 if share else not found.any()
        assert ("little to compare" in doubts) == (found.mean() > 0.5)


def test_noise():
    runs = [mapped(*pair(noise=noise)) for noise in np.geomspace(0.04, 0.25, 36)]
    scores = np.array([f1(found, LOTS) for found, _, _ in runs])
    assert scores[:15].min() > 0.95
    assert np.abs(np.diff(scores)).max() < 0.35, "More than a lot or two fell under the minimum area at once."
    assert all(doubts for score, (_, doubts, _) in zip(scores, runs) if score < 0.6)
    assert_smooth([threshold for _, _, threshold in runs], 0.3)


@pytest.mark.parametrize("index", [False, True])
def test_haze(index):
    for haze in np.linspace(0, 0.02 if index else 0.06, 7):
        assert f1(mapped(*pair(strength=1.5, haze=haze), index)[0], LOTS) > 0.9
        assert not mapped(*pair(NOWHERE, haze=haze), index)[0].any()


@pytest.mark.parametrize("noise", [0.01, 0.03, 0.1, 0.2])
def test_noise_alone_gives_an_empty_map(noise):
    assert not mapped(*pair(NOWHERE, noise=noise))[0].any()


def test_leaf_fall_and_a_lifted_shadow_are_not_clearing():
    earlier, later = pair()
    later += LEAF_FALL * ((ROWS > 130) & (COLUMNS < 50))
    earlier *= np.where((ROWS < 18) & (COLUMNS > 100), 0.7, 1)
    assert f1(mapped(earlier, later)[0], LOTS) > 0.97


@pytest.mark.parametrize("share", [0.2, 0.5, 0.75])
def test_lush_pasture_that_dries_is_not_clearing(share):
    pasture = (field(7, 12) < np.quantile(field(7, 12), share)) & ~LOTS
    earlier, later = (image + (PASTURE - FOREST) * pasture for image in pair())
    assert f1(mapped(earlier, later + CLEARING * pasture)[0], LOTS) > 0.95


def test_a_clean_pair_raises_no_doubt():
    assert [mapped(*pair(cleared, 1.5), index)[1] for cleared in (LOTS, NOWHERE) for index in (False, True)] == [""] * 4


@pytest.mark.parametrize("angle", [0, 12, 50, 90])
@pytest.mark.parametrize("step", [0.6, -0.6])
def test_a_seam_is_named(angle, step):
    side = (ROWS - 70) * np.sin(np.radians(angle)) + (COLUMNS - 90) * np.cos(np.radians(angle)) > 0
    earlier, later = pair()
    assert "seam" in mapped(earlier, later + CLEARING * step * side)[1]


def test_another_season_cloud_in_an_index_and_faint_change_are_named():
    earlier, later = pair()
    assert "another season" in mapped(earlier, later + 1.5 * LEAF_FALL)[1]
    assert "cloud" in mapped(earlier, np.where(np.hypot(ROWS - 40, COLUMNS - 40) < 20, 0.4, later), index=True)[1]
    assert "just under" in mapped(*pair((ROWS % 20 < 10) & (COLUMNS % 20 < 10), 0.2, 0.01))[1]
    assert "no clear gap" in mapped(*pair(strength=0.31))[1]
