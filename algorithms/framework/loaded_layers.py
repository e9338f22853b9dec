"""Layers in the project whose files a run replaces."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsDataProvider,
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsProviderRegistry,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

from ...core.base.errors import UserError
from ..geodata.layers import split_source
from .styles import Style


def refuse_unsaved_edits(project: QgsProject | None, source: str) -> None:
    """Refuse to replace a file, layer or folder with unsaved edits. Saved later, they would land on other features."""
    for layer in layers_from(project, source):
        if isinstance(layer, QgsVectorLayer) and layer.isModified():
            raise UserError(
                '"{layer}" has unsaved edits, and this run would replace its file. Save or discard them first.',
                layer=layer.name(),
            )


def reload_layers(project: QgsProject | None, source: str, style: Style | None) -> None:
    """Make the layers of a replaced file show its new content. It may be called from any thread."""
    if layers_from(project, source):
        _InThreadOf(project, lambda: _reopen(layers_from(project, source), source, style)).asked.emit()


def set_source(layer: QgsMapLayer, source: str, provider: str) -> None:
    """Open a layer on `source` with a new data provider, under the same name."""
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    layer.setDataSource(source, layer.name(), provider, options)


def layers_from(project: QgsProject | None, source: str) -> list[QgsMapLayer]:
    path, name = split_source(source)
    wanted = Path(os.path.realpath(path))

    def matches(layer: QgsMapLayer) -> bool:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if not parts.get("path"):
            return False
        file = Path(os.path.realpath(parts["path"]))
        if file == wanted and file.suffix.lower() == ".gpkg":
            return bool((parts.get("layerName") or file.stem).lower() == (name or file.stem).lower())
        return wanted in (file, *file.parents)

    return list(filter(matches, project.mapLayers().values())) if project else []


def _reopen(layers: list[QgsMapLayer], source: str, style: Style | None) -> None:
    side_file = Path(f"{split_source(source)[0]}.aux.xml")
    with _preserving(side_file):
        for layer in layers:
            layer.reload()
    for layer in layers:
        if not layer.isEditable():
            # Only a new provider forgets the statistics, the extent and the fields.
            set_source(layer, layer.source(), layer.providerType())
        if style and layer.isValid() and _has_other_classes(layer, style):
            style(layer)
        layer.triggerRepaint()


@contextmanager
def _preserving(side_file: Path) -> Iterator[None]:
    """Restore a side file after the block. On closing the old raster, GDAL writes old statistics and classes to it."""
    content = side_file.read_bytes() if side_file.exists() else None
    yield
    with suppress(OSError):
        if content is None:
            side_file.unlink()
        elif not side_file.exists() or side_file.read_bytes() != content:
            side_file.write_bytes(content)


def _has_other_classes(layer: QgsMapLayer, style: Style) -> bool:
    """Whether the layer's legend is of the style's sort but would hide or misname classes. Any other style stays."""
    if not (shown := _legend(layer)):
        return False
    styled = layer.clone()
    style(styled)
    is_same_sort = type(styled.renderer()) is type(layer.renderer())
    return is_same_sort and not _legend(styled) <= shown


def _legend(layer: QgsMapLayer) -> set[object]:
    renderer = layer.renderer()
    if isinstance(renderer, QgsPalettedRasterRenderer):
        return {(entry.value, entry.label) for entry in renderer.classes()}
    if isinstance(renderer, QgsCategorizedSymbolRenderer):
        return {str(category.value()) for category in renderer.categories()}
    if isinstance(renderer, QgsRuleBasedRenderer):
        return {rule.filterExpression() for rule in renderer.rootRule().children()}
    return set()


class _InThreadOf(QObject):
    """Does `work` when asked: at once in the thread of `owner`, and from any other by that thread's event loop."""

    asked = pyqtSignal()

    def __init__(self, owner: QObject, work: Callable[[], None]) -> None:
        super().__init__()
        self._work = work
        self.moveToThread(owner.thread())
        self.asked.connect(self._do)
        _WAITING.add(self)

    @pyqtSlot()
    def _do(self) -> None:
        _WAITING.discard(self)
        self._work()


_WAITING: set[_InThreadOf] = set()
