import numpy as np
import pytest
from osgeo import gdal, ogr
from support.files import box, ellipsoid_hectares

from clareira.algorithms.geodata.areas import pixel_areas
from clareira.algorithms.geodata.gdal_calls import memory_layer
from clareira.algorithms.geodata.grid import Grid
from clareira.algorithms.geodata.vector.outlines import outlines
from clareira.algorithms.geodata.vector.shapes import burn
from clareira.core.base.errors import UserError
from clareira.core.regions.patches import find_patches
from clareira.core.regions.seams import Labels

GRIDS = {
    "degrees": ("EPSG:4674", (-63, 0.002, 0, -8, 0, -0.002)),
    "web mercator, far north": ("EPSG:3857", (1e6, 200, 0, 8e6, 0, -200)),
    "edge of a UTM zone": ("EPSG:32620", (170_000, 30, 0, -900_000, 0, -30)),
    "feet": ("EPSG:2227", (6e6, 100, 0, 2e6, 0, -100)),
    "rotated": ("EPSG:31980", (4e5, 26, 15, 9e6, 15, -26)),
    "south-up": ("EPSG:4326", (-63, 0.001, 0, -30, 0, 0.001)),
}


@pytest.mark.parametrize("name", GRIDS)
def test_areas_match_an_equal_area_projection(name):
    crs, transform = GRIDS[name]
    shape = ogr.CreateGeometryFromWkt(box(100, 50, 700, 300, transform))
    shape.Segmentize(abs(transform[1]))
    found = pixel_areas(Grid((700, 300), transform, crs), name)[100:, 50:].sum(dtype=float)
    assert found == pytest.approx(ellipsoid_hectares(shape, crs), rel=2e-5)


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(UserError, match="do not fit its CRS"):
        pixel_areas(Grid((9, 9), (4e5, 30, 0, 9e6, 0, -30), "EPSG:4326"), "scene")


@pytest.mark.parametrize("seed", range(3))
def test_outlines_are_valid_and_cover_exactly_their_pixels(seed):
    noise = np.random.default_rng(seed).random((40, 560)) < 0.4 + 0.12 * seed
    grid, labels = Grid(noise.shape, (0, 2, 0, 80, 0, -2)), find_patches(noise).labels
    traced = list(outlines(labels, grid))
    assert len(traced) == labels.count
    assert all(shape.IsValid() and shape.GetGeometryName() == "MULTIPOLYGON" for _, shape in traced)
    assert np.array_equal(burn([(shape, row + 1) for row, shape in traced], grid, np.int32), labels.map[...])


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 2), (2, 3), (3, 6)])
def test_outlines_of_scattered_labels_are_those_of_gdal(seed, count):
    """Noise has holes in holes, and every way in which pixels meet at a corner."""
    random = np.random.default_rng(seed)
    values = np.where(random.random((30, 45)) < 0.55, 1, random.integers(0, count + 1, (30, 45))).astype(np.int32)
    grid = Grid(values.shape, (100, 2, 0.5, 80, 0.25, -2))
    image, (_dataset, layer) = grid.in_memory(values), memory_layer(None)
    gdal.Polygonize(image.GetRasterBand(1), image.GetRasterBand(1), layer, 0)
    traced = dict(outlines(Labels(values, count), grid))
    assert len(traced) == count
    for row, shape in traced.items():
        theirs = [piece.GetGeometryRef().MakeValid() for piece in layer if piece.GetField(0) == row + 1]
        assert shape.IsValid()
        assert shape.GetGeometryCount() == len(theirs)
        assert shape.GetArea() == pytest.approx(sum(piece.GetArea() for piece in theirs))
        assert all(shape.Contains(piece) for piece in theirs)
