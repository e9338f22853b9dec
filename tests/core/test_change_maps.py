import numpy as np
import pytest
from scipy import ndimage
from support.scores import f1

from clareira.core.base.scene import Scene
from clareira.core.burns.mapping import map_burns, map_burns_as_published
from clareira.core.change.morphology import Element, Operation, choose_rounds, fill_holes, morph
from clareira.core.change.unsupervised import detect_optical_change, detect_radar_change
from clareira.core.simulation.fields import smooth_noise

ELEMENTS = {
    Element.SQUARE_2: np.ones((2, 2)),
    Element.SQUARE_3: np.ones((3, 3)),
    Element.CROSS: ndimage.generate_binary_structure(2, 1),
}
SHAPE = (300, 560)


def scene(values, bands="abcdef"):
    return Scene(values.astype(np.float32), tuple(bands[: len(values)]))


@pytest.mark.parametrize("element", Element)
@pytest.mark.parametrize("rounds", [1, 2, 5])
def test_opening_and_closing_match_scipy(element, rounds):
    blobs = smooth_noise(np.random.default_rng(0), SHAPE, 4) > 0
    opened, closed = (
        morph(blobs.astype(np.uint8), operation, element, rounds)[...]
        for operation in (Operation.OPEN, Operation.CLOSE)
    )
    assert np.array_equal(opened, ndimage.binary_opening(blobs, ELEMENTS[element], rounds))
    assert np.array_equal(closed, ndimage.binary_closing(np.pad(blobs, 9), ELEMENTS[element], rounds)[9:-9, 9:-9])


def test_the_even_window_does_not_shift_the_map():
    square = np.pad(np.ones((25, 25), np.uint8), 20)
    assert np.array_equal(morph(square, Operation.OPEN, Element.SQUARE_2, 20)[...], square)
    for operation in (Operation.ERODE, Operation.DILATE):
        assert ndimage.center_of_mass(morph(square, operation, Element.SQUARE_2, 10)[...]) == (32, 32)


def test_chosen_rounds_remove_speckle_and_keep_the_patch():
    patch = np.pad(np.ones((30, 30), bool), 85)
    noisy = (patch | (np.random.default_rng(0).random(patch.shape) < 0.2)).astype(np.uint8)
    rounds = choose_rounds(noisy, Element.SQUARE_2)
    assert f1(morph(noisy, Operation.OPEN, Element.SQUARE_2, rounds)[...] == 1, patch) > 0.97
    assert choose_rounds(patch.astype(np.uint8), Element.SQUARE_2) == 0


def test_filled_holes_match_scipy():
    blobs = smooth_noise(np.random.default_rng(1), SHAPE, 3) > -0.5
    assert np.array_equal(fill_holes(blobs.astype(np.uint8), np.inf)[...], ndimage.binary_fill_holes(blobs))


def optical_pair(seed=0):
    random = np.random.default_rng(seed)
    ground = np.array([100 + 20 * smooth_noise(random, SHAPE, 3) for _ in range(4)])
    return ground + random.normal(0, 2, ground.shape), 1.4 * ground - 20 + random.normal(0, 2, ground.shape)


def test_small_thin_and_moderate_changes_survive_beside_a_strong_one():
    earlier, later = optical_pair()
    features = {
        "strong": np.s_[20:90, 480:540],
        "moderate": np.s_[200:240, 50:90],
        "road": np.s_[150, 100:530],
        "hut": np.s_[260:262, 300:302],
    }
    truth = np.zeros(SHAPE, bool)
    for name, where in features.items():
        later[0][where] += 120 if name == "strong" else 35
        truth[where] = True
    found = detect_optical_change(scene(earlier), scene(later))
    mapped = found.change[...] == 1
    assert [name for name, where in features.items() if mapped[where].mean() < 0.9] == []
    assert not (mapped & ~ndimage.binary_dilation(truth, np.ones((3, 3)))).any()
    assert np.array_equal(found.membership[...] > 0.5, mapped)


@pytest.mark.parametrize("looks", [1, 4])
def test_radar_in_any_units_and_speckle_alone(looks):
    random = np.random.default_rng(looks)
    ground, flooded = np.exp(smooth_noise(random, SHAPE, 6)[None] / 2) / 10, np.zeros(SHAPE, bool)
    flooded[100:170, 470:550] = True
    earlier, quiet = (ground * random.gamma(looks, 1 / looks, ground.shape) for _ in range(2))
    later = 3 * quiet * np.where(flooded, 0.03, 1)
    for convert in (np.positive, np.sqrt):
        assert f1(detect_radar_change(scene(convert(earlier)), scene(convert(later))).change[...] == 1, flooded) > 0.85
    assert not detect_radar_change(scene(earlier), scene(quiet)).change[...].any()


def test_optical_noise_and_identical_images_give_empty_maps():
    earlier, later = optical_pair()
    assert not detect_optical_change(scene(earlier), scene(later)).change[...].any()
    assert not detect_optical_change(scene(earlier), scene(earlier)).change[...].any()
    assert not detect_optical_change(scene(earlier * 0), scene(earlier * 0)).change[...].any()


def fire(columns):
    random, bands = np.random.default_rng(0), ("red", "nir", "swir2")
    earlier = np.array([0.05, 0.3, 0.1])[:, None, None] * (1 + 0.1 * smooth_noise(random, SHAPE, 3))
    later, burnt = earlier.copy(), np.zeros(SHAPE, bool)
    burnt[40:, :columns] = True
    later[:, burnt] += np.array([[0.01], [-0.15], [0.08]]) * random.uniform(0.6, 1.2, burnt.sum())
    later[1, :20, :100] += 0.15
    return *(scene(image + random.normal(0, 0.005, image.shape), bands) for image in (earlier, later)), burnt


@pytest.mark.parametrize("columns", [2, 100, 450])
def test_burns_of_any_size_but_not_greening(columns):
    earlier, later, burnt = fire(columns)
    assert f1(map_burns(earlier, later).change[...] == 1, burnt) > (0.75 if columns == 2 else 0.98)


def test_the_published_burns_keep_only_darkening():
    earlier, later, burnt = fire(100)
    assert f1(map_burns_as_published(earlier, later).change[...] == 1, burnt) > 0.99


def test_no_fire_gives_an_empty_map():
    earlier, later, _ = fire(0)
    for method in (map_burns, map_burns_as_published):
        assert not method(earlier, later).change[...].any()
        assert not method(earlier, earlier).change[...].any()
