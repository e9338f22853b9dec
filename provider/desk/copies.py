"""Lasting files for layers that cannot hold verdicts: temporary ones, read-only ones, and those of other makers."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsCsException,
    QgsDistanceArea,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QStandardPaths

from ...algorithms.framework import compat
from ...algorithms.framework.loaded_layers import set_source
from ...algorithms.framework.wording import tr
from ...algorithms.geodata.gdal_calls import cannot_write, with_fields_read, writing
from ...algorithms.geodata.imagery.origin import TAG, Origin, read_origin
from ...algorithms.geodata.labels.verdicts import NOTE_FIELD
from ...algorithms.geodata.layers import split_source
from ...algorithms.geodata.output.side_files import free_name, side_files
from ...core.base.conventions import REVIEW_FIELD
from ...core.base.errors import UserError
from .sources import has_same_images
from .verdict_fields import verdict_field

_COPY_OF = "clareira/copy_of"
"""The layer property that names the layer, and its filter, that a copy was made of."""


def is_temporary(layer: QgsMapLayer) -> bool:
    """Whether the layer is lost when QGIS closes: it is in memory, or a temporary output of Processing."""
    folder = Path(QgsProcessingUtils.tempFolder()).resolve()
    return layer.providerType() == "memory" or folder in Path(split_source(layer.source())[0]).resolve().parents


def make_permanent(layer: QgsVectorLayer) -> str:
    """Point a temporary layer at a lasting copy, and return its path for a message. Its temporary maps go too."""
    if layer.isEditable():
        raise UserError('Stop editing "{layer}", so that it can be copied to a lasting file.', layer=layer.name())
    origin, subset = read_origin(layer.source()), layer.subsetString()
    with _lasting_folder() as folder:
        path = _free_path(folder, layer, ".gpkg")
        _copy_features(unfiltered(layer), path, origin)
        for other in QgsProject.instance().mapLayers().values():
            if isinstance(other, QgsRasterLayer) and is_temporary(other) and has_same_images(other.source(), origin):
                _copy_map(other, _free_path(folder, other, ".tif"))
    _point_at(layer, path, "ogr")
    layer.setReadOnly(False)
    layer.setSubsetString(subset)
    return shown_path(layer)


def working_copy(layer: QgsVectorLayer) -> QgsVectorLayer:
    """The project's copy of a layer, to be reviewed in its stead. It is made once, and the layer stays as it is."""
    project, key = QgsProject.instance(), f"{layer.id()} {layer.subsetString()}".strip()
    for other in project.mapLayers().values():
        if other.customProperty(_COPY_OF) == key and verdict_field(other):
            return other
    # Polygons that a result lacks count as deleted, so its copy holds those that a filter hides too.
    is_result = verdict_field(layer) is not None
    with _lasting_folder() as folder:
        path = _free_path(folder, layer, ".gpkg")
        _copy_features(unfiltered(layer) if is_result else layer, path, read_origin(layer.source()))
    copy = QgsVectorLayer(str(path), tr("{layer} (review)", layer=layer.name()))
    if is_result:
        copy.setSubsetString(layer.subsetString())
    else:
        _add_review_fields(copy)
    layer.saveNamedStyle(str(path.with_suffix(".qml")))
    copy.loadNamedStyle(str(path.with_suffix(".qml")))
    copy.setReadOnly(False)
    copy.setCustomProperty(_COPY_OF, key)
    project.addMapLayer(copy)
    return copy


def shown_path(layer: QgsVectorLayer) -> str:
    """A layer's file, from the project's folder if it lies there."""
    path, home = Path(split_source(layer.source())[0]), QgsProject.instance().homePath()
    return str(path.relative_to(home) if home and path.is_relative_to(home) else path)


@contextmanager
def _lasting_folder() -> Iterator[Path]:
    """The folder to write copies to: beside the project, or else among the documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    folder = Path(QgsProject.instance().homePath() or documents) / "Clareira"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield folder
    except OSError as error:
        raise cannot_write(folder, error.strerror) from error


def _free_path(folder: Path, layer: QgsMapLayer, suffix: str) -> Path:
    path = folder / (re.sub(r"\W+", "_", layer.name()).strip("_")[:80] + suffix)
    return free_name(path, "copy") if any(folder.glob(f"{path.stem}.*")) or not path.suffix else path


def unfiltered(layer: QgsVectorLayer) -> QgsVectorLayer:
    whole = layer.clone()
    whole.setSubsetString("")
    return whole


def _copy_features(layer: QgsVectorLayer, path: Path, origin: Origin | None) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", path.stem
    # A GeoPackage takes a field "fid" for its key, but one from elsewhere may hold text or repeat a number.
    position = layer.fields().lookupField("fid")
    if position >= 0 and position not in layer.primaryKeyAttributes():
        options.layerOptions += ["FID=review_fid"]
    if layer.fields().lookupField("geom") >= 0:
        options.layerOptions += ["GEOMETRY_NAME=review_geom"]
    # KML and GeoJSON mix polygons of one part and of several, which a GeoPackage may not.
    options.forceMulti = verdict_field(layer) is None
    failure, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    if failure != QgsVectorFileWriter.WriterError.NoError:
        path.unlink(missing_ok=True)
        raise cannot_write(path, cause)
    if origin:
        with writing(path):
            package = with_fields_read(gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE))
            package.GetLayer(0).SetMetadataItem(TAG, origin.text(path.parent))
            del package


def _add_review_fields(copy: QgsVectorLayer) -> None:
    """Add the fields for verdicts and notes, and the hectares by which the desk orders and titles polygons."""
    provider = copy.dataProvider()
    wanted = [compat.text_field(REVIEW_FIELD), compat.text_field(NOTE_FIELD), compat.real_field("area_ha")]
    missing = [field for field in wanted if provider.fields().lookupField(field.name()) < 0]
    is_done = provider.addAttributes(missing)
    copy.updateFields()
    if is_done and wanted[-1] in missing:
        ruler, position = QgsDistanceArea(), provider.fields().lookupField("area_ha")
        ruler.setSourceCrs(copy.crs(), copy.transformContext())
        ruler.setEllipsoid("EPSG:7030")
        unit = 10_000 if copy.crs().isValid() else 1
        areas = {}
        for feature in copy.getFeatures():
            with suppress(QgsCsException):
                areas[feature.id()] = {position: abs(ruler.measureArea(feature.geometry())) / unit}
        is_done = provider.changeAttributeValues(areas)
    if not is_done:
        raise cannot_write(Path(copy.source()), next(iter(provider.errors()), "-"))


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
