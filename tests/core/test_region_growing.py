import numpy as np
import pytest
from scipy import ndimage, stats
from skimage.measure import label

from clareira.core.base.arrays import Window
from clareira.core.base.errors import UserError
from clareira.core.base.resources import RESOURCES
from clareira.core.base.scene import Scene
from clareira.core.base.statistics import squared_t_quantile
from clareira.core.regions import seeding
from clareira.core.regions.growing import GrowingSettings, grow_regions
from clareira.core.regions.patches import drop_small_patches, find_patches


def segment(grey_levels, **settings):
    image = np.asarray(grey_levels, np.float32).reshape(-1, *np.shape(grey_levels)[-2:]) / 400
    return grow_regions([Scene(image, tuple("abcdef"[: len(image)]))], GrowingSettings(**settings)).map[...]


def textured(seed, shape):
    random = np.random.default_rng(seed)
    return (
        100
        + 90 * ndimage.gaussian_filter(random.normal(size=(3, *shape)), (0, 3, 3))
        + random.normal(0, 2, (3, *shape))
    )


@pytest.mark.parametrize("half", [8, 300])
def test_four_quadrants_give_four_segments(half):
    quadrants = np.kron([[1, 2], [3, 4]], np.ones((half, half), int))
    assert np.array_equal(label(segment(40 * quadrants)), quadrants)


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (513, 3)])
def test_a_flat_image_is_one_segment(shape):
    assert (segment(np.full(shape, 50)) == 1).all()


@pytest.mark.parametrize("seed", range(6))
def test_segments_are_connected_large_enough_and_inside_the_mask(seed):
    random = np.random.default_rng(seed)
    image = textured(seed, (random.integers(20, 80), random.integers(500, 560)))
    masked = random.random(image.shape[1:]) < random.uniform(0, 0.4)
    image[0, masked] = np.nan
    min_size = int(random.choice([1, 5, 40]))
    labels = segment(image, min_size=min_size)

    assert np.array_equal(labels == 0, masked)
    assert label(labels, connectivity=1).max() == labels.max() == len(np.unique(labels[~masked]))
    islands = label(~masked, connectivity=1)
    size, island_size = (np.bincount(values.ravel())[values] for values in (labels, islands))
    assert (size >= np.minimum(min_size, island_size))[~masked].all()


def test_no_neighbours_are_left_that_pass_both_of_the_papers_tests():
    image = np.rint(textured(7, (90, 110)))
    labels = segment(image, min_size=1)
    sizes = np.bincount(labels.ravel())
    means = np.array([np.bincount(labels.ravel(), band.ravel()) for band in image]) / np.maximum(sizes, 1)
    first, second = (
        np.append(labels[a].ravel(), labels[b].ravel())
        for a, b in ((np.s_[1:], np.s_[:, 1:]), (np.s_[:-1], np.s_[:, :-1]))
    )
    first, second = first[first != second], second[first != second]
    distance = np.linalg.norm(means[:, first] - means[:, second], axis=0)
    t = distance / np.sqrt(image.var(axis=(1, 2)).sum() * (1 / sizes[first] + 1 / sizes[second]))
    critical = stats.t.ppf(0.95, np.maximum(sizes[first] + sizes[second] - 2, 1))
    assert not ((distance < 10 * np.sqrt(3)) & (t < critical * 0.999)).any()


def test_a_higher_similarity_gives_fewer_segments():
    counts = [segment(textured(1, (100, 100)), similarity=similarity).max() for similarity in (1, 3, 10)]
    assert counts[0] > counts[1] > counts[2]


def test_tiles_leave_no_seams():
    labels = segment(textured(2, (1500, 600)))
    cuts = (labels[:, 1:] != labels[:, :-1]).mean(axis=0)
    assert abs(cuts[511] - cuts.mean()) < 3 * cuts.std()


def test_threads_and_memory_do_not_change_the_result():
    image = textured(3, (600, 1100))
    usual = segment(image)
    RESOURCES.threads, RESOURCES.memory_mib = 1, 1
    assert np.array_equal(segment(image), usual)
    RESOURCES.threads, RESOURCES.memory_mib = 5, 4096
    assert np.array_equal(segment(image), usual)


def test_nothing_to_segment_is_an_error():
    with pytest.raises(UserError, match="masked or nodata"):
        segment(np.full((9, 9), np.nan))


def test_patches_match_scikit_image_across_tiles():
    classes = np.digitize(textured(4, (700, 1100))[0], [95, 105])
    patches = find_patches(classes)
    labels, expected = patches.labels.map[...], label(classes, connectivity=1)
    assert np.array_equal(label(labels, connectivity=1), expected)
    assert patches.labels.count == expected.max()
    assert np.array_equal(patches.labels.paint(patches.values)[...], classes)


def test_a_patch_of_exactly_the_minimum_area_stays():
    change = np.zeros((20, 600), np.uint8)
    change[:5, 505:519], change[10:13, :23], change[19] = 1, 1, 255
    kept = drop_small_patches(change, np.full(change.shape, 0.09, np.float32), 70 * 0.09)[...]
    assert (kept[:5].sum(), kept[10:13].sum(), kept[19, 0]) == (70, 0, 255)


@pytest.mark.parametrize("share", [0.5, 0.6, 0.95, 0.999])
def test_the_critical_values_are_students(share):
    freedom = np.arange(1, 1000)
    assert np.allclose(squared_t_quantile(freedom, share), stats.t.ppf(share, freedom) ** 2, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_seeding_in_strips_gives_the_seeds_of_the_whole_tile(seed, monkeypatch):
    image = textured(seed, (300, 200)).astype(np.float32)
    inputs = image, image[0] > 90, np.ones(3, np.float32), Window(7, 9, 307, 209), np.array([12.0, 33.0, 300.0])
    in_strips = seeding.seed_regions(*inputs)[0]
    monkeypatch.setattr(seeding, "_STRIP", 400)
    whole = seeding.seed_regions(*inputs)[0]
    assert ((in_strips[1:] == in_strips[:-1]) != (whole[1:] == whole[:-1])).sum() <= 3
