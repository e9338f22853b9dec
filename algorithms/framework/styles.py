"""How outputs look in QGIS. A style is a function that dresses a layer."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import date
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
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..geodata.reading.masks import ACCEPTED, REJECTED, REVIEW_FIELD
from ..geodata.reading.strata import MAP_FIELD, REFERENCE_FIELD
from ..geodata.writing import palettes
from ..geodata.writing.rasters import Colour, RasterSpec
from . import compat
from .wording import number, tr

Style = Callable[[QgsMapLayer], None]

DOUBTFUL_BELOW = 0.8
_MOST_PERIODS = 24
_BRIGHTEST = {"swir1": 0.4, "nir": 0.5, "red": 0.25, "green": 0.25}


def for_raster(spec: RasterSpec) -> Style | None:
    """The style that a raster's own description calls for."""
    if spec.classes:
        return lambda layer: _paletted(layer, spec.classes)
    if spec.ramp:
        return ramp(*spec.ramp)
    for composite in (("swir1", "nir", "red"), ("nir", "red", "green")):
        if set(composite) <= set(spec.bands) and spec.scale != 1:
            return colour_composite({list(spec.bands).index(band) + 1: _BRIGHTEST[band] for band in composite})
    return None


def _paletted(layer: QgsRasterLayer, classes: Mapping[int, tuple[object, Colour]]) -> None:
    entries = [
        QgsPalettedRasterRenderer.Class(code, QColor(*colour), str(label)) for code, (label, colour) in classes.items()
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def colour_composite(brightest: Mapping[int, float]) -> Style:
    """Three band numbers for red, green and blue, each with the value that shows at full strength."""

    def style(layer: QgsRasterLayer) -> None:
        renderer = QgsMultiBandColorRenderer(layer.dataProvider(), *brightest)
        setters = (
            renderer.setRedContrastEnhancement,
            renderer.setGreenContrastEnhancement,
            renderer.setBlueContrastEnhancement,
        )
        for setter, (band, high) in zip(setters, brightest.items()):
            stretch = QgsContrastEnhancement(layer.dataProvider().dataType(band))
            stretch.setContrastEnhancementAlgorithm(
                QgsContrastEnhancement.ContrastEnhancementAlgorithm.StretchToMinimumMaximum
            )
            stretch.setMinimumValue(0)
            stretch.setMaximumValue(high)
            setter(stretch)
        layer.setRenderer(renderer)

    return style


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


def ramp(low: float = 0, high: float = 1) -> Style:
    return lambda layer: _shaded(
        layer, [(low + (high - low) * step / 4, palettes.along_ramp(step / 4)) for step in range(5)]
    )


def for_fractions(bands: Sequence[str]) -> Style:
    """The first fraction alone, since a composite would rest on telling red from green."""

    def style(layer: QgsRasterLayer) -> None:
        ramp()(layer)
        layer.setName(f"{layer.name()} ({bands[0]})")

    return style


def for_segments(count: int) -> Style:
    """Colours that cycle quickly with the label, so that most neighbours differ."""
    stops = min(count, 2000)
    return lambda layer: _shaded(
        layer, [(1 + count * step / stops, palettes.for_class(step * 7 % 23)) for step in range(stops + 1)]
    )


def _fill(colour: Colour, outline: Colour, width: float = 0.2, pattern: str = "solid") -> QgsFillSymbol:
    properties = {"color": ",".join(map(str, colour)), "outline_color": ",".join(map(str, outline))}
    return QgsFillSymbol.createSimple({**properties, "outline_width": str(width), "style": pattern})


def _see_through(colour: Colour) -> QgsFillSymbol:
    """So that the image under a polygon can be judged."""
    return _fill((*colour[:3], 70), colour, 0.5)


def outlines_only(layer: QgsVectorLayer) -> None:
    if layer.isSpatial():
        layer.renderer().setSymbol(_fill(palettes.CLEAR, palettes.YELLOW))


def drop_down(layer: QgsVectorLayer, field: str, options: Mapping[str, Any]) -> None:
    """`options` lead from the label that is shown to the value that is stored."""
    listed = [{label: value} for label, value in options.items()]
    layer.setEditorWidgetSetup(layer.fields().lookupField(field), QgsEditorWidgetSetup("ValueMap", {"map": listed}))


def by_category(field: str, classes: Mapping[Any, tuple[str, Colour]], editable: bool = False) -> Style:
    def style(layer: QgsVectorLayer) -> None:
        if editable:
            drop_down(layer, field, {label: value for value, (label, _) in classes.items()})
        if layer.isSpatial():
            categories = []
            for value, (label, colour) in classes.items():
                symbol = QgsSymbol.defaultSymbol(layer.geometryType())
                symbol.setColor(QColor(*colour))
                categories.append(QgsRendererCategory(value, symbol, label))
            layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))

    return style


def for_classified(names: Sequence[str]) -> Style:
    """Polygons whose class can be corrected from a drop-down list."""
    return by_category("class", dict(zip(names, zip(names, palettes.for_classes(names)))), editable=True)


def for_review(layer: QgsVectorLayer) -> None:
    """Colour by year, ring the doubtful polygons, list them first, and offer accept or reject."""
    if not layer.isSpatial():
        return
    years = [year for year in layer.uniqueValues(layer.fields().lookupField("year")) if isinstance(year, int)]
    colours = palettes.for_years(years) if len(years) > 1 else dict.fromkeys(years, palettes.VERMILION)
    standing = f"coalesce(\"{REVIEW_FIELD}\", '') <> '{REJECTED}'"
    rules = [(str(year), f'"year" = {year} AND {standing}', _see_through(colour)) for year, colour in colours.items()]
    rules = rules or [(tr("Change"), standing, _see_through(palettes.VERMILION))]
    doubtful = f"\"confidence\" < {DOUBTFUL_BELOW} AND coalesce(\"{REVIEW_FIELD}\", '') = ''"
    rules.append((tr("Doubtful, to review"), doubtful, _fill(palettes.CLEAR, palettes.SKY, 0.8)))
    rules.append((tr("Rejected"), f"NOT ({standing})", _fill(palettes.GREY, palettes.GREY, pattern="diagonal_x")))
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    drop_down(layer, REVIEW_FIELD, {tr("Accept"): ACCEPTED, tr("Reject"): REJECTED})
    table = layer.attributeTableConfig()
    table.setSortExpression('"confidence"')
    layer.setAttributeTableConfig(table)


def for_days(days: Sequence[date], zero: str = "") -> Style:
    """A raster of YYYYMMDD, light for the first of `days` and dark for the last. `zero` labels the value 0."""
    colours = palettes.for_years([day.toordinal() for day in days])
    classes = {int(f"{day:%Y%m%d}"): (day.isoformat(), colours[day.toordinal()]) for day in days}
    return lambda layer: _paletted(layer, {0: (zero, palettes.CLEAR), **classes} if zero else classes)


def for_dates(days: Sequence[date]) -> Style:
    """The days of alerts."""
    return for_days(days, tr("No alert"))


def for_alerts(days: Sequence[date]) -> Style:
    """Coloured by the month first seen, or by the year if those are many; and ready for the temporal controller."""
    form = "%Y-%m" if len({(day.year, day.month) for day in days}) <= _MOST_PERIODS else "%Y"
    periods = {format(day, form): day.toordinal() for day in days}
    colours = palettes.for_years(list(periods.values()))

    def style(layer: QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        root = QgsRuleBasedRenderer.Rule(None)
        for period, ordinal in periods.items():
            condition = f"\"status\" = 'confirmed' AND left(to_string(\"first_seen\"), {len(period)}) = '{period}'"
            root.appendChild(QgsRuleBasedRenderer.Rule(_see_through(colours[ordinal]), 0, 0, condition, period))
        ring = _fill(palettes.CLEAR, palettes.SKY, 0.8)
        root.appendChild(QgsRuleBasedRenderer.Rule(ring, 0, 0, "\"status\" = 'provisional'", tr("Provisional")))
        layer.setRenderer(QgsRuleBasedRenderer(root))
        drop_down(layer, REVIEW_FIELD, {tr("Accept"): ACCEPTED, tr("Reject"): REJECTED})
        timing = layer.temporalProperties()
        timing.setMode(compat.INSTANT_FROM_FIELD)
        timing.setStartField("first_seen")
        timing.setAccumulateFeatures(True)
        timing.setIsActive(True)

    return style


def for_footprints(layer: QgsVectorLayer) -> None:
    """Outlines, since many lie on top of each other."""
    if layer.isSpatial():
        layer.setRenderer(QgsSingleSymbolRenderer(_fill(palettes.CLEAR, palettes.SKY, 0.4)))


def for_labelling(legend: Mapping[int, str]) -> Style:
    """Points to do and points done, with the map's own class out of sight so that it cannot sway the label."""

    def style(layer: QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        drop_down(layer, REFERENCE_FIELD, {label: str(code) for code, label in legend.items()})
        layer.setEditorWidgetSetup(layer.fields().lookupField(MAP_FIELD), QgsEditorWidgetSetup("Hidden", {}))
        table = layer.attributeTableConfig()
        table.update(layer.fields())
        table.setColumnHidden([column.name for column in table.columns()].index(MAP_FIELD), True)
        layer.setAttributeTableConfig(table)
        states = {1: (tr("To label"), palettes.SKY), 0: (tr("Labelled"), palettes.GREY)}
        by_category(f"if(coalesce(\"{REFERENCE_FIELD}\", '') = '', 1, 0)", states)(layer)

    return style
