"""However an image stores its numbers and its gaps, it is read as the same scene."""

import numpy as np
import pytest
from support.files import write_raster

from clareira.algorithms.geodata.imagery.facts import Content, Reading
from clareira.algorithms.geodata.imagery.series import open_images
from clareira.algorithms.geodata.layers import raster_layer
from clareira.core.base.errors import UserError
from clareira.core.base.progress import Progress

BANDS = ["red", "nir", "swir1"]
ROWS, COLUMNS = np.indices((120, 120))
COVER = np.where(COLUMNS < 90, np.array([0.03, 0.29, 0.14])[:, None, None], np.array([0.1, 0.27, 0.3])[:, None, None])
LAND = COVER * np.random.default_rng(0).uniform(0.85, 1.15, COVER.shape)
NDVI = (LAND[1] - LAND[0]) / (LAND[1] + LAND[0])
GAPS = {
    "border": ROWS < 9,
    "hole": np.hypot(ROWS - 50, COLUMNS - 40) < 5,
    "stripes": (ROWS + COLUMNS // 7) % 16 < 1,
}


def opened(folder, *images, content=Content.VEGETATION, numbers=None, **settings):
    warnings = []
    progress = Progress(on_message=lambda message, is_warning: is_warning and warnings.append(str(message)))
    layers = [raster_layer(write_raster(folder / f"{at}.tif", image, **settings)) for at, image in enumerate(images)]
    return open_images(layers, Reading(content, numbers or {}), progress).scenes[-1], " ".join(warnings)


@pytest.mark.parametrize(
    ("scale", "offset"),
    [(1, 0), (1, 0.1), (100, 0), (400, 0), (1e4, 0), (1e4, 1000), (65535, 0), (1 / 2.75e-5, 0.2 / 2.75e-5), (5e4, 5e3)],
)
def test_known_encodings_give_reflectance_exactly(tmp_path, scale, offset):
    scene, warnings = opened(tmp_path, (LAND * scale + offset).astype(np.float32), bands=BANDS)
    assert np.allclose(scene.pixels[...], LAND, atol=1e-5) and not warnings


@pytest.mark.parametrize(("scale", "offset"), [(1000, 0), (1500, 0), (3e5, 0), (1e6, 0), (1e4, 3000), (1e4, -2000)])
def test_other_encodings_come_near_and_a_guessed_offset_is_doubted(tmp_path, scale, offset):
    scene, warnings = opened(tmp_path, (LAND * scale + offset).astype(np.float32), bands=BANDS)
    assert np.median(scene.pixels[...], axis=(1, 2)) == pytest.approx(np.median(LAND, axis=(1, 2)), rel=0.25)
    assert ("no known units" in warnings) == bool(offset)


@pytest.mark.parametrize(("haze", "cover"), [((0.08, 0.05, 0.01), 1), ((0.2, 0.25, 0.35), 0.1)])
def test_haze_and_desert_are_no_offset(tmp_path, haze, cover):
    image = cover * LAND + np.array(haze)[:, None, None]
    scene, _ = opened(tmp_path, image * 1e4, bands=BANDS, content=Content.REFLECTANCE)
    assert np.allclose(scene.pixels[...], image, atol=1e-5)


@pytest.mark.parametrize(
    ("scale", "shift"), [(1, 0), (1, 1), (100, 0), (100, 1), (127.5, 1), (1e3, 0), (1e4, 0), (1e4, 1), (32767, 0)]
)
def test_an_index_in_any_usual_scale(tmp_path, scale, shift):
    scene, warnings = opened(tmp_path, (NDVI + shift) * scale, bands=["NDVI"])
    assert np.allclose(scene.pixels[...], NDVI, atol=1e-5) and not warnings


@pytest.mark.parametrize("scale", [10, 5000, 2000, 1e6])
def test_an_index_in_an_odd_scale_is_doubted(tmp_path, scale):
    assert "no known units" in opened(tmp_path, NDVI * scale, bands=["NDVI"])[1]


@pytest.mark.parametrize("shape", GAPS)
@pytest.mark.parametrize(
    ("image", "fill"),
    [
        *(((LAND * 1e4).astype(np.int16), fill) for fill in (0, 1, -1, 255, 777, 9999, 20000, 32767, -999)),
        *(((LAND * 400).astype(np.uint8), fill) for fill in (0, 255)),
        *((LAND.astype(np.float32), fill) for fill in (0, 1, -0.2, -99, 1e20)),
        *((LAND, fill) for fill in (0.3, -0.1)),
        *(((LAND * 1e4).astype(kind), np.iinfo(kind).max) for kind in (np.int32, np.uint32)),
        *((NDVI[None].astype(np.float32), fill) for fill in (0, -1, 1, -2, -0.3, 255, -999)),
        *(((NDVI[None] * 1e4).astype(np.int16), fill) for fill in (0, -3000, 9999, 32767)),
        *((((NDVI[None] + 1) * 127.5).astype(np.uint8), fill) for fill in (0, 255)),
    ],
)
def test_untagged_fill_of_any_value_and_shape(tmp_path, image, fill, shape):
    bands, gaps = BANDS if len(image) > 1 else ["NDVI"], GAPS[shape]
    whole = opened(tmp_path, image, bands=bands)[0].pixels[...]
    scene, warnings = opened(tmp_path, np.where(gaps, image.dtype.type(fill), image), bands=bands)
    assert np.array_equal(scene.pixels[...], np.where(gaps, np.nan, whole), equal_nan=True) and not warnings
    assert np.array_equal(np.isnan(scene.select(scene.bands[-1:]).pixels[...][0]), gaps)


@pytest.mark.parametrize("bands", [BANDS, ["ndvi"]])
@pytest.mark.parametrize("fill", [np.int16(9999), np.int16(-3000), np.int32(2**31 - 1), np.uint8(255), np.float32(1)])
def test_an_image_of_nothing_but_untagged_fill_is_refused(tmp_path, bands, fill):
    with pytest.raises(UserError, match="no valid pixel"):
        opened(tmp_path, np.full((len(bands), 120, 120), fill), bands=bands)


def test_one_band_alone_loses_only_the_fill(tmp_path):
    image = (LAND * 1e4).astype(np.int16)
    image[:, GAPS["hole"]] = image[1, 0, 0]
    scene, _ = opened(tmp_path, image, bands=BANDS)
    assert np.array_equal(np.isnan(scene.select(["nir"]).pixels[...][0]), GAPS["hole"])


def test_a_gap_in_one_band_alone(tmp_path):
    image = (LAND * 1e4).astype(np.uint16)
    image[2, GAPS["stripes"]] = 0
    assert np.array_equal(~opened(tmp_path, image, bands=BANDS)[0].valid()[...], GAPS["stripes"])


def test_a_plateau_that_could_be_ground_is_kept_and_named(tmp_path):
    scene, warnings = opened(tmp_path, np.where(GAPS["hole"], 0.25, NDVI), bands=["NDVI"])
    assert scene.valid()[...].all() and "exactly the value 0.25" in warnings


@pytest.mark.parametrize(("shape", "is_fill"), [("border", True), ("hole", False)])
def test_white_is_fill_along_a_side_and_a_roof_elsewhere(tmp_path, shape, is_fill):
    photo = np.where(GAPS[shape], 255, LAND * 400).astype(np.uint8)
    assert np.array_equal(~opened(tmp_path, photo, content=Content.ANY)[0].valid()[...], GAPS[shape] & is_fill)


def test_two_unnamed_layouts_are_named_as_the_cause(tmp_path):
    assert "same order" in opened(tmp_path, LAND, LAND[[0, 1, 2, 2]], numbers={"red": 1, "nir": 2})[1]
    with pytest.raises(UserError, match="same order"):
        opened(tmp_path, LAND, LAND[[0, 0, 1, 2]], numbers={"red": 1, "nir": 2})


def clipped_radar():
    """8-bit radar with a lake, whose stretch puts most of the water at 0."""
    rows, columns = np.indices((120, 150))
    level = np.where(np.hypot(rows - 60, columns - 110) < 30, 10, 110)
    return (level * np.random.default_rng(0).gamma(6, 1 / 6, rows.shape) - 18).clip(0, 255).astype(np.uint8)


def valid_radar(path, values):
    warnings = []
    layers = [raster_layer(write_raster(path, values))]
    scene = open_images(layers, Reading(Content.RADAR), Progress().noting_warnings(warnings)).scenes[0]
    return scene.valid()[...], " ".join(map(str, warnings))


def test_calm_water_that_is_clipped_to_zero_is_seen(tmp_path):
    valid, warnings = valid_radar(tmp_path / "a.tif", clipped_radar())
    assert (valid.all(), warnings) == (True, "")


def test_zero_that_is_both_fill_and_water_is_left_out_with_a_doubt(tmp_path):
    values = clipped_radar()
    values[np.add(*np.indices(values.shape)) < 50] = 0
    valid, warnings = valid_radar(tmp_path / "a.tif", values)
    assert (np.array_equal(valid, values > 0), "both fill and the darkest ground" in warnings) == (True, True)
