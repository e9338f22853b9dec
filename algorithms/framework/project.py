"""A result as a styled group of layers: in the open project, and in a project file of its own."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

from . import loaded_layers, styling
from .styles import Style


class Shown(NamedTuple):
    file: Path
    name: str
    style: Style | None
    is_visible: bool = True


def save_project(path: Path, title: str, shown: Sequence[Shown]) -> bool:
    """Write a project file, unless one is there, which its user may have changed. Returns whether there is one."""
    if path.exists():
        return True
    project = QgsProject()
    view = _view_of(_add_group(project, title, shown))
    project.setTitle(title)
    project.setCrs(view.crs())
    project.viewSettings().setDefaultViewExtent(view)
    is_written = bool(project.write(str(path)))
    project.clear()
    return is_written


def show_on_the_map(project: QgsProject, title: str, shown: Sequence[Shown]) -> None:
    """Add the layers that the desktop's project lacks, zoom to them, and select the first. Elsewhere, do nothing."""
    if not utils.iface or project is not QgsProject.instance():
        return
    if new := [own for own in shown if not loaded_layers.layers_from(project, str(own.file))]:
        _add_group(project, title, new)
    layers = [layer for own in shown for layer in loaded_layers.layers_from(project, str(own.file))]
    utils.iface.setActiveLayer(layers[0])
    # A project that was empty sets its own CRS and view first.
    QTimer.singleShot(0, partial(utils.iface.mapCanvas().setReferencedExtent, _view_of(layers)))


def _view_of(layers: Sequence[QgsMapLayer]) -> QgsReferencedRectangle:
    """The ground of the results, which come first. Where nothing was found, the polygons have none."""
    layer = next((own for own in layers[:2] if isinstance(own, QgsRasterLayer)), layers[0])
    return QgsReferencedRectangle(layer.extent().scaled(1.05), layer.crs())


def _add_group(project: QgsProject, title: str, shown: Sequence[Shown]) -> list[QgsMapLayer]:
    root, layers = project.layerTreeRoot(), []
    group = root.findGroup(title) or root.insertGroup(0, title)
    for own in shown:
        layer = (QgsVectorLayer if own.file.suffix == ".gpkg" else QgsRasterLayer)(str(own.file), own.name)
        styling.apply(layer, own.style)
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(own.is_visible)
        node.setExpanded(own is shown[0])
        layers.append(layer)
    return layers
