"""Mistakes that can be caught in the dialog, before the run starts."""

from __future__ import annotations

from ...core.base.errors import UserError
from ..geodata.formats.rule_file import read_rule
from ..geodata.imagery.bands import find_bands
from ..geodata.layers import RasterLayer
from ..geodata.raster.align import check_alignable
from ..geodata.raster.raster import Raster
from .inputs import Inputs


def check_values(inputs: Inputs) -> None:
    """Check each value as far as the files' headers can tell. The run itself checks all of it again."""
    for parameter in inputs.tool.parameterDefinitions():
        name = parameter.name()
        # QGIS's own test of layers refuses files inside archives, and does not say what is wrong.
        if inputs.takes_layers(name) and inputs.has(name):
            inputs.layers(name)
        elif not parameter.checkValueIsAcceptable(inputs.values.get(name), inputs.context):
            raise UserError(
                'The value of "{label}" ({name}) is missing or not allowed. Correct it.',
                label=parameter.description(),
                name=name,
            )
    if inputs.has("RULE"):
        read_rule(inputs.path("RULE"))


def check_images(inputs: Inputs, must_align: bool = True) -> None:
    """Check that the images can be brought to one grid, and that they have the bands that were given by number."""
    layers = [layer for name in ("BEFORE", "AFTER", "IMAGES") for layer in inputs.layers(name)]
    images = [Raster(layer) for layer in layers if isinstance(layer, RasterLayer)]
    for image in images:
        if must_align:
            check_alignable(image.grid, image.name, images[0].grid, images[0].name)
        if len({other.count for other in images}) == 1:
            find_bands(image.descriptions[: image.count], inputs.band_numbers(), image.name)
