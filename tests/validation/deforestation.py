"""The deforestation figures: default settings, through QGIS, scored without the plugin's own code."""

import numpy as np
from osgeo import gdal
from qgis.core import QgsProcessingUtils
from support.figures import Figure
from support.files import ellipsoid_hectares, rasterize, read, read_features
from support.headless import TEMPORARY, run
from support.scores import f1

from .forests import FORESTS, pooled_f1, rondonia_points


def labrea(data):
    folder = data / "labrea"
    prodes, mapped, truth, area_errors = folder / "PRODES_cropped.shp", [], [], []
    for year in range(2015, 2020):
        before, after = (folder / f"ndvi_{date}.tif" for date in (year - 1, year))
        result = run("mapdeforestation", BEFORE=before, AFTER=after, PRODES=[prodes], YEAR=year, POLYGONS=TEMPORARY)
        change = read(result["OUTPUT"]) == 1
        if year < 2017:
            yield Figure(f"labrea {year}, no clearing", "% of the scene mapped", 100 * change.mean(), at_most=0.1)
            continue
        standing = ~rasterize(prodes, after, f"YEAR < {year}")
        mapped.append(change[standing])
        truth.append(rasterize(prodes, after, f"YEAR = {year}")[standing])
        yield Figure(f"labrea {year}", "F1", f1(mapped[-1], truth[-1]))
        for row in read_features(result["POLYGONS"]):
            area_errors.append(abs(row["area_ha"] / ellipsoid_hectares(row["geometry"], "EPSG:3857") - 1))
    yield Figure("labrea 2017-2019, pooled", "F1", f1(np.concatenate(mapped), np.concatenate(truth)), at_least=0.88)
    yield Figure("labrea, polygon areas", "largest error against PROJ, %", 100 * max(area_errors), at_most=0.01)


def para(data):
    folder = data / "para-landsat"
    result = run("mapdeforestation", BEFORE=folder / "L5_2003-09-14.tif", AFTER=folder / "L8_2020-06-24.tif")
    inside = read(folder / "deforested_by_2020.tif")[read(result["OUTPUT"]) == 1] == 1
    yield Figure("para-landsat 2003-2020, two images only", "ha mapped", result["AREA_HA"], at_least=45)
    yield Figure(
        "para-landsat 2003-2020, two images only", "% inside the deforested area", 100 * inside.mean(), at_least=95
    )


def rondonia(data):
    folder = data / "rondonia-simulated"
    prodes, images = folder / "prodes.gpkg", sorted(folder.glob("image_*.tif"))
    every_year, later_years = dict.fromkeys(range(2018, 2022), 0.9), dict.fromkeys(range(2019, 2022), 0.6)
    variants = {
        "learnt on 2018": ({"REFERENCE": prodes, "PRODES": [prodes]}, every_year),
        "as published": ({"REFERENCE": prodes, "PRODES": [prodes], "METHOD": 1}, {2018: 0.85}),
        "no reference": ({"PRODES": [prodes]}, every_year),
        "no reference, no PRODES": ({}, {}),
        "the thesis's program": ({"REFERENCE": prodes, "PRODES": [prodes], "METHOD": 2}, later_years),
        "the thesis's program, no reference": ({"PRODES": [prodes], "METHOD": 2}, later_years),
    }
    for name, (settings, targets) in variants.items():
        loss_year = read(run("monitordeforestation", IMAGES=images, **settings)["OUTPUT"])
        for year in range(2018, 2022):
            gone = f"main_class = 'HIDROGRAFIA' OR (main_class = 'DESMATAMENTO' AND year < {year})"
            gone += f" OR (main_class = 'RESIDUO' AND year <= {year})"
            standing = ~rasterize(prodes, images[0], gone)
            truth = rasterize(prodes, images[0], f"class_name = 'd{year}'")
            score = f1((loss_year == year)[standing], truth[standing])
            yield Figure(f"rondonia (simulated) {year}, {name}", "F1", score, at_least=targets.get(year))


def hazy_year(_data):
    folder = run("sampledata", LOAD=False)["OUTPUT"]
    images = {"BEFORE": f"{folder}/image_2019.tif", "AFTER": f"{folder}/image_2020.tif"}
    result = run("mapdeforestation", **images, PRODES=[f"{folder}/prodes.gpkg"])
    change = read(result["OUTPUT"])
    yield Figure(
        "sample (simulated) 2020, haze and no clearing",
        "% of the forest mapped",
        100 * np.mean(change[change != 255]),
        at_most=0.5,
    )
    yield Figure(
        "sample (simulated) 2020, haze and no clearing",
        "log lines on why the rule was kept",
        result["log"].count("kept about as it was, because"),
        at_least=1,
    )


def colombia(data):
    folder = data / "awkward" / "colombia"
    for before, after in (("ref", "target"), ("target", "ref")):
        result = run(
            "mapdeforestation", BEFORE=folder / f"{before}.tif", AFTER=folder / f"{after}.tif", RED=1, NIR=2, SWIR1=3
        )
        change = read(result["OUTPUT"])
        yield Figure(
            f"colombia, {before} to {after}, no clearing",
            "% of the overlap mapped",
            100 * np.mean(change[change != 255]),
            at_most=0.5,
        )


def real_forests(data):
    targets = {
        "labrea": 0.88,
        "prodes-points": 0.89,
        "sentinel-points": 0.93,
        "dry-forest-points": 0.77,
        "abuna-west": 0.6,
    }
    for name, target in targets.items():
        yield Figure(f"{name}, two images only", "F1", two_images_only(FORESTS[name](data)), at_least=target)


def haze_and_smoke(data):
    cases = (
        ("smoke on the later date", "2022-05-13", "2022-09-18", 0.8),
        ("a month earlier", "2022-05-13", "2022-08-17", 0.75),
        ("a month later", "2022-05-13", "2022-10-20", 0.8),
        ("thin cloud, then smoke", "2022-04-11", "2022-09-18", 0.7),
        ("much cloud, then smoke", "2022-01-05", "2022-09-18", 0.55),
        ("a clear pair", "2020-07-22", "2021-07-25", 0.7),
        ("smoke on the earlier date", "2020-09-08", "2021-07-25", 0.66),
    )
    for label, before, after, target in cases:
        score = two_images_only([rondonia_points(data, before, after)])
        yield Figure(f"rondonia-{after[:4]}-points, {before} to {after}, {label}", "F1", score, at_least=target)


def two_images_only(pairs, bands=None):
    pairs, maps = list(pairs), []
    for pair in pairs:
        before, after = (gdal_copy(path, bands) if bands else path for path in pair[:2])
        maps.append(read(run("mapdeforestation", BEFORE=before, AFTER=after)["OUTPUT"]) == 1)
    return pooled_f1(maps, pairs)


def gdal_copy(path, bands):
    target = QgsProcessingUtils.generateTempFilename(path.name)
    gdal.Translate(target, str(path), bandList=bands)
    return target


def other_seasons_and_bands(data):
    """The same places, on dates and bands that had no part in the tuning."""
    for name in ("prodes-points", "sentinel-points"):
        for label, bands in (("without SWIR2", [3, 4, 5]), ("red and near infrared only", [3, 4])):
            yield Figure(f"{name}, {label}", "F1", two_images_only(FORESTS[name](data), bands))
    for label, month in (("June", 6), ("July", 7), ("September", 9)):
        yield Figure(f"abuna-west in {label}", "F1", two_images_only(FORESTS["abuna-west"](data, month)))
    for label, months in (("April or May", (4, 5)), ("October or November", (10, 11))):
        pairs = FORESTS["dry-forest-points"](data, months)
        yield Figure(f"dry-forest-points in {label}", "F1", two_images_only(pairs))


CHECKS = (labrea, real_forests, haze_and_smoke, other_seasons_and_bands, para, rondonia, hazy_year, colombia)
