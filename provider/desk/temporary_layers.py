"""Moving a layer to a file that outlives QGIS, before anyone puts work into it."""

from __future__ import annotations

import re
import shutil
from contextlib import suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProject, QgsRasterLayer, QgsVectorFileWriter, QgsVectorLayer
from qgis.PyQt.QtCore import QStandardPaths

from ...algorithms.framework.loaded_layers import set_source
from ...algorithms.geodata.gdal_calls import cannot_write, writing
from ...algorithms.geodata.imagery.origin import TAG, Origin, read_origin
from ...algorithms.geodata.layers import split_source
from ...algorithms.geodata.output.side_files import free_name, side_files
from ...core.base.errors import UserError


def is_temporary(layer: QgsMapLayer) -> bool:
    """Whether the layer is lost when QGIS closes: it is in memory, or a temporary output of Processing."""
    folder = Path(QgsProcessingUtils.tempFolder()).resolve()
    return layer.providerType() == "memory" or folder in Path(split_source(layer.source())[0]).resolve().parents


def make_permanent(layer: QgsVectorLayer) -> str:
    """Point the layer at a copy beside the project, or else among the documents. Its temporary maps go too.

    Returns the copy's path, from the project's folder if there is one.
    """
    if layer.isEditable():
        raise UserError('Stop editing "{layer}", so that it can be copied to a lasting file.', layer=layer.name())
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder, origin = Path(QgsProject.instance().homePath() or documents) / "Clareira", read_origin(layer.source())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = _free_path(folder, layer, ".gpkg")
        _copy_features(layer, path, origin)
        for other in QgsProject.instance().mapLayers().values():
            if isinstance(other, QgsRasterLayer) and is_temporary(other) and _has_same_images(other, origin):
                _copy_map(other, _free_path(folder, other, ".tif"))
    except OSError as error:
        raise cannot_write(folder, error.strerror) from error
    subset = layer.subsetString()
    _point_at(layer, path, "ogr")
    layer.setReadOnly(False)
    layer.setSubsetString(subset)
    return str(path.relative_to(folder.parent) if QgsProject.instance().homePath() else path)


def _free_path(folder: Path, layer: QgsMapLayer, suffix: str) -> Path:
    path = folder / (re.sub(r"\W+", "_", layer.name()).strip("_")[:80] + suffix)
    return free_name(path, "copy") if any(folder.glob(f"{path.stem}.*")) or not path.suffix else path


def _copy_features(layer: QgsVectorLayer, path: Path, origin: Origin | None) -> None:
    whole, options = layer.clone(), QgsVectorFileWriter.SaveVectorOptions()
    whole.setSubsetString("")
    options.driverName, options.layerName = "GPKG", path.stem
    failure, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(whole, str(path), layer.transformContext(), options)
    if failure != QgsVectorFileWriter.WriterError.NoError:
        path.unlink(missing_ok=True)
        raise cannot_write(path, cause)
    if origin:
        with writing(path):
            package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
            package.GetLayer(0).SetMetadataItem(TAG, origin.text(path.parent))
            del package


def _has_same_images(layer: QgsRasterLayer, origin: Origin | None) -> bool:
    with suppress(UserError):
        own = read_origin(layer.source())
        return bool(
            own and origin and [image.source for image in own.images] == [image.source for image in origin.images]
        )
    return False


def _copy_map(layer: QgsRasterLayer, path: Path) -> None:
    """Point a temporary map at a copy, since the review and the estimate will need it after QGIS has closed."""
    source = Path(layer.source())
    for file, copy in zip((source, *side_files(source)), (path, *side_files(path))):
        if file.exists():
            shutil.copyfile(file, copy)
    _point_at(layer, path, "gdal")


def _point_at(layer: QgsMapLayer, path: Path, provider: str) -> None:
    layer.saveNamedStyle(str(path.with_suffix(".qml")))
    set_source(layer, str(path), provider)
    layer.loadNamedStyle(str(path.with_suffix(".qml")))
