import numpy as np
import pytest
from support.scores import f1

from clareira.core.base.arrays import constant
from clareira.core.base.resources import RESOURCES
from clareira.core.base.scene import Scene
from clareira.core.deforestation.pair import Settings, map_pair
from clareira.core.deforestation.series import NO_YEAR, monitor
from clareira.core.forest.standing import Forest
from clareira.core.radiometry.haze import fit_gain_and_surface
from clareira.core.radiometry.normalize import fit_mean_shift, sample_pair
from clareira.core.regions.patches import drop_small_patches
from clareira.core.rules.learning import Reference
from clareira.core.rules.rule import Method
from clareira.core.simulation import amazon
from clareira.core.simulation.fields import smooth_noise

BANDS = ("red", "nir", "swir1")
FOREST, BARE, WATER = (
    np.array(values)[:, None, None] for values in ((0.024, 0.31, 0.14), (0.09, 0.25, 0.28), (0.03, 0.02, 0.01))
)


def forest(seed, shape=(200, 200)):
    canopy = 1 + 0.06 * smooth_noise(np.random.default_rng(0), shape, 2)
    return (FOREST * canopy + np.random.default_rng(seed).normal(0, 0.002, (3, *shape))).astype(np.float32)


def paint(image, where, spectrum, seed=0):
    """A patch whose strength varies, as real change does."""
    random = np.random.default_rng(seed)
    strength = (0.8 + 0.15 * smooth_noise(random, image.shape[1:], 3)).clip(0.4, 1)
    patch = image + (spectrum - FOREST) * strength + [0.012 * smooth_noise(random, image.shape[1:], 2) for _ in BANDS]
    image[:, where] = patch[:, where]


def block(rows, columns, shape=(200, 200)):
    where = np.zeros(shape, bool)
    where[slice(*rows), slice(*columns)] = True
    return where


def area_of(image):
    return constant(image.shape, 0.09, np.float32)


def test_the_mean_shift_zeroes_the_mean_difference():
    earlier, later = Scene(forest(1), BANDS), Scene(forest(2) + 0.02, BANDS)
    shifted = fit_mean_shift(sample_pair(earlier, later)).apply(earlier)
    assert np.allclose((later.pixels - shifted.pixels[...]).mean(axis=(1, 2)), 0, atol=1e-6)


@pytest.mark.parametrize("cleared_rows", [40, 130])
def test_the_surface_takes_out_haze_and_gain_but_not_a_large_clearing(cleared_rows):
    rows, columns = np.indices((200, 200))
    haze = (
        0.05 * np.exp(-((rows - 150) ** 2 + (columns - 60) ** 2) / (2 * 55**2)) * np.array([1, 0.6, 0.2])[:, None, None]
    )
    unchanged, cleared = 1.2 * forest(2) + haze, block((0, cleared_rows), (0, 200))
    later = unchanged.copy()
    paint(later, cleared, BARE)
    earlier = Scene(forest(1), BANDS)
    fit = fit_gain_and_surface(sample_pair(earlier, Scene(later.astype(np.float32), BANDS)))
    residual = later - fit.apply(earlier).pixels[...]
    assert fit.gain[1] == pytest.approx(1.2, abs=0.05)
    assert np.abs(residual[:, ~cleared]).mean() < 0.004
    assert residual[2][cleared].mean() == pytest.approx((later - unchanged)[2][cleared].mean(), rel=0.1)


@pytest.mark.parametrize("taught", ["clearing", "flood"])
def test_a_rule_learnt_on_one_kind_of_change_finds_that_kind(taught):
    kinds = {"clearing": block((10, 24), (10, 190)), "flood": block((130, 144), (10, 190))}
    later = forest(2)
    paint(later, kinds["clearing"], BARE)
    paint(later, kinds["flood"], WATER + 0.03)
    partial = np.where(block((0, 200), (0, 100)), kinds[taught], 255).astype(np.uint8)
    result = map_pair(Scene(forest(1), BANDS), Scene(later, BANDS), area_of(later), Settings(), Reference(partial))
    mapped = result.change[...] == 1
    assert kinds[taught][mapped].mean() > 0.98
    assert mapped[kinds[taught] & (partial == 255)].mean() > 0.95


def test_without_a_mask_old_pasture_is_not_new_clearing():
    old, new = block((50, 100), (20, 80)), block((50, 100), (80, 140))
    earlier, later = forest(1), forest(2)
    earlier[:, old] = np.array([[0.04], [0.34], [0.21]])
    later[:, old | new] = BARE[..., 0]
    result = map_pair(Scene(earlier, BANDS), Scene(later, BANDS), area_of(later), forest=Forest(is_known=False))
    assert f1(result.change[...] == 1, new) > 0.98


def test_identical_images_give_an_empty_map():
    scene = Scene(forest(1), BANDS)
    for method in Method:
        assert not map_pair(scene, scene, area_of(scene), Settings(method)).change[...].any()


@pytest.fixture(scope="module")
def series():
    landscape = amazon.simulate_landscape(560, seed=5)
    gone = (landscape.cover != amazon.FOREST) & (landscape.cover <= 2017)
    return landscape.cover, {
        year: Scene(image, amazon.BANDS).without(gone) for year, image in amazon.simulate_images(landscape)
    }


def test_a_series_dates_each_clearing_whatever_the_resources(series):
    cover, scenes = series
    result = monitor(scenes, area_of(cover))
    loss = result.loss_year[...]
    assert all(f1(loss == year, cover == year) > 0.97 for year in (2018, 2019, 2021))
    assert [year.cleared_area for year in result.years] == pytest.approx(
        [0.09 * np.sum(loss == year) for year in amazon.YEARS[1:]]
    )
    assert result.years[2].cleared_area == 0
    RESOURCES.threads, RESOURCES.memory_mib = 1, 1
    assert np.array_equal(monitor(scenes, area_of(cover)).loss_year[...], loss)


def test_hidden_ground_waits_for_its_next_clear_view():
    lot, clouds = (
        block((20, 50), (20, 60)),
        {2018: block((0, 80), (0, 100)), 2019: block((0, 60), (0, 70)), 2020: block((150, 200), (0, 40))},
    )
    clouds[2017] = block((100, 120), (100, 150))
    scenes = {}
    for year in range(2017, 2021):
        image = forest(year) + (year - 2017) * np.float32(0.01)
        if year >= 2018:
            paint(image, lot, BARE)
        scenes[year] = Scene(image, BANDS).without(clouds[year])
    result = monitor(scenes, area_of(lot))
    loss = result.loss_year[...]
    assert f1(loss == 2020, lot) > 0.98
    assert (result.hidden_years[...][loss == 2020] == 2).all()
    assert np.array_equal(loss == NO_YEAR, clouds[2020])
    assert [year.hidden_area / 0.09 for year in result.years] == pytest.approx([8000 + 1000, 4200, 2000])


def test_a_wholly_hidden_year_does_not_stop_the_series():
    lot, later = block((20, 50), (20, 60)), forest(3)
    paint(later, lot, BARE)
    images = {2017: forest(1), 2018: np.full_like(later, np.nan), 2019: later}
    result = monitor({year: Scene(image, BANDS) for year, image in images.items()}, area_of(lot))
    assert (result.years[0].rule, result.years[0].hidden_area) == (None, pytest.approx(3600))
    assert f1(result.loss_year[...] == 2019, lot) > 0.98


def test_a_clearing_cut_by_a_stripe_is_one_patch_but_slivers_are_not():
    change = np.zeros((60, 600), np.uint8)
    change[10:30, 507:517], change[11:26, 300:310] = 1, 1
    change[[13, 26], 200:210] = 1
    change[14:26] = 255
    areas = constant(change.shape, 1, np.float32)
    kept = drop_small_patches(change, areas, 100, gaps=change == 255)[...]
    assert np.array_equal(kept == 255, change == 255)
    assert np.array_equal(kept == 1, (change == 1) & (np.arange(600) > 500))
    masked = drop_small_patches(change, areas, 100, gaps=np.zeros(change.shape, bool))[...]
    assert not (masked == 1).any(), "Ground that was masked on purpose is no gap."


@pytest.mark.parametrize(("gap", "is_kept"), [((20, 28), False), ((20, 32), True), ((4, 10), False), ((0, 10), True)])
def test_a_clearing_reaches_halfway_into_a_gap_or_through_one_with_no_other_side(gap, is_kept):
    change = np.zeros((60, 30), np.uint8)
    change[10:20, 10:20] = 1
    change[slice(*gap)] = 255
    kept = drop_small_patches(change, constant(change.shape, 1, np.float32), 150, gaps=change == 255)[...]
    assert (kept == 1).sum() == 100 * is_kept
