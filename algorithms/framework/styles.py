"""How outputs look in QGIS. A style is a function that sets a layer's renderer and editors."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsContrastEnhancement,
    QgsEditorWidgetSetup,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.alerts.results import NOT_WATCHED
from ...core.alerts.sight import LATELY
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour, RasterSpec
from ..geodata.results.alerts import period_colour
from ..reports.pictures import BRIGHTEST
from . import compat
from .wording import number, tr

Style = Callable[[QgsMapLayer], None]

_FINDINGS = ("change", "loss_year", "transition")
"""The maps that draw unchanged ground clear, so that ground which was not analysed must look different."""
_NOT_ANALYSED: Colour = (*palettes.UNSEEN[:3], 170)


def for_raster(spec: RasterSpec) -> Style | None:
    """The style that a raster's own description calls for."""
    if spec.classes and spec.nodata in spec.classes:
        return partial(_states, classes=spec.classes, unseen=int(spec.nodata))
    if spec.classes:
        return partial(paletted, classes=spec.classes, blank=spec.nodata if spec.bands[0] in _FINDINGS else None)
    if spec.ramp:
        return partial(_ramp, low=spec.ramp[0], high=spec.ramp[1])
    for composite in (("swir1", "nir", "red"), ("nir", "red", "green")):
        if set(composite) <= set(spec.bands) and spec.scale != 1:
            brightest = {list(spec.bands).index(band) + 1: BRIGHTEST[band] for band in composite}
            return partial(_colour_composite, brightest=brightest)
    return None


def paletted(
    layer: QgsRasterLayer, classes: Mapping[int, tuple[object, Colour]], blank: float | None = None, band: int = 1
) -> None:
    """Colour a raster by its codes. If its nodata value is given as `blank`, that ground is veiled."""
    listed = {**classes, **({} if blank is None else {int(blank): (tr("Not analysed"), _NOT_ANALYSED)})}
    entries = [
        QgsPalettedRasterRenderer.Class(code, QColor(*colour), str(label)) for code, (label, colour) in listed.items()
    ]
    renderer = QgsPalettedRasterRenderer(layer.dataProvider(), band, entries)
    if blank is not None:
        renderer.setNodataColor(QColor(*_NOT_ANALYSED))
    layer.setRenderer(renderer)


def _states(layer: QgsRasterLayer, classes: Mapping[int, tuple[object, Colour]], unseen: int) -> None:
    """Colour the last band by its codes. Its nodata value is one of them."""
    paletted(layer, classes, band=layer.bandCount())
    layer.renderer().setNodataColor(QColor(*classes[unseen][1]))


def _colour_composite(layer: QgsRasterLayer, brightest: Mapping[int, float]) -> None:
    """Show three bands as red, green and blue. `brightest` gives each one's number and its value at full strength."""
    renderer = QgsMultiBandColorRenderer(layer.dataProvider(), *brightest)
    setters = (
        renderer.setRedContrastEnhancement,
        renderer.setGreenContrastEnhancement,
        renderer.setBlueContrastEnhancement,
    )
    linear = QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
    for setter, (band, high) in zip(setters, brightest.items()):
        stretch = QgsContrastEnhancement(layer.dataProvider().dataType(band))
        stretch.setContrastEnhancementAlgorithm(linear)
        stretch.setMinimumValue(0)
        stretch.setMaximumValue(high)
        setter(stretch)
    layer.setRenderer(renderer)


def _shaded(layer: QgsRasterLayer, stops: list[tuple[float, Colour]]) -> None:
    low, high = stops[0][0], stops[-1][0]
    ramp = QgsColorRampShader(low, high)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(value, QColor(*colour), number(value, ".3g")) for value, colour in stops]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def _ramp(layer: QgsRasterLayer, low: float, high: float) -> None:
    _shaded(layer, [(low + (high - low) * step / 4, palettes.along_ramp(step / 4)) for step in range(5)])


def for_fractions(bands: Sequence[str]) -> Style:
    """A style that shows the first fraction alone, since a composite would rest on telling red from green."""

    def style(layer: QgsRasterLayer) -> None:
        _ramp(layer, 0, 1)
        layer.setName(f"{layer.name()} ({bands[0]})")

    return style


def for_segments(count: int) -> Style:
    """The style of segments: colours that cycle quickly with the label, so that most neighbours differ."""
    stops = min(count, 2000)
    return lambda layer: _shaded(
        layer, [(1 + count * step / stops, palettes.for_class(step * 7 % 23)) for step in range(stops + 1)]
    )


def fill(colour: Colour, outline: Colour, width: float = 0.2, pattern: str = "solid") -> QgsFillSymbol:
    properties = {"color": ",".join(map(str, colour)), "outline_color": ",".join(map(str, outline))}
    return QgsFillSymbol.createSimple({**properties, "outline_width": str(width), "style": pattern})


def outlines_only(layer: QgsVectorLayer, colour: Colour = (235, 235, 235, 255), width: float = 0.2) -> None:
    if layer.isSpatial():
        layer.setRenderer(QgsSingleSymbolRenderer(fill(palettes.CLEAR, colour, width)))


def drop_down(layer: QgsVectorLayer, field: str, options: Mapping[str, Any]) -> None:
    """Give a field a drop-down list. `options` map each label that is shown to the value that is stored."""
    listed = [{label: value} for label, value in options.items()]
    layer.setEditorWidgetSetup(layer.fields().lookupField(field), QgsEditorWidgetSetup("ValueMap", {"map": listed}))


def by_category(layer: QgsVectorLayer, field: str, classes: Mapping[Any, tuple[str, Colour]]) -> None:
    """Colour a layer by a field or an expression. `classes` give each value's label and colour."""
    categories = []
    for value, (label, colour) in classes.items():
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(QColor(*colour))
        categories.append(QgsRendererCategory(value, symbol, label))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def for_classified(names: Sequence[str]) -> Style:
    """The style of classified polygons, whose class can be corrected from a drop-down list."""

    def style(layer: QgsVectorLayer) -> None:
        drop_down(layer, "class", {name: name for name in names})
        if layer.isSpatial():
            by_category(layer, "class", dict(zip(names, zip(names, palettes.for_classes(names)))))

    return style


def for_days(days: Sequence[date]) -> Style:
    """The style of a raster of YYYYMMDD: light for the first of `days` and dark for the last."""
    ordered = sorted(set(days))
    return lambda layer: paletted(layer, _by_day(dict(zip(ordered, palettes.in_order(len(ordered))))))


def for_dates(days: Sequence[date], periods: Mapping[str, Colour]) -> Style:
    """The style of a raster of alerts' days, each in the colour of its month or year."""
    classes = _by_day({day: period_colour(periods, day) for day in days})
    return lambda layer: paletted(layer, {0: (tr("No alert"), palettes.CLEAR), **classes}, NOT_WATCHED)


def for_last_seen(start: date, last: date) -> Style:
    """The style of the days of the last clear view: clear where that was lately, and veiled elsewhere."""
    stale = max(start - timedelta(1), last - timedelta(LATELY + 1))
    classes = (
        (0, tr("Never seen"), palettes.UNSEEN),
        (int(f"{stale:%Y%m%d}"), tr("Not seen after {day}", day=stale.isoformat()), (*palettes.UNSEEN[:3], 215)),
        (float("inf"), tr("Seen since"), palettes.CLEAR),
    )

    def style(layer: QgsRasterLayer) -> None:
        ramp = QgsColorRampShader()
        ramp.setColorRampType(compat.DISCRETE_RAMP)
        ramp.setColorRampItemList(
            [QgsColorRampShader.ColorRampItem(day, QColor(*colour), label) for day, label, colour in classes]
        )
        shader = QgsRasterShader()
        shader.setRasterShaderFunction(ramp)
        layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))

    return style


def _by_day(colours: Mapping[date, Colour]) -> dict[int, tuple[str, Colour]]:
    return {int(f"{day:%Y%m%d}"): (day.isoformat(), colour) for day, colour in colours.items()}


def for_footprints(layer: QgsVectorLayer) -> None:
    """Draw scenes' footprints as outlines, since many lie on top of each other."""
    outlines_only(layer, palettes.SKY, 0.4)
