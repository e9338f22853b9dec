"""Mistakes that can be caught in the dialog, before the run starts."""

from __future__ import annotations

from ..geodata.formats.rule_file import read_rule
from ..geodata.reading.align import check_alignable
from ..geodata.reading.bands import band_names
from ..geodata.reading.raster import Raster
from .inputs import Inputs


def check_before_running(inputs: Inputs) -> None:
    """Only what the files' headers can tell. The run itself checks all of it again."""
    images = [Raster(layer) for layer in inputs.rasters("BEFORE", "AFTER", "IMAGES")]
    for image in images:
        check_alignable(image.grid, image.name, images[0].grid, images[0].name)
        if len({other.count for other in images}) == 1:
            band_names(image.descriptions[: image.count], inputs.band_numbers(), image.name)
    if inputs.has("RULE"):
        read_rule(inputs.file("RULE") or "")
