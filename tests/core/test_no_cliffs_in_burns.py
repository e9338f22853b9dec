"""A small step in the images makes a small step in the map of burns, and what is doubtful is said."""

import numpy as np
import pytest
from support.scores import f1
from support.sweeps import banks, under_haze

from clareira.core.base.scene import Scene
from clareira.core.burns.mapping import map_burns, map_burns_as_published
from clareira.core.simulation.fields import smooth_noise

SHAPE = (110, 110)
BANDS = ("blue", "red", "nir", "swir2")
GREEN, FIRE, HAZE, DRYING, HARVEST, WATER = np.array(
    [
        [0.03, 0.05, 0.30, 0.10],
        [0.0, 0.01, -0.15, 0.08],
        [1.0, 0.7, 0.4, 0.1],
        [0.005, 0.02, -0.04, 0.04],
        [0.08, 0.16, -0.06, 0.22],
        [0.03, 0.02, 0.01, 0.005],
    ]
)[..., None, None]
_random = np.random.default_rng(0)
TEXTURE, SEVERITY, VEIL = (smooth_noise(_random, SHAPE, width) for width in (3, 5, 20))
NOISE = np.array([[smooth_noise(_random, SHAPE, 1) for _ in BANDS] for _ in range(2)])
ROWS, COLUMNS = np.indices(SHAPE)
LARGEST_JUMP = 0.1


def pair(strength=1.0, share=0.25, noise=0.004, haze=0.0, drying=0.0, lake=0.0, field=0.0, bank=0.0, seed=0):
    """One fire along the left edge, and a lake or a harvested field along the right. Shares are of the image.

    A negative `haze`, or `bank` of it, is on the earlier date.
    """
    burnt = share * SHAPE[1] > COLUMNS
    earlier = GREEN * (1 + 0.1 * TEXTURE)
    later = earlier + burnt * strength * FIRE * (1 + 0.25 * SEVERITY).clip(0.4, 1.4) + drying * DRYING
    later += ((1 - field) * SHAPE[1] <= COLUMNS) * HARVEST
    earlier, later = (np.where((1 - lake) * SHAPE[1] <= COLUMNS, WATER, image) for image in (earlier, later))
    images = [earlier, later] + noise * NOISE
    images[int(haze > 0)] += abs(haze) * HAZE * (1 + 0.25 * VEIL)
    images[int(bank > 0)] = under_haze(images[int(bank > 0)], abs(bank) * HAZE * banks(SHAPE, seed))
    return *(Scene(image.astype(np.float32), BANDS, name) for image, name in zip(images, "ab")), burnt


def sweep(name, values, bands=BANDS, **fixed):
    """The shares of the fire that are found, and of the image that are wrongly mapped."""
    found, false = [], []
    for value in values:
        earlier, later, burnt = pair(**{name: value}, **fixed)
        mapped = map_burns(earlier.select(bands), later.select(bands)).change[...] == 1
        found.append(mapped[burnt].mean() if burnt.any() else 1.0)
        false.append(np.mean(mapped & ~burnt))
    return np.array(found), np.array(false)


def jump(name, values, found, **fixed):
    """What is left of a sweep's largest step after halving it five times. A slope shrinks, and a cliff does not."""
    for _ in range(5):
        at = np.abs(np.diff(found)).argmax()
        values = np.linspace(values[at], values[at + 1], 3)
        found = [found[at], *sweep(name, values[1:2], **fixed)[0], found[at + 1]]
    return np.abs(np.diff(found)).max()


@pytest.mark.parametrize("bands", [BANDS, BANDS[:3]])
def test_a_fire_appears_by_degrees(bands):
    strengths = [0, *np.geomspace(0.1, 1, 25)]
    found, false = sweep("strength", strengths, bands)
    assert (found[0], false[0]) == (0, 0) and found[-1] > 0.99
    assert jump("strength", strengths, found, bands=bands) < LARGEST_JUMP and false.max() < 0.04


@pytest.mark.parametrize("strength", [0.5, 1])
def test_any_share_of_the_image_may_burn(strength):
    found, false = sweep("share", np.linspace(0, 0.8, 21), strength=strength)
    assert found.min() > 0.85 and false.max() < 0.03 and false[0] == 0


@pytest.mark.parametrize("strength", [0.25, 0.4])
def test_a_light_burn_on_nearly_all_the_land_is_found_or_doubted(strength):
    """Nothing in the pair tells it from a dry season with a few evergreen fields."""
    for share in np.linspace(0.6, 1, 9):
        earlier, later, burnt = pair(strength, share)
        found = map_burns(earlier, later)
        assert f1(found.change[...] == 1, burnt) > 0.9 or "may fill them" in str(found.doubts)


def test_noise_hides_a_fire_by_degrees():
    noises = np.linspace(0, 0.08, 21)
    found, false = sweep("noise", noises, strength=0.4)
    assert found[0] > 0.99 and found[-1] < 0.5
    assert jump("noise", noises, found, strength=0.4) < LARGEST_JUMP and false.max() < 0.05


def test_haze_on_either_date_moves_little():
    found, false = sweep("haze", np.linspace(-0.12, 0.12, 25), strength=0.7, lake=0.3)
    assert found.min() > 0.85 and false.max() < 0.04


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("share", [0, 0.03, 0.25])
def test_banks_of_haze_on_either_date_neither_hide_a_fire_nor_pass_for_one(seed, share):
    found, false = sweep("bank", np.linspace(-0.3, 0.3, 9), strength=0.4, share=share, seed=seed)
    assert found.min() > 0.85 and false.max() < (0.03 if share else 0.001)


def under_its_plume(thickness, side=110):
    """A small, light fire in the middle of its smoke."""
    squares = np.square(np.indices((side, side)) - 55).sum(axis=0)
    earlier, later = GREEN + np.random.default_rng(0).normal(0, 0.004, (2, len(BANDS), side, side))
    later = under_haze(later + (squares < 64) * 0.5 * FIRE, thickness * HAZE * np.exp(-squares / 450))
    return *(Scene(image.astype(np.float32), BANDS) for image in (earlier, later)), squares < 64


@pytest.mark.parametrize("bands", [BANDS, BANDS[1:]])
def test_a_fire_is_mapped_under_its_own_plume(bands):
    for thickness in np.linspace(0, 0.3, 7):
        earlier, later, burnt = under_its_plume(thickness)
        found = map_burns(earlier.select(bands), later.select(bands))
        assert f1(found.change[...] == 1, burnt) > 0.8
        assert thickness == pytest.approx(0.05) or ("smoke" in str(found.doubts)) == (thickness > 0)


@pytest.mark.parametrize("thickness", [0.2, 0.8])
def test_a_plume_in_a_large_image_never_empties_the_map_in_silence(thickness):
    earlier, later, burnt = under_its_plume(thickness, side=700)
    found = map_burns(earlier, later)
    assert f1(found.change[...] == 1, burnt) > 0.8 or "smoke" in str(found.doubts)


@pytest.mark.parametrize(("name", "most"), [("lake", 0.6), ("field", 0.6), ("drying", 1.0)])
def test_water_harvest_and_season_neither_hide_a_fire_nor_pass_for_one(name, most):
    found, false = sweep(name, np.linspace(0, most, 13), haze=0.03)
    assert found.min() > 0.9 and false.max() < 0.03


@pytest.mark.parametrize(
    ("name", "most"), [("noise", 0.06), ("haze", 0.12), ("haze", -0.12), ("drying", 1), ("lake", 1), ("field", 0.6)]
)
def test_no_fire_gives_an_empty_map(name, most):
    assert not sweep(name, np.linspace(0, most, 7), share=0)[1].any()


@pytest.mark.parametrize("settings", [{}, {"share": 0}, {"share": 0.7}, {"lake": 0.5}, {"share": 0, "noise": 0}])
def test_clean_input_raises_no_doubt(settings):
    earlier, later, burnt = pair(**settings)
    found = map_burns(earlier, later)
    assert found.doubts == ()
    assert not burnt.any() or f1(found.change[...] == 1, burnt) > 0.97


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"haze": 0.05}, 'of "b"'),
        ({"haze": -0.05}, 'of "a"'),
        ({"drying": 1}, "different seasons"),
        ({"share": 1}, "the burn may fill them"),
        ({"strength": 0.6, "noise": 0.025}, "the typical burn lies only"),
        ({"share": 0, "noise": 0.06}, "No burn was mapped"),
    ],
)
def test_doubts_say_what_was_seen(settings, words):
    assert any(words in str(doubt) for doubt in map_burns(*pair(**settings)[:2]).doubts)


def test_the_published_method_tells_of_haze_too():
    assert [len(map_burns_as_published(*pair(haze=haze)[:2]).doubts) for haze in (0, 0.05)] == [0, 1]


def test_the_published_method_says_when_it_could_not_tell():
    earlier, later, _ = pair(share=0, bank=0.2)
    found = map_burns_as_published(earlier.select(["nir"]), later.select(["nir"]))
    assert not found.change[...].any() and "no clear gap" in str(found.doubts)
