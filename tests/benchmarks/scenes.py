"""Large images for the benchmarks, made by mirroring the real Landsat chip, and kept between runs."""

import numpy as np
from osgeo import gdal
from support import DATA, ROOT
from support.files import CORNER, UTM, read, reference_system, write_raster

FOLDER = ROOT / ".build" / "bench"
BANDS = ("red", "nir", "swir1")
_ROWS_AT_ONCE = 512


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


def scene_pair(rows, columns):
    """Reflectance x 10,000, each date with its own noise, and with clearings on 2% of the later one."""
    paths = {date: FOLDER / f"{date.lower()}_{rows}x{columns}.tif" for date in ("BEFORE", "AFTER")}
    if all(path.exists() for path in paths.values()):
        return paths
    FOLDER.mkdir(parents=True, exist_ok=True)
    ground, random = chip().astype(np.float32) * 25, np.random.default_rng(0)
    lots = random.integers((0, 0, 8, 8), (rows, columns, 40, 40), (rows * columns // 30_000, 4))
    for date, path in paths.items():
        options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=2", "NUM_THREADS=ALL_CPUS"]
        dataset = gdal.GetDriverByName("GTiff").Create(f"{path}.part", columns, rows, 3, gdal.GDT_UInt16, options)
        dataset.SetGeoTransform(CORNER)
        dataset.SetSpatialRef(reference_system(UTM))
        for top in range(0, rows, _ROWS_AT_ONCE):
            image = mirrored(ground, range(top, min(top + _ROWS_AT_ONCE, rows)), range(columns))
            for row, column, height, width in lots[np.abs(lots[:, 0] - top - 256) < 300] if date == "AFTER" else ():
                lot = image[:, max(row - top, 0) : max(row + height - top, 0), column : column + width]
                lot += (np.array([1000, 1700, 2700], np.float32)[:, None, None] - lot) * 0.85 * (lot[1] > 1200)
            image += 25 * random.standard_normal(image.shape, np.float32)
            for number, (band, name) in enumerate(zip(image.clip(1), BANDS), 1):
                dataset.GetRasterBand(number).WriteArray(band.astype(np.uint16), 0, top)
                dataset.GetRasterBand(number).SetDescription(name)
        del dataset
        path.with_name(f"{path.name}.part").rename(path)
    return paths
