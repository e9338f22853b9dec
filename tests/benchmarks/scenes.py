"""Large images for the benchmarks, made by mirroring small ones, and kept between runs."""

from datetime import date, timedelta
from functools import cache, partial

import numpy as np
from osgeo import gdal
from scipy import ndimage
from support import DATA, ROOT
from support.files import CORNER, UTM, read, reference_system, write_raster

from clareira.core.simulation import amazon

FOLDER = ROOT / ".build" / "bench"
LANDSAT, SENTINEL, TENTH = (7800, 7700), (10_980, 10_980), (3472, 3472)
BANDS = ("red", "nir", "swir1")
_ROWS_AT_ONCE = 512
_NUMBERS = {"green": 2, "red": 3, "nir": 4, "swir1": 5}
_SOIL = {"blue": 550, "green": 800, "red": 1000, "nir": 1700, "swir1": 2700, "swir2": 1800}


def chip(numbers=(3, 4, 5)):
    folder = DATA / "products" / "LT52240631988227CUB02"
    return np.array([read(folder / f"{folder.name}_B{number}.TIF") for number in numbers])


def mirrored(image, rows, columns):
    """The given row and column numbers of the image mirrored without end."""

    def folded(positions, length):
        positions = np.asarray(positions) % (2 * length)
        return np.minimum(positions, 2 * length - 1 - positions)

    return image[:, folded(rows, image.shape[1])][:, :, folded(columns, image.shape[2])]


def papers_image():
    """As large as the image that took the paper 72 minutes."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    return write_raster(
        FOLDER / "paper.tif", mirrored(chip(), range(1642), range(2006)), BANDS, options=["PHOTOMETRIC=MINISBLACK"]
    )


def _write_by_rows(path, shape, bands, rows_of):
    """Tiled, with DEFLATE and predictor 2. `rows_of` gives the image for a range of rows."""
    if path.exists():
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2", "NUM_THREADS=ALL_CPUS", "PHOTOMETRIC=MINISBLACK"]
    dataset = gdal.GetDriverByName("GTiff").Create(f"{path}.part", *shape[::-1], len(bands), gdal.GDT_UInt16, options)
    dataset.SetGeoTransform(CORNER)
    dataset.SetSpatialRef(reference_system(UTM))
    for top in range(0, shape[0], _ROWS_AT_ONCE):
        image = rows_of(range(top, min(top + _ROWS_AT_ONCE, shape[0])))
        dataset.WriteArray(image.astype(np.uint16), 0, top)
        dataset.FlushCache()
    for number, name in enumerate(bands, 1):
        dataset.GetRasterBand(number).SetDescription(name)
    del dataset
    return path.with_name(f"{path.name}.part").rename(path)


def hazy_year(year, rows, columns):
    """A year of `rondonia-simulated`, which has ordinary texture and haze."""
    image = read(DATA / "rondonia-simulated" / f"image_{year}.tif")
    path = FOLDER / f"rondonia_{rows}x{columns}" / f"image_{year}.tif"
    return _write_by_rows(path, (rows, columns), BANDS, lambda own: mirrored(image, own, range(columns)))


def hazy_pair(rows, columns):
    return {"BEFORE": hazy_year(2018, rows, columns), "AFTER": hazy_year(2019, rows, columns)}


def scene_pair(rows, columns, bands=BANDS):
    """The chip as reflectance x 10,000, each date with its own noise, and with clearings on 2% of the later one."""
    ground, random = chip([_NUMBERS[band] for band in bands]).astype(np.float32) * 25, np.random.default_rng(0)
    lots = random.integers((0, 0, 8, 8), (rows, columns, 40, 40), (rows * columns // 30_000, 4))
    soil, nir = np.array([_SOIL[band] for band in bands], np.float32)[:, None, None], bands.index("nir")

    def rows_of(own, lots):
        image, top = mirrored(ground, own, range(columns)), own[0]
        for row, column, height, width in lots[np.abs(lots[:, 0] - top - 256) < 300]:
            lot = image[:, max(row - top, 0) : max(row + height - top, 0), column : column + width]
            lot += (soil - lot) * 0.85 * (lot[nir] > 1200)
        return (image + 25 * random.standard_normal(image.shape, np.float32)).clip(1)

    return {
        name: _write_by_rows(
            FOLDER / f"{name.lower()}_{rows}x{columns}x{len(bands)}.tif",
            (rows, columns),
            bands,
            partial(rows_of, lots=own),
        )
        for name, own in (("BEFORE", lots[:0]), ("AFTER", lots))
    }


def dated_image(number, rows, columns, lots=1.0):
    """A six-band date of the sample's forest, every eighth day from 2020. From the 40th on, 2% is cleared bit by bit.

    Each date has its own noise and light, and nodata for cloud on about a fifth. `lots` multiplies the clearings.
    """
    day = date(2020, 1, 1) + timedelta(8 * number)
    path = FOLDER / f"dates_{rows}x{columns}{'' if lots == 1 else f'_{lots:g}'}" / f"image_{day}.tif"
    if path.exists():
        return path
    ground, random = _sample_forest(), np.random.default_rng(number)
    lots = np.random.default_rng(0).integers(
        (0, 0, 8, 8, 40), (rows, columns, 40, 40, 100), (int(lots * rows * columns // 30_000), 5)
    )
    soil, light = np.array(list(_SOIL.values()), np.float32)[:, None, None], np.float32(random.normal(1, 0.03))
    sky = ndimage.gaussian_filter(random.standard_normal((200, 200)), 4)
    cloud = ndimage.zoom(sky, 8, order=1)[None] > np.quantile(sky, 0.8)

    def rows_of(own):
        image, top = mirrored(ground, own, range(columns)), own[0]
        for row, column, height, width, _ in lots[(np.abs(lots[:, 0] - top - 256) < 300) & (lots[:, 4] <= number)]:
            lot = image[:, max(row - top, 0) : max(row + height - top, 0), column : column + width]
            lot += (soil - lot) * 0.85
        image = (light * image + 25 * random.standard_normal(image.shape, np.float32)).clip(1)
        return image * ~mirrored(cloud, own, range(columns))

    return _write_by_rows(path, (rows, columns), list(_SOIL), rows_of)


@cache
def _sample_forest():
    return (next(iter(amazon.simulate_images(amazon.simulate_landscape(700, 1))))[1] * 10_000).astype(np.float32)
