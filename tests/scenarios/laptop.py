"""The desk on each kind of layer, on a laptop's screen with QGIS's default toolbars and panels."""

import numpy as np
from at_the_desk import iface, open_desk, pause, picture, run, wait_until, x
from osgeo import gdal
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QComboBox, QDockWidget, QLineEdit, QScrollArea

TEMPORARY = "TEMPORARY_OUTPUT"
TITLE_AND_TASK_BARS = 71
AS_CASES = """SELECT geom, alert_id AS case_id, status, area_ha, area_ha / 4 AS new_ha, area_ha / 3 AS pending_ha,
    last_forest, first_seen, confirmed, confirmed AS last_growth, 'grown' AS news, alert_id AS priority, review,
    'Terra Indígena Apurinã, Resex do Médio Purus' AS interest, 'Lábrea' AS area_name FROM {table}"""


def scenario(folder):
    project, window = QgsProject.instance(), iface.mainWindow()
    window.resize(window.width(), window.height() - TITLE_AND_TASK_BARS)
    window.findChild(QDockWidget, "ProcessingToolbox").show()
    run("sampledata", OUTPUT=str(folder / "sample"))
    project.write(str(folder / "laptop.qgz"))
    images = [project.mapLayersByName(f"image_{year}")[0] for year in range(2017, 2022)]
    outputs = {"OUTPUT": TEMPORARY, "POLYGONS": TEMPORARY}

    pair = run("mapdeforestation", BEFORE=images[0], AFTER=images[1], **outputs)
    facts = {"pair": measure(folder, "pair", pair["POLYGONS"])}
    years = run("monitordeforestation", IMAGES=images, MIN_AREA=25, **outputs)
    facts["years"] = measure(folder, "years", years["POLYGONS"])
    facts.update(dialog=apply_review(years["POLYGONS"]), map_and_polygons=[years[name].name() for name in outputs])
    alerts = run("monitoralerts", FOLDER=str(folder / "sample" / "dates"), START="2020-08-01", **outputs)["POLYGONS"]
    facts["alerts"] = measure(folder, "alerts", alerts)
    facts["cases"] = measure(folder, "cases", as_cases(alerts, folder))
    facts["deter"] = measure(folder, "deter", project.mapLayersByName("prodes")[0])
    kinds = ("Floresta", "Pastagem", "Lavoura", "Água", "Cidade")
    transitions = [f"{old} \N{RIGHTWARDS ARROW} {new}" for old in kinds for new in kinds]
    for name, classes in (
        ("points", years["OUTPUT"]),
        ("classes", class_map(pair["OUTPUT"], folder / "classes.tif", range(1, 26), transitions)),
        ("many_years", class_map(years["OUTPUT"], folder / "y.tif", [0, *range(2001, 2025)])),
    ):
        points = run("drawsample", INPUT=classes, SIZE=150, MIN_PER_CLASS=5, OUTPUT=TEMPORARY)["OUTPUT"]
        facts[name] = measure(folder, name, points)
    return facts


def measure(folder, name, layer):
    desk, window = open_desk(layer), iface.mainWindow()
    iface.mapCanvas().setFocus()  # The desk then shows its hint too.
    picture(folder / f"{name}.png", desk)
    scroller = window.findChild(QDockWidget, "clareiraReviewDeskPanel").findChild(QScrollArea)
    controls = [own for own in desk.findChildren((QAbstractButton, QComboBox, QLineEdit)) if own.isVisible()]
    buttons = [own for own in controls if isinstance(own, QAbstractButton)]
    return {
        "window": [window.width(), window.height()],
        "scrolls": scroller.verticalScrollBar().isVisible() or scroller.horizontalScrollBar().isVisible(),
        "out_of_sight": [repr(own) for own in controls if own.visibleRegion().boundingRect() != own.rect()],
        "cut": [own.text() for own in buttons if own.sizeHint().width() > own.width()],
        "buttons": len(buttons),
        "picture": min(desk.after.width(), desk.after.height() - desk.fontMetrics().height() - 2),
        "canvas": iface.mapCanvas().width(),
    }


def apply_review(polygons):
    """Judge every polygon, press the button that follows, and return the layers that its dialog shows."""
    desk, shown = open_desk(polygons), []
    x("key", *"a" * desk.work.left)
    wait_until(lambda: not desk.work.left)

    def read_and_close():
        (dialog,) = (own for own in QApplication.topLevelWidgets() if hasattr(own, "createProcessingParameters"))
        values = dialog.createProcessingParameters()
        shown.extend(QgsProject.instance().mapLayer(values[name]).name() for name in ("INPUT", "REVIEWED"))
        dialog.close()

    QTimer.singleShot(1000, read_and_close)
    desk.remedy.click()
    pause(0.1)
    return shown


def as_cases(alerts, folder):
    """The alerts as cases that have grown, whose titles are the longest."""
    source, path = gdal.OpenEx(alerts.source()), str(folder / "Clareira" / "cases.gpkg")
    copy = gdal.VectorTranslate(path, source, SQLStatement=AS_CASES.format(table=source.GetLayer(0).GetName()))
    copy.GetLayer(0).SetMetadata(source.GetLayer(0).GetMetadata())
    del copy
    return QgsProject.instance().addMapLayer(QgsVectorLayer(path, "Cases"))


def class_map(result, path, codes, names=()):
    """A map of stripes of these codes, of the same images as a result."""
    dataset = gdal.Translate(str(path), result.source())
    band = dataset.GetRasterBand(1)
    band.WriteArray(np.array(codes)[np.indices((band.YSize, band.XSize))[0] * len(codes) // band.YSize])
    if names:
        band.SetDescription("class")
        band.SetCategoryNames(["", *names])
    del band, dataset
    return str(path)
