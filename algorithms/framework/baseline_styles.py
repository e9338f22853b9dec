"""How a fetched baseline looks in QGIS: ground that is no forest is veiled, and forest is left clear."""

from __future__ import annotations

from datetime import date

from qgis.core import QgsMapLayer, QgsSingleSymbolRenderer, QgsVectorLayer

from ..geodata.labels.forest_maps import MAPBIOMAS_OTHER
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from . import styles
from .wording import tr

_VEIL: Colour = (232, 226, 208, 190)


def for_baseline(layer: QgsMapLayer) -> None:
    if isinstance(layer, QgsVectorLayer):
        layer.setRenderer(QgsSingleSymbolRenderer(styles.fill(_VEIL, palettes.GREY, 0.1)))
    elif "lossyear" in layer.bandName(1):
        years = range(2001, date.today().year + 1)
        styles.paletted(layer, {year - 2000: (year, palettes.for_year(year)) for year in years})
    else:
        codes = MAPBIOMAS_OTHER if "mapbiomas" in layer.bandName(1) else (0,)
        styles.paletted(layer, {code: (f"{code}: {tr('Not forest')}", _VEIL) for code in codes})
