"""What a scenario does inside the QGIS desktop. Keys come from the X server, as a keyboard's do."""

import json
import os
import subprocess
import sys
import time
import traceback
import warnings
from pathlib import Path

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication
from qgis.utils import iface, plugins


def play(scenario, folder):
    def finish(answer):
        (Path(folder) / "answer.json").write_text(json.dumps(answer))
        os._exit(0)  # As in a crash: whatever counts must be on the disk by now.

    def begin():
        sys.excepthook = lambda *error: finish({"fault": "".join(traceback.format_exception(*error))})
        warnings.filterwarnings("error", category=DeprecationWarning, module="clareira")
        iface.mainWindow().setGeometry(QApplication.primaryScreen().geometry())
        finish(scenario(Path(folder)))

    QTimer.singleShot(500, begin)


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "It never happened."
        pause(0.01)


def x(*words):
    process = subprocess.Popen(["xdotool", *map(str, words)])
    wait_until(lambda: process.poll() is not None)
    pause(0.05)


def run(tool, **parameters):
    """The results, and the layers that QGIS loaded by the name of their output."""
    results = processing.runAndLoadResults(tool if ":" in tool else f"clareira:{tool}", parameters)
    layers = QgsProject.instance().mapLayers().values()
    loaded = {
        name: layer for name, value in results.items() for layer in layers if value in (layer.source(), layer.id())
    }
    return {**results, **loaded}


def open_desk(layer):
    """Open the desk on a layer from the plugin's menu, and return it."""
    iface.setActiveLayer(layer)
    x("windowfocus", int(iface.mainWindow().winId()))
    iface.mainWindow().findChild(QAction, "clareiraReviewDesk").trigger()
    return plugins["clareira"].desk_menus.dock.desk


def actions_in_the_menu_of(layer):
    iface.setActiveLayer(layer)
    menu = iface.layerTreeView().menuProvider().createContextMenu()
    return {action.text(): action for action in menu.actions()}


def picture(path, desk=None, widget=None):
    if desk:
        wait_until(lambda: desk.display.close_up and desk.display.close_up.is_complete)
    iface.messageBar().clearWidgets()
    pause(0.5)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.3)
    (widget or iface.mainWindow()).grab().save(str(path))
