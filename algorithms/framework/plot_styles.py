"""Styles of checked plots, and of what was found in them."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsCategorizedSymbolRenderer, QgsRendererCategory, QgsVectorLayer

from ...core.base.conventions import REVIEW_FIELD
from ...core.base.messages import Message
from ...core.plots.events import Event
from ...core.plots.verdicts import PERMITTED
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from ..geodata.results.plot_reasons import AGREEMENT_NAMES, EVENT_NAMES, REVIEW_NAMES, VERDICT_CLASSES
from .styles import drop_down, fill
from .wording import render


def for_plots(layer: QgsVectorLayer) -> None:
    """Colour plots by their verdict, which cannot be edited: a reviewer's goes beside it."""
    _by_field(layer, "verdict", VERDICT_CLASSES, 90)
    for field, names in ((REVIEW_FIELD, REVIEW_NAMES), ("prodes", AGREEMENT_NAMES)):
        drop_down(layer, field, {render(label): value for value, label in names.items()})
    form = layer.editFormConfig()
    form.setReadOnly(layer.fields().lookupField("verdict"), True)
    layer.setEditFormConfig(form)


def for_pieces(layer: QgsVectorLayer) -> None:
    classes = {
        event.name.lower(): (label, palettes.VERMILION if event is Event.CLEARED else palettes.ORANGE)
        for event, label in EVENT_NAMES.items()
    }
    classes[PERMITTED] = VERDICT_CLASSES[PERMITTED]
    found = layer.uniqueValues(layer.fields().lookupField("finding"))
    _by_field(layer, "finding", {value: own for value, own in classes.items() if value in found}, 200)


def _by_field(layer: QgsVectorLayer, field: str, classes: Mapping[str, tuple[Message, Colour]], opacity: int) -> None:
    drop_down(layer, field, {render(label): value for value, (label, _) in classes.items()})
    layer.setDisplayExpression('"plot"')
    if layer.isSpatial():
        categories = [
            QgsRendererCategory(value, fill((*colour[:3], opacity), colour, 0.5), render(label))
            for value, (label, colour) in classes.items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
