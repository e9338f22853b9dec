"""The series `bolivia` for ten updates, with both sensors out of order, and its cases reviewed after each.

The keys follow Hansen's map: a case is accepted if most of the ground to judge was lost in 2016.
"""

import shutil

import numpy as np
import processing
from at_the_desk import open_desk, picture, wait_until, x
from osgeo import gdal, ogr
from qgis.core import QgsProcessingFeedback, QgsProject

START = "2016-01-01"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.lines, self.warnings = [], []

    def pushInfo(self, line):
        self.lines.append(line)

    def pushWarning(self, line):
        self.warnings.append(line)


def scenario(folder):
    images = sorted((folder / "bolivia").glob("*/*.tif"), key=lambda path: path.stem[-10:])
    new = [path for path in images if START <= path.stem[-10:] < "2016-06"]
    arrival = np.arange(len(new)) + np.random.default_rng(1).exponential(4, len(new))
    updates = [list(own) for own in np.array_split(np.array(new)[np.argsort(arrival)], 10)]
    updates[0] += [path for path in images if path.stem[-10:] < START]
    hansen = gdal.Open(str(folder / "bolivia" / "hansen_lossyear.tif"))
    is_lost, project, weeks = hansen.ReadAsArray() == 16, QgsProject.instance(), []
    was_judged = np.zeros_like(is_lost)
    (folder / "images").mkdir()
    project.write(str(folder / "watch.qgz"))
    outputs = {"OUTPUT": "seen.tif", "POLYGONS": "alerts.gpkg", "CASES": "cases.gpkg", "REPORT": "report.html"}
    inputs = {name: str(folder / file) for name, file in {"FOLDER": "images", "WATCH": "watch", **outputs}.items()}
    for number, arrived in enumerate(updates):
        for path in arrived:
            shutil.copyfile(path, folder / "images" / path.name)
        log, run = Log(), processing.run if number else processing.runAndLoadResults
        results = run("clareira:monitoralerts", {**inputs, "START": START}, feedback=log)
        shutil.copyfile(results["REPORT"], folder / f"report_{number}.html")
        (cases,) = (own for own in project.mapLayers().values() if own.source() == results["CASES"])
        desk, judged, twice, titles = open_desk(cases), 0, 0, []
        while left := desk.work.left:
            picture(folder / f"update_{number}_{len(titles)}.png", desk)
            ground = pixels_of(desk.work.part_to_judge(desk.work.current), hansen)
            titles.append(desk.title.text())
            judged, twice = judged + ground.sum(), twice + (ground & was_judged).sum()
            was_judged |= ground
            x("key", "a" if is_lost[ground].mean() > 0.5 else "r")
            wait_until(lambda: desk.work.left < left)  # noqa: B023
        was_late = any("came late" in line for line in log.lines)
        areas = {"judged_ha": 0.09 * int(judged), "twice_ha": 0.09 * int(twice), "confirmed_ha": results["AREA_HA"]}
        weeks.append({**areas, "was_late": was_late, "warnings": log.warnings, "titles": titles})
    return {"weeks": weeks}


def pixels_of(shape, like):
    pixels = gdal.GetDriverByName("MEM").Create("", like.RasterXSize, like.RasterYSize)
    pixels.SetGeoTransform(like.GetGeoTransform())
    source = (ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")).CreateDataSource("")
    layer = source.CreateLayer("shape")
    feature = ogr.Feature(layer.GetLayerDefn())
    feature.SetGeometry(ogr.CreateGeometryFromWkt(shape.asWkt()))
    layer.CreateFeature(feature)
    gdal.RasterizeLayer(pixels, [1], layer, burn_values=[1])
    return pixels.ReadAsArray() > 0
