import numpy as np
import pytest
import skimage.data
import skimage.measure
from skimage.measure import label, regionprops

from clareira.core.base.arrays import Window
from clareira.core.base.errors import UserError
from clareira.core.base.progress import SILENT
from clareira.core.base.resources import RESOURCES
from clareira.core.base.scene import Scene
from clareira.core.regions import tiled
from clareira.core.regions.first_groups import first_groups
from clareira.core.regions.heterogeneity import Criterion, Shapes
from clareira.core.regions.multiresolution import MultiresolutionSettings, multiresolution
from clareira.core.regions.room import require_room
from clareira.core.regions.seams import Labels
from clareira.core.simulation.fields import smooth_noise


def segment(grey_levels, parent=None, refined=None, **settings):
    scene = Scene(np.asarray(grey_levels, np.float32) / 400, tuple("abc"[: len(grey_levels)]))
    parent = None if parent is None else Labels(parent, int(parent.max()))
    return multiresolution(scene, MultiresolutionSettings(**settings), parent, refined).map[...]


def textured(shape, seed=0):
    random = np.random.default_rng(seed)
    return np.rint([100 + 15 * smooth_noise(random, shape, 4) + random.normal(0, 3, shape) for _ in range(2)])


def heterogeneity(image, inside, weights, shape, compactness):
    """Size times heterogeneity, from Baatz and Schäpe's definitions."""
    size, (rows, columns), padded = inside.sum(), np.nonzero(inside), np.pad(inside, 1)
    perimeter = np.sum(padded[1:] != padded[:-1]) + np.sum(padded[:, 1:] != padded[:, :-1])
    box = 2 * (np.ptp(rows) + np.ptp(columns) + 2)
    form = compactness * perimeter / np.sqrt(size) + (1 - compactness) * perimeter / box
    return size * ((1 - shape) * np.dot(weights, image[:, inside].std(axis=1)) + shape * form)


@pytest.mark.parametrize("half", [10, 270])
def test_four_quadrants_give_four_segments(half):
    quadrants = np.kron([[1, 2], [3, 4]], np.ones((half, half), int))
    assert np.array_equal(label(segment([50 * quadrants], scale=20, shape=0)), quadrants)


def test_two_flat_halves_merge_exactly_at_the_square_root_of_their_cost():
    halves = [np.repeat([[10, 18]], 10, axis=0).repeat(5, axis=1)]
    assert [segment(halves, scale=scale, shape=0).max() for scale in (19.99, 20.01)] == [2, 1]


@pytest.mark.parametrize("settings", [(1, 1, 0.0, 0.5), (2, 0.5, 0.6, 0.9), (1, 1, 0.6, 0.1)])
def test_no_neighbours_are_left_that_could_merge_even_across_a_seam(settings):
    image, (*weights, shape, compactness) = textured((24, 560)), settings
    labels = segment(image, scale=14, shape=shape, compactness=compactness, band_weights=tuple(weights))
    pairs = {
        tuple(pair) for pair in np.stack([labels[:, :-1], labels[:, 1:]], axis=-1).reshape(-1, 2) if pair[0] != pair[1]
    }
    own = {number: heterogeneity(image, labels == number, weights, shape, compactness) for number in np.unique(labels)}
    costs = [
        heterogeneity(image, np.isin(labels, pair), weights, shape, compactness) - own[pair[0]] - own[pair[1]]
        for pair in pairs
    ]
    assert 14**2 - 1e-3 <= min(costs) < 1.2 * 14**2


def test_segments_are_connected_seamless_and_repeatable():
    image = textured((1100, 600))
    image[:, 100:130, 490:530] = np.nan
    labels = segment(image)
    assert np.array_equal(labels == 0, np.isnan(image[0]))
    assert label(labels, connectivity=1).max() == labels.max()
    cuts = (labels[:, 1:] != labels[:, :-1]).mean(axis=0)
    assert abs(cuts[511] - cuts.mean()) < 3 * cuts.std()
    RESOURCES.threads, RESOURCES.memory_mib = 1, 1
    assert np.array_equal(segment(image), labels)


def test_compactness_makes_rounder_segments():
    def roughness(**settings):
        regions = regionprops(segment(textured((150, 150)), scale=12, **settings))
        return np.mean([region.perimeter / np.sqrt(region.area) for region in regions])

    assert roughness(shape=0.8, compactness=1) < 0.95 * roughness(shape=0)


def test_a_band_without_weight_is_ignored():
    image = textured((60, 60))
    assert np.array_equal(segment(image, band_weights=(1, 0)), segment(image[:1]))
    with pytest.raises(UserError, match="one weight for each"):
        segment(image, band_weights=(1,))


def test_a_finer_level_nests_and_can_keep_to_chosen_ground():
    image = textured((90, 540))
    parent = segment(image, scale=60)
    chosen = parent % 2 == 0
    for refined in (None, chosen):
        fine = segment(image, parent, refined, scale=10)
        assert len(np.unique(fine * 10_000 + parent)) == fine.max() > 3 * parent.max()
    assert len(np.unique(fine[~chosen])) == len(np.unique(parent[~chosen]))


@pytest.fixture
def eager(monkeypatch):
    """Call it to have small images thinned as large ones are."""
    return lambda: monkeypatch.setattr(tiled, "_REGIONS_BETWEEN_THINNINGS", 1)


def test_merging_before_the_last_tile_gives_nearly_the_same_segments_and_no_seam(eager):
    image = textured((1100, 600))
    image[:, 490:530, 100:130] = np.nan
    at_once = segment(image)
    eager()
    labels = segment(image)
    assert np.array_equal(labels == 0, np.isnan(image[0]))
    assert label(labels, connectivity=1).max() == labels.max() == pytest.approx(at_once.max(), rel=0.005)
    cuts, usual = labels[1:] != labels[:-1], at_once[1:] != at_once[:-1]
    assert np.mean(cuts != usual) < 0.005
    for seam in (511, 1023):
        assert cuts[seam].mean() == pytest.approx(usual[seam].mean(), abs=0.02)
    RESOURCES.threads, RESOURCES.memory_mib = 1, 1
    assert np.array_equal(segment(image), labels)


def test_the_graph_of_a_tall_scene_is_never_whole_and_stays_true(eager, monkeypatch):
    graphs, gathered = [], Shapes.gathered

    def watched(rows, seams):
        graphs.append((len(rows[0]), gathered(rows, seams)))
        return graphs[-1][1]

    monkeypatch.setattr(Shapes, "gathered", watched)
    image = textured((4000, 40))
    image[:, 1500:2100] = np.nan  # A whole tile is empty.
    segment(image, scale=40)
    whole, _ = graphs.pop()
    eager()
    labels = segment(image, scale=40)
    assert max(count for count, _ in graphs) < whole / 3
    shapes, regions = graphs[-1][1], regionprops(labels, image[0])
    outlines = [np.pad(region.image, 1) for region in regions]
    assert shapes.sizes.tolist() == [region.area for region in regions]
    assert shapes.moments[:, 0, 0] == pytest.approx([region.intensity_mean for region in regions])
    assert shapes.moments[:, 1, 0] == pytest.approx([image[0][labels == r.label].var() * r.area for r in regions])
    assert shapes.outlines[:, 0].tolist() == [np.diff(o, axis=0).sum() + np.diff(o, axis=1).sum() for o in outlines]
    assert shapes.outlines[:, 1:5].tolist() == [list(region.bbox) for region in regions]


def test_flat_ground_is_one_segment_through_every_thinning(eager):
    eager()
    stripes = np.repeat([[1, 2]], 1600, axis=0).repeat(10, axis=1)
    assert np.array_equal(segment([50 * stripes], scale=20, shape=0), stripes)


@pytest.mark.parametrize("seed", range(3))
def test_first_groups_are_small_connected_and_alike_in_any_window(seed):
    random = np.random.default_rng(seed)
    values, zones = random.integers(0, 9, (2, 60, 70)).astype(np.float32), np.ones((60, 70), np.int32)
    values[0, :, :20] = np.arange(20) ** 2 / 50  # A gradient, along which every pixel's best fit lies one way.
    values[1, :, :20], zones[40:], zones[random.random(zones.shape) < 0.05] = 9 * np.arange(60)[:, None], 2, 0
    labels, count = first_groups(values, zones, np.ones(2), 5, Window(0, 0, 60, 70))
    assert np.array_equal(labels < 0, zones == 0)
    assert np.array_equal(skimage.measure.label(labels + 1, connectivity=1), labels + 1)
    assert count == labels.max() + 1 < 0.7 * labels.size and np.bincount(labels[labels >= 0]).max() <= 18
    assert not set(labels[:40].flat) & set(labels[40:].flat) - {-1}
    part = Window(7, 13, 50, 61)
    own = first_groups(values[part.index], zones[part.index], np.ones(2), 5, part)[0][6:-6, 6:-6]
    pairs = np.unique([own.ravel(), labels[part.index][6:-6, 6:-6].ravel()], axis=1)
    assert pairs.shape[1] == len(set(pairs[0])) == len(set(pairs[1]))


def test_the_quick_start_fits_an_image_as_well_as_single_pixels_do():
    image = np.float32(skimage.data.coins()[None] / 1000)
    errors, counts = [], []
    for is_published in (True, False):
        labels = multiresolution(Scene(image, ("red",)), MultiresolutionSettings(from_single_pixels=is_published)).map[
            ...
        ]
        means = np.bincount(labels.ravel(), image.ravel()) / np.bincount(labels.ravel()).clip(1)
        errors.append(np.std(image[0] - means[labels]))
        counts.append(labels.max())
    assert errors[1] < 1.05 * errors[0] and counts[1] < 1.05 * counts[0]


def test_segments_that_would_not_fit_the_budget_are_refused_beforehand():
    scene = Scene(np.random.default_rng(0).random((1, 700, 700), np.float32), ("a",), "noise")
    fine, RESOURCES.memory_mib = MultiresolutionSettings(1, from_single_pixels=True), 300
    with pytest.raises(UserError, match=r'"noise" would have about 4\d\d,000 segments.* budget is 300 MiB'):
        require_room(scene, fine, SILENT)
    require_room(scene, MultiresolutionSettings(40), SILENT)
    RESOURCES.memory_mib = 600
    require_room(scene, fine, SILENT)


def test_a_mixed_pixel_is_no_bridge_between_two_fields():
    values = np.repeat([0.0, 9, 20], [50, 1, 50])[None, None]
    labels = np.repeat([0, 1, 2], [50, 1, 50])[None]
    shapes = Shapes.of_labels(labels, 3, values, np.ones_like(labels), Window.whole(labels.shape))
    shapes.merge_best_fits(Criterion(np.ones(1), 0.0, 0.5, 900), trifle=90)
    assert shapes.sizes.tolist() == [51, 50]
