"""The share of each pixel in a plot, against GEOS; and the grouping of plots into places."""

import numpy as np
import pytest
from scipy import ndimage

from clareira.core.base.arrays import Window
from clareira.core.plots.cover import cover_of, windows_around
from clareira.core.plots.places import group_places


def star(seed, radius=9.0):
    random = np.random.default_rng(seed)
    angles, radii = np.linspace(0, 2 * np.pi, 12, endpoint=False), random.uniform(radius / 2, radius, 12)
    return np.column_stack([10 + radii * np.cos(angles), 10 + radii * np.sin(angles)])


def edges_of(*rings):
    return np.concatenate([np.column_stack([ring, np.roll(ring, -1, axis=0)]) for ring in rings])


@pytest.mark.parametrize("seed", range(4))
def test_the_cover_is_the_area_that_geos_finds_in_each_pixel(seed):
    ogr = pytest.importorskip("osgeo.ogr")

    def polygon(*rings):
        text = ", ".join("(" + ", ".join(f"{x} {y}" for x, y in [*ring, ring[0]]) + ")" for ring in rings)
        return ogr.CreateGeometryFromWkt(f"POLYGON ({text})")

    rings, window = (star(seed), star(seed + 9, 3)[::-1]), Window(4, 6, 15, 22)
    shape, corners = polygon(*rings), np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    exact = [
        [shape.Intersection(polygon(np.add(corners, (x, y)))).GetArea() for x in range(6, 22)] for y in range(4, 15)
    ]
    np.testing.assert_allclose(cover_of(edges_of(*rings), window), exact, atol=2e-4)


def test_a_square_on_the_grid_covers_whole_pixels_and_no_others():
    edges = edges_of(np.array([(2, 1), (5, 1), (5, 3), (2, 3)]) + 1e-9)
    expected = np.zeros((5, 7))
    expected[1:3, 2:5] = 1
    np.testing.assert_allclose(cover_of(edges, Window(0, 0, 5, 7)), expected, atol=1e-6)
    assert windows_around([edges]).tolist() == [[1, 2, 3, 5]]


def boxes_at(corners, side):
    return np.column_stack([corners, np.add(corners, side)]).astype(float)


def test_plots_side_by_side_are_one_place_and_distant_ones_are_not():
    village = [(x, y) for x in range(0, 50, 2) for y in range(0, 50, 2)]
    places = group_places(boxes_at([*village, (900, 20), (20, 900), (902, 21)], 1), margin=5, overhead=50)
    assert sorted(map(len, places)) == [1, 2, len(village)]


@pytest.mark.parametrize("seed", range(5))
def test_every_plot_has_one_place_which_it_shares_with_all_that_it_overlaps(seed):
    boxes = boxes_at(np.random.default_rng(seed).integers(0, 600, (150, 2)), 14)
    places = group_places(boxes, margin=3, overhead=0)
    assert sorted(np.concatenate(places)) == list(range(150))
    ground = np.zeros((620, 620), bool)
    for left, top, right, bottom in boxes.astype(int):
        ground[top:bottom, left:right] = True
    groups = ndimage.label(ground)[0][boxes[:, 1].astype(int), boxes[:, 0].astype(int)]
    assert sum(len(set(groups[place])) for place in places) == len(set(groups))
    read = sum(np.prod(boxes[own, 2:].max(axis=0) - boxes[own, :2].min(axis=0) + 6) for own in places)
    assert read < 0.4 * 600**2
