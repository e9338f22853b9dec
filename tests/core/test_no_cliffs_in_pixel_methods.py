"""A small step in the images makes a small step in each pixel method's map, and what is doubtful is said."""

from functools import cache

import numpy as np
import pytest
from support.scores import f1
from support.sweeps import METHODS, multiscale, optical_pair, plots, scenes

from clareira.core.change.unsupervised import detect_optical_change
from clareira.core.mixtures.fuzzy_change import fuzzy_change
from clareira.core.simulation.fields import smooth_noise

OPTICAL, RADAR = ("optical", "fuzzy", "multiscale"), ("radar", "multiscale radar")
MOST_NOISE = {**dict.fromkeys(OPTICAL, 10), **dict.fromkeys(RADAR, 1)}
LEAST_FOUND = {"radar": 0.9}
"""Radar outlines strong change at half its height, which rounds off the corners of plots so small."""
LARGEST_JUMP = 0.2
"""Four of the 22 plots. Plots that touch form one patch, which is kept or dropped whole."""


@cache
def outcome(method, share=0.15, is_whole=False, **case):
    """The shares of the change that are found and of the image that are wrongly mapped, and the doubts."""
    result = METHODS[method](share=share, is_whole=is_whole, **case)
    mapped, changed = result.change[...] == 1, plots(share, is_whole) > 0
    return mapped[changed].mean() if changed.any() else 1.0, np.mean(mapped & ~changed), result.doubts


def sweep(method, name, values, **fixed):
    found, false, doubts = zip(*(outcome(method, **{name: value}, **fixed) for value in values))
    return np.array(found), np.array(false), np.array(list(map(bool, doubts)))


def jump(method, name, values, **fixed):
    """What is left of a sweep's largest step after halving it up to seven times. A slope shrinks, a cliff does not."""
    for _ in range(8):
        steps = np.abs(np.diff(sweep(method, name, values, **fixed)[0]))
        if steps.max() < LARGEST_JUMP:
            break
        values = np.linspace(*values[steps.argmax() :][:2], 3)
    return steps.max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("layout", [{}, {"share": 0.4, "is_whole": True}], ids=["plots", "one wide patch"])
def test_change_appears_by_degrees(method, layout):
    strengths = [0, *np.geomspace(1, 12, 8)]
    found, false, _ = sweep(method, "strength", strengths, **layout)
    assert (found[0], false[0]) == (0, 0) and found[-1] > LEAST_FOUND.get(method, 0.97) and false.max() < 0.05
    assert np.diff(found).min() > -0.03
    assert jump(method, "strength", strengths, **layout) < LARGEST_JUMP


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("is_whole", [False, True])
def test_from_none_to_most_of_the_image_may_change(method, is_whole):
    found, false, _ = sweep(method, "share", [0, 0.02, *np.linspace(0.1, 0.7, 7)], is_whole=is_whole)
    assert found.min() > LEAST_FOUND.get(method, 0.93) and false.max() < 0.06 and false[0] == 0


@pytest.mark.parametrize("method", METHODS)
def test_faint_change_is_found_up_to_half_of_the_image_and_doubted_beyond(method):
    """Beyond half it may be lost in one step, when it becomes the measure of the noise."""
    assert sweep(method, "share", np.linspace(0.1, 0.5, 5), strength=5)[0].min() > 0.9
    assert sweep(method, "share", np.linspace(0.5, 0.7, 5), strength=5)[2].all()


@pytest.mark.parametrize("method", METHODS)
def test_noise_and_speckle_hide_change_by_degrees(method):
    noises, strength = np.linspace(0.05, 1, 8) * MOST_NOISE[method], 4 if method in RADAR else 10
    found, false, _ = sweep(method, "noise", noises, strength=strength)
    assert found[0] > 0.95 and found[-1] < 0.5 and false.max() < 0.05
    assert jump(method, "noise", noises, strength=strength) < LARGEST_JUMP


@pytest.mark.parametrize("method", OPTICAL)
def test_haze_hides_change_by_degrees_and_not_in_silence(method):
    hazes = np.linspace(0, 8, 7)
    found, false, doubted = sweep(method, "haze", hazes)
    assert ((found > 0.85) | doubted).all() and false.max() < 0.05
    assert jump(method, "haze", hazes) < LARGEST_JUMP


@pytest.mark.parametrize("method", OPTICAL)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "most"), [("haze", 12), ("bank", 30), ("bank", -30)])
def test_change_is_mapped_through_uneven_haze(method, seed, name, most):
    found, false, doubted = sweep(method, name, np.linspace(0, most, 5), seed=seed)
    assert found.min() > 0.9 and false.max() < 0.05
    assert not doubted[0] and doubted[2:].all()


@pytest.mark.parametrize("method", OPTICAL)
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "most"), [("haze", 12), ("bank", 20), ("bank", -20)])
def test_uneven_haze_alone_gives_an_almost_empty_map(method, seed, name, most):
    _, false, doubted = sweep(method, name, np.linspace(0, most, 4), share=0, seed=seed)
    assert false.max() < 0.02 and doubted[false > 0].all()


@pytest.mark.parametrize("method", OPTICAL)
def test_one_wide_patch_is_not_taken_for_haze(method):
    found, _, doubted = sweep(method, "strength", [1.5, 2, 3], share=0.4, is_whole=True)
    assert found[-1] > 0.9 and doubted.all()
    found, false, _ = sweep(method, "bank", [0, 10, 20], share=0.4, is_whole=True, strength=6)
    assert found.min() > 0.9 and false.max() < 0.05


@pytest.mark.parametrize("method", ["optical", "multiscale"])
def test_a_change_of_colour_shows_through_changes_of_light(method):
    """Light moves all bands together, and in each of them by as much as the change does."""
    earlier, later = (scene.pixels for scene in optical_pair())
    light = smooth_noise(np.random.default_rng(2), earlier.shape[1:], 1.5)
    for strength in (0.03, 0.04):
        pair = scenes(earlier, later + strength * light)
        result = detect_optical_change(*pair) if method == "optical" else multiscale(pair, False)
        assert f1(result.change[...] == 1, plots(0.15) > 0) > 0.85


def test_a_clear_patch_is_mapped_though_em_finds_only_speckle():
    """Noise with a long tail takes EM's second class."""
    random = np.random.default_rng(0)
    earlier, later = 0.3 + random.laplace(0, 0.02, (2, 2, 300, 300))
    assert not fuzzy_change(*scenes(earlier, later)).change[...].any()
    later[0, 100:112, 100:112] += 0.25
    result = fuzzy_change(*scenes(earlier, later))
    mapped = result.change[...] == 1
    assert not result.fit.is_trusted and "no clear gap" in str(result.doubts)
    assert mapped[100:112, 100:112].mean() > 0.9 and mapped.sum() < 200


@pytest.mark.parametrize("method", METHODS)
def test_noise_alone_gives_an_empty_map_and_no_doubt(method):
    for seed, level in enumerate((0, 0.1, 0.4, 1)):
        assert outcome(method, share=0, noise=level * MOST_NOISE[method], seed=seed)[1:] == (0, ())


@pytest.mark.parametrize("method", OPTICAL)
@pytest.mark.parametrize("case", [{"haze": 1}, {"haze": 6}, {"offset": 5}])
def test_haze_or_calibration_alone_gives_an_empty_map(method, case):
    assert outcome(method, share=0, **case)[1] == 0


def test_noise_on_one_date_is_not_taken_for_gain():
    """A wrong gain would map every rare cover, such as this unchanged bright strip."""
    random, changed = np.random.default_rng(1), plots(0.15) > 0
    earlier, later = (scene.pixels / 4 for scene in optical_pair(strength=48, noise=0.2))
    strip = 0.2 * (np.arange(earlier.shape[2]) < 8)
    for noise in (0, 0.01, 0.02):
        pair = scenes(earlier + strip, random.normal(later + strip, noise))
        assert f1(detect_optical_change(*pair).change[...] == 1, changed) > 0.93


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", [{}, {"share": 0.02}, {"share": 0.2, "is_whole": True}])
def test_clean_input_raises_no_doubt(method, case):
    assert outcome(method, **case)[2] == ()


@pytest.mark.parametrize(
    ("methods", "case", "words"),
    [
        (METHODS, {"share": 0.5, "is_whole": True}, "% of the image is mapped as change"),
        (OPTICAL, {"share": 0, "haze": 6}, "Uneven haze"),
        (RADAR, {"strength": 2.5}, "no clear gap"),
        (("optical", "radar"), {"share": 0.9}, "the map shows the reverse"),
    ],
)
def test_doubts_say_what_was_seen(methods, case, words):
    for method in methods:
        assert any(words in str(doubt) for doubt in outcome(method, **case)[2]), method


def test_a_small_image_is_doubted():
    pair = scenes(*(scene.pixels[:, :60, :60] for scene in optical_pair()))
    assert any("pixels look unchanged" in str(doubt) for doubt in detect_optical_change(*pair).doubts)
