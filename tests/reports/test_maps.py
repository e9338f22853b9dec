"""The frame of a report's map, against closed forms."""

import re

import numpy as np
import pytest
from support.files import CORNER, UTM

from clareira.algorithms.geodata.areas import metres_across
from clareira.algorithms.geodata.grid import Grid
from clareira.algorithms.geodata.output import palettes
from clareira.algorithms.reports.map_frame import framed
from clareira.algorithms.reports.pictures import under_one_stretch


def frame(grid):
    svg = framed(grid, [np.zeros((3, 4, 4))], 700)
    left, across = map(float, re.search(r'<rect x="([\d.]+)" y="[\d.]+" width="([\d.]+)"', svg).groups())
    return svg, left, across


@pytest.mark.parametrize(
    ("grid", "metres"),
    [
        (Grid((400, 400), CORNER, UTM), 12_000 / 0.9997),
        (Grid((100, 100), (-60, 0.01, 0, 60.5, 0, -0.01), "EPSG:4326"), 55_800),
        (Grid((100, 100), (0, 100, 0, 8_404_738, 0, -100), "EPSG:3857"), 5_013),
    ],
)
def test_the_scale_bar_is_true_on_the_ground(grid, metres):
    assert metres_across(grid) == pytest.approx(metres, rel=1e-3)
    svg, _, across = frame(grid)
    length, value, unit = re.search(r'class="scale"><rect [^>]*?width="([\d.]+)".*?>(\d+) (k?m)<', svg).groups()
    assert float(length) / across * metres == pytest.approx(int(value) * {"m": 1, "km": 1000}[unit], rel=5e-3)


def test_coordinates_stand_where_they_are_true():
    svg, left, across = frame(Grid((300, 400), CORNER, UTM))
    marks = re.findall(r'<text x="([\d.]+)" y="[\d.]+">(4\d\d),000<', svg)
    assert len(marks) >= 3
    assert [420 + 12 * (float(x) - left) / across for x, _ in marks] == pytest.approx(
        [int(km) for _, km in marks], abs=0.01
    )


def test_degrees_have_hemispheres_and_a_bare_image_has_pixels():
    assert re.search(r"59\.\d° W.*\d° S", frame(Grid((100, 100), (-60, 0.01, 0, -8, 0, -0.01), "EPSG:4326"))[0])
    assert "20 pixels" in frame(Grid((100, 100)))[0]


def test_a_year_has_one_colour_and_no_other_year_has_it():
    assert palettes.for_years([2021, 2019])[2021] == palettes.for_years(range(2000, 2030))[2021]
    assert len(set(palettes.for_years(range(1984, 2040)).values())) == 56


def test_one_stretch_unless_the_units_differ():
    image = np.random.default_rng(0).random((1, 9, 9)) + 1
    same, brighter = under_one_stretch([image, image + 0.5], [["b1"]] * 2)
    assert brighter.mean() > same.mean() + 50
    assert np.abs(np.subtract(*under_one_stretch([image, image * 10_000], [["b1"]] * 2), dtype=int)).max() <= 1


def test_names_stay_inside_the_frame_and_do_not_overprint():
    places = {"At the corner": (0, 0), "First": (200, 200), "Hidden": (205, 202), "Below": (200, 215)}
    lines = [(name, np.array([place], float)) for name, place in places.items()]
    svg = framed(Grid((400, 400), CORNER, UTM), [np.zeros((3, 4, 4))], 560, lines)
    shown = {name: (float(x), float(y)) for x, y, name in re.findall(r'<text x="([\d.]+)" y="([\d.]+)">(.*?)<', svg)}
    assert [name for name in shown if name in places] == ["At the corner", "First", "Below"]
    assert shown["At the corner"][0] > 35 and shown["At the corner"][1] > 10
    assert shown["First"] == (270, 270)
