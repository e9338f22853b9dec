"""The band names, nodata and legends of the usual kinds of raster output."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ....core.alerts import fate
from ....core.base.arrays import NOT_ANALYSED
from ....core.base.messages import Message
from ....core.classes.comparison import NO_TRANSITION, NOT_COMPARED
from ....core.deforestation.series import NO_YEAR, STANDING
from ..labels.class_maps import STATE_BAND
from ..labels.named_classes import CLASS_TAG
from . import palettes
from .rasters import RasterSpec

FRACTIONS_TAG = "DIFFERENCE_OF_FRACTIONS"
NOT_CLEARED = Message("Not cleared")
"""The name of code 0 in a map of loss, which holds old pasture as well as standing forest."""
MEMBERSHIP = RasterSpec(["membership"], ramp=(0, 1))
CONFIDENCE = RasterSpec(["confidence"], ramp=(0, 1))
SEGMENTS = RasterSpec(["segment"], 0)

MASK = RasterSpec(
    ["left_out"], NOT_ANALYSED, {0: (Message("To analyse"), palettes.CLEAR), 1: (Message("Left out"), palettes.GREY)}
)


def change(year: int | None) -> RasterSpec:
    legend = {0: (Message("No change"), palettes.CLEAR), 1: (Message("Change"), palettes.for_year(year))}
    return RasterSpec(["change"], NOT_ANALYSED, legend)


CHANGE = change(None)


def loss_years(years: Sequence[int]) -> RasterSpec:
    classes = {year: (str(year), colour) for year, colour in palettes.for_years(years).items()}
    return RasterSpec(["loss_year"], NO_YEAR, {STANDING: (NOT_CLEARED, palettes.CLEAR), **classes})


STATE_CLASSES = {
    fate.NOT_FOREST: (Message("Not forest"), (232, 226, 208, 255)),
    fate.STANDING: (Message("Forest"), (0, 110, 80, 255)),
    fate.DEGRADED: (Message("Degraded"), palettes.YELLOW),
    fate.CLEARED: (Message("Cleared"), palettes.VERMILION),
    fate.REGROWING: (Message("Regrowing"), palettes.PURPLE),
    fate.FLOODED: (Message("Flooded"), palettes.SKY),
    fate.NOT_SEEN: (Message("Not seen"), palettes.UNSEEN),
}


def forest_states(years: Sequence[int] = ()) -> RasterSpec:
    """The description of one map of the forest's states, or of an image with one for each of the `years`."""
    return RasterSpec([f"{STATE_BAND}_{year}" for year in years] or [STATE_BAND], fate.NOT_SEEN, STATE_CLASSES)


def classes(names: Sequence[str]) -> RasterSpec:
    legend = dict(enumerate(zip(names, palettes.for_classes(names)), 1))
    return RasterSpec(["class"], 0, legend, {f"{CLASS_TAG}{code}": name for code, name in enumerate(names, 1)})


def transitions(labels: Mapping[int, tuple[str, str]]) -> RasterSpec:
    legend = {
        code: (" \N{RIGHTWARDS ARROW} ".join(pair), palettes.for_class(position))
        for position, (code, pair) in enumerate(labels.items())
    }
    return RasterSpec(["transition"], NOT_COMPARED, {NO_TRANSITION: (Message("No change"), palettes.CLEAR), **legend})
