"""The values given to one run of a tool, as plain Python and file-layer objects."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...core.base.conventions import ROLES
from ...core.base.errors import UserError
from ...core.base.progress import Progress
from ...core.radiometry.tasseled_cap import Sensor
from ..geodata.deliveries.listing import holds_files
from ..geodata.gdal_calls import without_warnings
from ..geodata.grid import Bounds
from ..geodata.labels.prodes_classes import has_class_field
from ..geodata.layers import JoinedLayers, Layer, RasterLayer, VectorLayer, as_vector, open_layers, raster_layer
from ..geodata.vector.csv_table import read_csv
from ..geodata.vector.table_layer import TableLayer, is_typed_table
from ..geodata.written_dates import parse_day
from ..jobs.inputs import Ancillary, ImageInputs
from . import compat
from .qgis_layers import chosen_ids, raster_of, vector_of, wkt_of

_LAYER_TYPES = ("raster", "layer", "multilayer", "source")


class Inputs:
    """Reads a tool's parameters by name, with one method for each kind of value."""

    def __init__(
        self, tool: QgsProcessingAlgorithm, values: dict[str, Any], context: QgsProcessingContext, progress: Progress
    ) -> None:
        self.tool, self.values, self.context, self.progress = tool, values, context, progress

    def has(self, name: str) -> bool:
        """Whether the tool has this parameter and it was given a value."""
        return self.tool.parameterDefinition(name) is not None and bool(self._items(name))

    def integer(self, name: str) -> int:
        return int(self.tool.parameterAsInt(self.values, name, self.context))

    def optional_integer(self, name: str) -> int | None:
        return self.integer(name) if self.has(name) else None

    def integers(self, name: str) -> list[int]:
        return list(self.tool.parameterAsInts(self.values, name, self.context)) if self.has(name) else []

    def real(self, name: str) -> float:
        return float(self.tool.parameterAsDouble(self.values, name, self.context))

    def path(self, name: str) -> str:
        """The path in a file parameter that is required."""
        return self.file(name) or ""

    def choice(self, name: str) -> int:
        return int(self.tool.parameterAsEnum(self.values, name, self.context))

    def choices(self, name: str) -> list[int]:
        return sorted(self.tool.parameterAsEnums(self.values, name, self.context))

    def switch(self, name: str) -> bool:
        return bool(self.tool.parameterAsBoolean(self.values, name, self.context))

    def text(self, name: str) -> str:
        return ",".join(map(str, self._items(name))).strip()

    def words(self, name: str) -> list[str]:
        """The words of a text that was typed with commas or semicolons, or given as a list."""
        return [word.strip() for word in self.text(name).replace(";", ",").split(",") if word.strip()]

    def day(self, name: str) -> date | None:
        return parse_day(self.text(name))

    def file(self, name: str) -> str | None:
        return self.tool.parameterAsFile(self.values, name, self.context) or None

    def extent(self, name: str) -> tuple[Bounds, str] | None:
        if not self.has(name):
            return None
        box = self.tool.parameterAsExtent(self.values, name, self.context)
        crs = wkt_of(self.tool.parameterAsExtentCrs(self.values, name, self.context))
        return (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()), crs

    def band_numbers(self) -> dict[str, int]:
        numbers = {role: self.optional_integer(role.upper()) for role in ROLES}
        # QGIS's band list reports "not set" as -1.
        return {role: number for role, number in numbers.items() if number is not None and number != -1}

    def layers(self, name: str) -> list[Layer]:
        """A parameter's layers, opened. One that cannot be opened is an error, where QGIS's own list would drop it."""
        if not self.has(name):
            return []
        takes_tables = self.tool.parameterDefinition(name).type() == "source" or self._is_list_of(name, compat.TABLE)
        opened = self._open_source if takes_tables else self._open
        return [
            layer
            for item in self._items(name)
            for layer in (_image_file if self._is_image_file(name, item) else opened)(item)
        ]

    def rasters(self, *names: str) -> list[RasterLayer]:
        found = [layer for name in names for layer in self.layers(name)]
        for layer in found:
            if not isinstance(layer, RasterLayer):
                raise UserError(
                    '"{layer}" is a vector layer, where a raster is needed. Check which layer you chose.',
                    layer=layer.name,
                )
        return [layer for layer in found if isinstance(layer, RasterLayer)]

    def raster(self, name: str) -> RasterLayer:
        return self.rasters(name)[0]

    def images(self, *names: str, sensor: int = 0) -> ImageInputs:
        """The named rasters, with the band numbers and `MASK` if the tool has them. `sensor` counts from 1."""
        return ImageInputs(self.rasters(*names), self.band_numbers(), self.layers("MASK"), (None, *Sensor)[sensor])

    def ancillary(self) -> Ancillary:
        """The layers and settings that come beside the images, as far as the tool has parameters for them."""
        prodes, mask, reference, area = map(self.layers, ("PRODES", "MASK", "REFERENCE", "REFERENCE_AREA"))
        screen_clouds = not self.tool.parameterDefinition("SCREEN_CLOUDS") or self.switch("SCREEN_CLOUDS")
        return Ancillary(prodes, mask, reference, area, self.file("RULE"), self.band_numbers(), screen_clouds)

    def vector(self, name: str) -> VectorLayer:
        return as_vector(self.layers(name)[0])

    def optional_vector(self, name: str) -> VectorLayer | None:
        return self.vector(name) if self.has(name) else None

    def reals(self, name: str) -> tuple[float, ...]:
        """The numbers of a typed list. They may have decimal commas if semicolons or spaces part them."""
        text = self.text(name)
        words = re.split(r"\s*;\s*|(?<!,)\s+", text) if re.search(r";|\d\s", text) else text.split(",")
        try:
            return tuple(float(word.replace(",", ".")) for word in words if word)
        except ValueError:
            raise UserError('"{value}" is not a list of numbers. Write it as 1; 0.5; 2.', value=text) from None

    def takes_layers(self, name: str) -> bool:
        return self.tool.parameterDefinition(name).type() in _LAYER_TYPES and not self._takes_files(name)

    def sources(self, name: str) -> list[str]:
        """The paths of a parameter's files or layers; none for other kinds of parameter."""
        if self._takes_files(name):
            return [str(item) for item in self._items(name)]
        items = self._items(name) if self.takes_layers(name) else []
        layers = (None if self._is_image_file(name, item) else self._find(item) for item in items)
        return [layer.publicSource() if layer else str(item) for item, layer in zip(items, layers)]

    def _is_image_file(self, name: str, item: Any) -> bool:
        """Whether this is a file of a series that is not loaded. QGIS would stretch each, and keep them all open."""
        is_file = self._is_list_of(name, compat.RASTER) and isinstance(item, str) and os.path.exists(item)
        return is_file and not QgsProcessingUtils.mapLayerFromString(item, self.context, False)

    def _takes_files(self, name: str) -> bool:
        return self.tool.parameterDefinition(name).type() == "file" or self._is_list_of(name, compat.FILES)

    def _is_list_of(self, name: str, kind: Any) -> bool:
        parameter = self.tool.parameterDefinition(name)
        return bool(parameter.type() == "multilayer" and parameter.layerType() == kind)

    def _items(self, name: str) -> list[Any]:
        return list(self._flattened(self.values.get(name)))

    def _flattened(self, value: Any) -> Iterator[Any]:
        if isinstance(value, (list, tuple)):
            for item in value:
                yield from self._flattened(item)
        elif isinstance(value, QgsProperty):
            yield from self._flattened(value.value(self.context.expressionContext())[0])
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            yield from self._flattened(value.sink)
        elif not (value is None or value == "" or (hasattr(value, "isNull") and value.isNull())):
            yield value

    def _find(self, item: Any) -> QgsMapLayer | None:
        if isinstance(item, QgsProcessingFeatureSourceDefinition):
            item = item.source.value(self.context.expressionContext())[0]
        if isinstance(item, QgsMapLayer):
            return item
        with without_warnings():
            return QgsProcessingUtils.mapLayerFromString(str(item), self.context)

    def _open_source(self, item: Any) -> list[Layer]:
        """Open a feature source. Text tables are read here: QGIS cannot open some, and takes others for rasters."""
        if isinstance(item, str) and is_typed_table(item):
            layer = self._find(item)
            is_loaded = isinstance(layer, QgsVectorLayer) and layer.isValid()
            return self._open(layer) if is_loaded else [TableLayer(read_csv(item), Path(item).stem, stored_at=item)]
        return self._open(item)

    def _open(self, item: Any) -> list[Layer]:
        held = open_layers(item) if isinstance(item, str) and os.path.isfile(item) else []
        if len(held) > 1:
            return _prodes_layers(item, held)
        if held and isinstance(held[0], JoinedLayers):
            return held
        layer = self._find(item)
        if layer is None and isinstance(item, str) and item.startswith("/vsi"):
            return open_layers(item)
        if isinstance(layer, QgsRasterLayer) and (layer.isValid() or layer.providerType() != "gdal"):
            return [raster_of(layer)]
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
            raise UserError(
                '"{layer}" cannot be opened as a layer. Check the path and the layer name.',
                layer=layer.name() if layer else str(item),
            )
        if isinstance(item, QgsProcessingFeatureSourceDefinition):
            if (ids := chosen_ids(item, self.context)) is not None:
                self.progress.info(
                    'The selection, filter or limit on "{layer}" leaves {count:# feature|# features}.',
                    layer=layer.name(),
                    count=len(ids),
                )
            return [vector_of(layer, ids)]
        has_selection = layer.selectedFeatureCount() > 0
        selected_only = has_selection and self.has("SELECTED_ONLY") and self.switch("SELECTED_ONLY")
        if has_selection and not selected_only:
            self.progress.info('"{layer}" has a selection, but all its features are used.', layer=layer.name())
        return [vector_of(layer, list(layer.selectedFeatureIds()) if selected_only else None)]


def _image_file(path: str) -> list[Layer]:
    """A file of a series. One that holds others, or several variables, is unpacked when the series is read."""
    return [raster_layer(path)] if holds_files(path) or path.lower().endswith((".nc", ".nc4")) else open_layers(path)


def _prodes_layers(path: str, layers: list[Layer]) -> list[Layer]:
    """The PRODES layers of a file with several layers. Any other such file is refused: QGIS would take the first."""
    prodes = [layer for layer in layers if not isinstance(layer, RasterLayer) and has_class_field(layer.fields)]
    if not prodes:
        raise UserError(
            '"{path}" holds several layers ({layers}). '
            "Load the one you mean, or add |layername= and its name to the path.",
            path=os.path.basename(path),
            layers=", ".join(layer.name for layer in layers),
        )
    return list(prodes)
