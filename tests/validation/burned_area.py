"""Kappa of `mapburnedarea` on every real fire, beside the published form and a plain baseline."""

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingUtils
from skimage.filters import threshold_otsu
from support.figures import Figure
from support.files import read
from support.headless import run
from support.scores import kappa

from .tuning_burns import read_fire


def burns(data):
    scores = {}
    for folder in sorted((data / "burns").iterdir()):
        earlier, later, reference = read_fire(folder)
        files, labelled = {"BEFORE": folder / "before.tif", "AFTER": folder / "after.tif"}, reference != 255
        numbers = [earlier.bands.index(band) + 1 for band in ("red", "nir")]
        without_swir = {date: only_bands(path, numbers) for date, path in files.items()}
        result, dnbr = run("mapburnedarea", **files), np.nan_to_num(nbr(earlier) - nbr(later))
        maps = {
            "`mapburnedarea`": read(result["OUTPUT"]),
            "the same without SWIR": read(run("mapburnedarea", **without_swir, RED=1, NIR=2)["OUTPUT"]),
            "as published": read(run("mapburnedarea", **files, METHOD=1)["OUTPUT"]),
            "baseline: dNBR, Otsu": dnbr > threshold_otsu(dnbr),
        }
        for method, mapped in maps.items():
            scores.setdefault(method, []).append(kappa(mapped[labelled] == 1, reference[labelled] == 1))
            yield Figure(f"{folder.name}, {method}", "kappa", scores[method][-1])
        yield Figure(f"{folder.name}, `mapburnedarea`", "doubts", result["DOUBTS"])
    for method, values in scores.items():
        target = 0.72 if method == "`mapburnedarea`" else None
        yield Figure(f"all {len(values)} fires, {method}", "mean kappa", np.mean(values), target)


def nbr(scene):
    nir, swir2 = scene.select(["nir", "swir2"]).pixels[...]
    return ((nir - swir2) / np.maximum(nir + swir2, 1e-6)).clip(-1, 1)


def only_bands(path, numbers):
    target = QgsProcessingUtils.generateTempFilename("bands.tif")
    gdal.Translate(target, str(path), bandList=numbers)
    return target


CHECKS = (burns,)
