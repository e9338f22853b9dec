"""Sweeps through the whole default chain. The spectra are medians of real Landsat pairs."""

import itertools

import numpy as np
import pytest
from support.scores import f1

from clareira.core.base.arrays import constant
from clareira.core.base.scene import Scene
from clareira.core.deforestation.pair import map_pair
from clareira.core.deforestation.series import monitor
from clareira.core.forest.standing import Forest
from clareira.core.regions.seams import Labels
from clareira.core.rules.decision import apply_rule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.vectors import ChangeVectors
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
THIN_CLOUD = np.array((1, 0.8, 0.7, 0.55))[:, None, None]
SHADOW = np.array((0.75, 0.5, 0.45, 0.45))[:, None, None]
ROWS, COLUMNS = np.indices((SIDE, SIDE))
LOTS = (ROWS % 50 < 14) & (COLUMNS % 60 < 22) & (ROWS > 20) & (COLUMNS > 20)
NOWHERE = np.zeros_like(LOTS)
AREA = constant(LOTS.shape, 0.09, np.float32)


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


def scene(image, index=False, name="image"):
    ndvi = (image[1:2] - image[0]) / (image[1] + image[0])
    return Scene(ndvi.astype(np.float32), ("ndvi",), name) if index else Scene(image.astype(np.float32), BANDS, name)


def mapped(earlier, later, index=False, is_known=False):
    scenes = scene(earlier, index, "earlier"), scene(later, index, "later")
    result = map_pair(*scenes, AREA, forest=Forest(is_known=is_known))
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


def bank(share):
    """From 0 to 1: a bank of haze over this share of the image, from the left, with a steep edge."""
    return np.clip((share * SIDE - COLUMNS) / 15, 0, 1)


@pytest.mark.parametrize("date", [0, 1])
@pytest.mark.parametrize("width", [5, 30], ids=["wisps", "a wide sheet"])
@pytest.mark.parametrize("colour", [HAZE, THIN_CLOUD], ids=["smoke", "thin cloud"])
def test_uneven_haze_leaves_the_clear_part_mapped_and_the_rest_mapped_or_doubted(colour, width, date):
    for depth, share in itertools.product((0.02, 0.05, 0.1), (0.3, 0.6, 0.8)):
        images, cover = list(pair(strength=1.5)), bank(share)
        images[date] += colour * depth * cover * (1 + 0.5 * field(5, width)).clip(0)
        found, doubts, _ = mapped(*images)
        assert f1(found[cover == 0], LOTS[cover == 0]) > 0.9, (depth, share)
        assert found[LOTS].mean() > 0.85 or doubts, (depth, share)


@pytest.mark.parametrize("date", [0, 1])
@pytest.mark.parametrize("is_known", [False, True])
@pytest.mark.parametrize("index", [False, True])
def test_clearing_under_a_plume_is_mapped_or_doubted(index, is_known, date):
    plume = np.exp(-((ROWS - 110) ** 2 + (COLUMNS - 50) ** 2) / (2 * 35**2))
    for depth in np.linspace(0.015, 0.12, 8):
        images = list(pair(strength=1.5))
        images[date] += HAZE * depth * plume
        found, doubts, _ = mapped(*images, index, is_known)
        if index:  # An index alone may also map the haze itself.
            assert found[LOTS & (plume < 0.1)].mean() > 0.65, depth
            assert found[LOTS].mean() > 0.85 or "haze" in doubts, depth
        else:
            assert f1(found, LOTS) > 0.9, depth


@pytest.mark.parametrize("date", [0, 1])
def test_what_is_left_of_thick_smoke_is_named_with_its_image(date):
    images = list(pair())
    images[date] += HAZE * 0.1 * (np.hypot(ROWS % 40 - 20, COLUMNS % 40 - 20) < 8)
    doubts = mapped(*images)[1]
    assert [f'In "{name}", 1' in doubts for name in ("earlier", "later")] == [date == 0, date == 1]


@pytest.mark.parametrize("date", [0, 1])
def test_shadows_are_named_and_do_not_become_the_measure_of_forest(date):
    for share in (0.1, 0.2, 0.3, 0.4):
        images, shaded = list(pair(strength=1.5)), field(8, 6) > np.quantile(field(8, 6), 1 - share)
        images[date] *= np.where(shaded, SHADOW, 1)
        found, doubts, _ = mapped(*images)
        assert f1(found, LOTS & ~shaded) > 0.85, share
        assert f'In "{("earlier", "later")[date]}"' in doubts, share


def judged(strength, deviation, share):
    """Blocks of 8 pixels, of which a fifth are cleared, with this noise in shares of the learnt change."""
    random, blocks = np.random.default_rng(0), np.arange(40 * 40).reshape(40, 40)
    cleared, is_noisy = random.random(blocks.size) < 0.2, blocks.ravel() % 40 < 40 * share
    rule = RobustRule.built_in(("ndvi", "mean_swir1", "mean_swir2"))
    along = strength * cleared + np.where(is_noisy, deviation, 0.05) * random.normal(size=blocks.size)
    values = along[:, None] * rule.learnt_change + random.normal(0, 0.5, (blocks.size, 3))
    vectors = ChangeVectors(rule.attributes, values, np.full(blocks.size, 64), np.ones(blocks.size, bool))
    segments = Labels(np.kron(blocks + 1, np.ones((8, 8), int)).astype(np.int32), blocks.size)
    change = apply_rule(rule.adapt(vectors)[0], vectors, segments, np.ones(segments.shape), 0).change[...]
    return change[4::8, 4::8].ravel() == 1, cleared, blocks.ravel() % 40 > 40 * share + 4


def test_noise_over_most_of_the_image_does_not_hide_the_clear_part():
    for deviation in np.linspace(0.1, 1, 10):
        found, cleared, is_clear = judged(0.8, deviation, 0.7)
        assert f1(found[is_clear], cleared[is_clear]) > 0.9, deviation


def test_stark_and_common_clearing_is_found_in_heavy_noise():
    """It lies under six deviations of the noise, where it must not be taken for rare."""
    for deviation in np.linspace(0.2, 0.7, 6):
        assert f1(*judged(2.5, deviation, 1)[:2]) > 0.8, deviation
        assert not judged(0, deviation, 1)[0].any(), deviation


def test_a_series_finds_clearing_under_smoke_in_its_own_year():
    earlier, later = pair(strength=1.5)
    smoky = later + HAZE * 0.12 * np.exp(-((ROWS - 110) ** 2 + (COLUMNS - 50) ** 2) / (2 * 35**2))
    result = monitor(dict(enumerate(map(scene, (earlier, smoky, later)), 2020)), AREA, forest=Forest(is_known=False))
    assert f1(result.loss_year[...] == 2021, LOTS) > 0.95 and not (result.loss_year[...] == 2022).any()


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
