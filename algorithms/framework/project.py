"""A result as a styled group of layers: in the open project, and in a project file of its own."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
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

from ...core.base.errors import UserError
from ..geodata.output.hand_edits import is_edited, store_file_checksum
from ..geodata.output.placing import check_replaceable
from ..geodata.output.side_files import checksum_file
from . import loaded_layers, styling
from .styles import Style

_OURS = "clareira/result"


class Shown(NamedTuple):
    file: Path
    name: str
    style: Style | None
    is_visible: bool = True


def save_project(path: Path, title: str, shown: Sequence[Shown]) -> bool:
    """Write a project file, unless its user has changed the one that is there. Returns whether there is one."""
    if path.exists() and (not checksum_file(path).exists() or is_edited(path, "")):
        return True
    project = QgsProject()
    view = _view_of(fill_group(project, title, shown))
    project.setTitle(title)
    project.setCrs(view.crs())
    project.viewSettings().setDefaultViewExtent(view)
    is_written = bool(project.write(str(path)))
    project.clear()
    with suppress(OSError):
        store_file_checksum(path)
    return is_written


def show_on_the_map(project: QgsProject, title: str, shown: Sequence[Shown]) -> None:
    """Show the layers in the desktop's project, zoom to them, and select the first. Elsewhere, do nothing."""
    if not utils.iface or project is not QgsProject.instance():
        return
    layers = fill_group(project, title, shown)
    utils.iface.setActiveLayer(layers[0])
    # A project that was empty sets its own CRS and view first.
    QTimer.singleShot(0, partial(utils.iface.mapCanvas().setReferencedExtent, _view_of(layers)))


def release_if_locked(project: QgsProject, file: Path) -> None:
    """Take the layers of a file out of the project if they keep it from being replaced, as they do on Windows."""
    try:
        check_replaceable(file)
    except UserError:
        for layer in loaded_layers.layers_from(project, str(file)):
            project.removeMapLayer(layer)


def _view_of(layers: Sequence[QgsMapLayer]) -> QgsReferencedRectangle:
    """The ground of the results, which come first. Where nothing was found, the polygons have none."""
    layer = next((own for own in layers[:2] if isinstance(own, QgsRasterLayer)), layers[0])
    return QgsReferencedRectangle(layer.extent().scaled(1.05), layer.crs())


def fill_group(project: QgsProject, title: str, shown: Sequence[Shown]) -> list[QgsMapLayer]:
    """Put the layers in one group, in order. The group of an earlier run is used again, with the layers that it has."""
    root, layers = project.layerTreeRoot(), []
    earlier = (root.findLayer(own) for own in loaded_layers.layers_from(project, str(shown[0].file)))
    groups = (node.parent() for node in earlier if node and node.parent().customProperty(_OURS))
    group = next(groups, None) or root.insertGroup(0, title)
    group.setCustomProperty(_OURS, True)
    group.setName(title)
    for position, own in enumerate(shown):
        layer = next(filter(group.findLayer, loaded_layers.layers_from(project, str(own.file))), None)
        if layer is None:
            layer = (QgsVectorLayer if own.file.suffix == ".gpkg" else QgsRasterLayer)(str(own.file), own.name)
            styling.apply(layer, own.style)
            project.addMapLayer(layer, False)
            node = group.insertLayer(min(position, len(group.children())), layer)
            node.setItemVisibilityChecked(own.is_visible)
            node.setExpanded(position == 0)
        layers.append(layer)
    return layers
