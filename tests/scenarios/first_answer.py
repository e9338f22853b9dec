"""A newcomer's way through the Clareira menu, with the mouse, in a fresh profile."""

from pathlib import Path

from at_the_desk import iface, pause, picture, plugins, wait_until, x
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsExtentWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, QThreadPool, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QMessageBox, QTextEdit


def scenario(folder):
    (menu,) = (action.menu() for action in iface.pluginMenu().actions() if action.text() == "Clareira")
    facts = {"menu": [action.text() for action in menu.actions()]}
    # The thread of a run ends half a minute after it, and what belonged to it goes.
    getattr(QgsApplication.taskManager(), "threadPool", QThreadPool.globalInstance)().setExpiryTimeout(100)
    dialog = open_dialog("checkinstallation")
    facts["installation"] = press_run(dialog)["results"]["FAULTS"]
    dialog.close()

    # Any layer will do to find the place by.
    farms = QgsProject.instance().addMapLayer(QgsVectorLayer(str(folder / "plots.geojson"), "farms"))
    pause(1)
    dialog = open_dialog("startclearing")
    facts["drawn"] = draw_extent(dialog, farms.extent())
    dialog.setParameters({"YEAR": 2021})
    dialog.resize(760, 420)
    proposed = dialog.createProcessingParameters()["OUTPUT"]
    dialog.setParameters({"OUTPUT": "/".join(Path(proposed).parts[-3:])})  # For the picture alone.
    picture(folder / "start_dialog.png", widget=dialog)
    dialog.setParameters({"OUTPUT": proposed})
    facts["clearing"] = press_run(dialog)
    dialog.close()
    QgsProject.instance().layerTreeRoot().findLayer(farms).setItemVisibilityChecked(False)
    picture(folder / "start_map.png")
    facts["layers"] = [(layer.name(), layer.renderer().type()) for layer in iface.mapCanvas().layers()]
    facts["crs_lasts"] = [bool(layer.crs().toWkt()) for layer in iface.mapCanvas().layers()]
    facts["active"] = iface.activeLayer().name()

    dialog = open_dialog("startplots")
    for name, value in (("PLOTS", str(folder / "plots.geojson")), ("CUTOFF", "2020-08-01")):
        dialog.setParameters({name: value})
    facts["plots"] = press_run(dialog)
    dialog.close()
    picture(folder / "start_plots.png")
    iface.mainWindow().findChild(QAction, "clareiraReviewDesk").trigger()
    facts["at_the_desk"] = plugins["clareira"].desk_menus.dock.desk.work.layer.name()
    return facts


def open_dialog(tool):
    iface.mainWindow().findChild(QAction, f"clareira:{tool}").trigger()
    pause(0.5)
    return plugins["clareira"].start_menu.dialog


def draw_extent(dialog, extent):
    """Choose "Draw on canvas" in the field's menu, and drag over the map. Returns what the field then holds."""
    field, canvas = sip.cast(dialog.mainWidget().wrappers["EXTENT"].wrappedWidget(), QgsExtentWidget), iface.mapCanvas()
    field.setOutputExtentFromDrawOnCanvas()
    iface.messageBar().clearWidgets()  # It would cover a corner.
    dialog.hide()  # Without a window manager, it is not minimised.
    pause(0.5)
    corners = []
    for point in ((extent.xMinimum(), extent.yMaximum()), (extent.xMaximum(), extent.yMinimum())):
        pixel = canvas.getCoordinateTransform().transform(*point)
        corners.append(canvas.viewport().mapToGlobal(QPoint(round(pixel.x()), round(pixel.y()))))
    x("mousemove", corners[0].x(), corners[0].y(), "mousedown", 1)
    x("mousemove", corners[1].x(), corners[1].y())
    x("mouseup", 1)
    dialog.showNormal()
    return dialog.mainWidget().wrappers["EXTENT"].parameterValue()


def press_run(dialog):
    """Run, and answer Yes if asked. Returns the results and the questions."""
    ends, questions, timer = [], [], QTimer()

    def answer():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            questions.append(box.text())
            box.button(QMessageBox.StandardButton.Yes).click()

    timer.timeout.connect(answer)
    timer.start(200)
    dialog.algorithmFinished.connect(lambda is_done, results: ends.append((is_done, results)))
    dialog.runButton().click()
    wait_until(lambda: ends or dialog.runButton().isEnabled(), 300)
    timer.stop()
    pause(1)
    plugins["processing"].resultsDock.hide()
    assert ends and ends[0][0], dialog.findChild(QTextEdit, "txtLog").toPlainText() + str(questions)
    return {"results": ends[0][1], "questions": questions}
