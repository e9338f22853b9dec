"""The review desk's widgets on a real canvas, without the desktop."""

import sys
import time

import pytest
from qgis.core import QgsProject, QgsSettings, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from clareira.provider.desk.desk import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: faults.append(error[1]))
    QgsProject.instance().setPresetHomePath(str(tmp_path))
    canvas = QgsMapCanvas()
    desk = Desk(canvas)
    desk.canvas = canvas
    desk.show()
    QApplication.setActiveWindow(desk)
    yield desk
    desk.release_layer()
    desk.close()
    QgsProject.instance().clear()
    QgsSettings().remove("clareira/reviewer")
    assert faults == []


def opened(desk, source):
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(str(source), "work"))
    desk.canvas.setDestinationCrs(layer.crs())
    desk.open(layer)
    return layer


def press(*keys):
    for key in keys:
        (QTest.keyClicks if isinstance(key, str) else QTest.keyClick)(QApplication.focusWidget(), key)


def until(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        QTest.qWait(5)


def close_up(desk):
    until(lambda: desk.display.close_up and desk.display.close_up.is_complete)
    desk.grab()
    return desk.display.close_up
