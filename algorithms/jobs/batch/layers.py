"""Layers as paths, so that a worker can open them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from osgeo import ogr

from ....core.base.progress import Progress
from ...geodata.imagery.origin import read_origin
from ...geodata.layers import Layer, RasterLayer, VectorLayer, open_layers
from ...geodata.output.staging import Staging, Target
from ...geodata.output.tables import write_table


def by_path(layers: Sequence[Layer], name: str, batch: Path, progress: Progress) -> list[str | RasterLayer]:
    """The layers of the input called `name`."""
    return [
        _by_path(layer, batch / "inputs" / f"{name}_{number}.gpkg", progress) for number, layer in enumerate(layers, 1)
    ]


def reopened(sources: Sequence[str | RasterLayer]) -> list[Layer]:
    return [
        layer for source in sources for layer in ([source] if isinstance(source, RasterLayer) else open_layers(source))
    ]


def paths_of(sources: Sequence[str | RasterLayer]) -> list[str]:
    return [source if isinstance(source, str) else source.source for source in sources]


def _by_path(layer: Layer, copy: Path, progress: Progress) -> str | RasterLayer:
    """A layer as a worker can open it. One with a filter, a selection or edits is first copied into the batch."""
    if isinstance(layer, RasterLayer):
        return layer
    if layer.source:
        return layer.source
    with Staging(progress=progress) as outputs:
        write_copy(layer, target := outputs.add(copy), progress)
    return target.source


def write_copy(layer: VectorLayer, target: Target, progress: Progress) -> None:
    features = []
    for feature in layer.features():
        progress(0)
        features += [feature] if feature.geometry else []
    columns = {
        name: [None if values[name] is None else str(values[name]) for _, values in features]
        for name in layer.fields
        if name != "fid"
    }
    origin = read_origin(layer.stored_at) if layer.stored_at else None
    shapes = enumerate(shape for shape, _ in features)
    write_table(target, columns, shapes, layer.crs, ogr.wkbUnknown, progress, origin)
