"""The band names, nodata and legends of the usual kinds of raster output."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.base.arrays import NOT_ANALYSED
from ...core.deforestation.series import NO_YEAR, STANDING
from ..geodata.writing.rasters import RasterLook
from . import palettes
from .translation import tr

FRACTIONS_TAG = "DIFFERENCE_OF_FRACTIONS"
MEMBERSHIP = RasterLook(["membership"])
SEGMENTS = RasterLook(["segment"], 0)


def change() -> RasterLook:
    return RasterLook(
        ["change"], NOT_ANALYSED, {0: (tr("No change"), palettes.CLEAR), 1: (tr("Change"), palettes.VERMILION)}
    )


def loss_years(years: Sequence[int]) -> RasterLook:
    classes = {year: (str(year), colour) for year, colour in palettes.for_years(years).items()}
    return RasterLook(["loss_year"], NO_YEAR, {STANDING: (tr("Standing"), palettes.CLEAR), **classes})


def mask() -> RasterLook:
    return RasterLook(
        ["left_out"], NOT_ANALYSED, {0: (tr("To analyse"), palettes.CLEAR), 1: (tr("Left out"), palettes.GREY)}
    )
