"""Images that are decoded once give the same numbers as GDAL does."""

from datetime import date

import numpy as np
import pytest
from support.files import write_raster

from clareira.algorithms.geodata.deliveries.dated_images import dated_images
from clareira.algorithms.geodata.imagery.dated_series import open_series
from clareira.algorithms.geodata.layers import raster_layer
from clareira.algorithms.geodata.raster import decoded
from clareira.algorithms.geodata.raster.raster import Raster, decoded_once
from clareira.core.base.arrays import Window
from clareira.core.base.progress import SILENT
from clareira.core.base.tiles import tiles


@pytest.mark.parametrize("room", [0, 2**21, 2**30])
def test_any_window_with_any_room(tmp_path, monkeypatch, room):
    monkeypatch.setattr(decoded, "_MOST_BYTES", room)
    random = np.random.default_rng(0)
    image = random.integers(0, 3000, (3, 700, 1100)).astype(np.uint16)
    raster = Raster(raster_layer(write_raster(tmp_path / "a.tif", image, nodata=7, options=["COMPRESS=DEFLATE"])))
    raster.keep_decoded(decoded.BlockFile())
    decode, pixels = raster._decode, []
    monkeypatch.setattr(
        raster, "_decode", lambda window, bands: pixels.append(np.prod(window.shape)) or decode(window, bands)
    )
    for _ in range(30):
        (top, bottom), (left, right) = (
            sorted(random.choice(side + 1, 2, replace=False).tolist()) for side in (700, 1100)
        )
        window, bands = Window(top, left, bottom, right), random.permutation(3)[: random.integers(1, 4)].tolist()
        expected = np.where(image == 7, np.nan, image)[bands][window.index]
        assert np.array_equal(raster.values(bands)[window.index], expected, equal_nan=True)
    assert (sum(pixels) <= 700 * 1100) == (room == 2**30)


def test_what_recognition_decoded_of_a_small_image_is_not_decoded_again(tmp_path, monkeypatch):
    image = np.random.default_rng(0).normal([[[300]], [[3000]], [[1500]]], 50, (3, 600, 600)).astype(np.uint16)
    path = write_raster(tmp_path / "a_2020-08-01.tif", image, ("red", "nir", "swir1"), options=["COMPRESS=DEFLATE"])
    (opened,) = open_series(dated_images([raster_layer(path)], None, {}, SILENT), SILENT, kept_before=date(2021, 1, 1))
    monkeypatch.setattr(opened.raster, "_decode", None)
    assert np.array_equal(opened.raster.values()[:, :, :], image)


def test_a_sweep_with_margins_decodes_each_block_once_and_no_other_band(tmp_path, monkeypatch):
    image = np.random.default_rng(0).integers(1, 3000, (4, 2100, 1600)).astype(np.uint16)
    raster = Raster(raster_layer(write_raster(tmp_path / "a.tif", image, options=["COMPRESS=DEFLATE", "TILED=YES"])))
    decode, decoded_pixels = raster._decode, np.zeros(4, int)

    def counting(window, bands):
        decoded_pixels[bands] += np.prod(window.shape)
        return decode(window, bands)

    monkeypatch.setattr(raster, "_decode", counting)
    with decoded_once([raster], is_one_sweep=True):
        for window in (tile.grown(7, image.shape) for tile in tiles(image.shape)):
            assert np.array_equal(raster.stored(window, [3, 1]), image[[3, 1]][window.index])
    assert list(decoded_pixels / image[0].size) == [0, 1, 0, 1]
