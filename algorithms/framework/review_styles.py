"""Styles of the layers that people go through: clearing, alerts and sample points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import QgsEditorWidgetSetup, QgsFillSymbol, QgsRuleBasedRenderer, QgsVectorLayer

from ...core.base.conventions import REFERENCE_FIELD, REVIEW_FIELD
from ...core.cases.ledger import DROPPED
from ..geodata.labels.strata import MAP_FIELD, STRATUM_AREA_FIELD
from ..geodata.labels.verdicts import ACCEPTED, REJECTED, UNSURE
from ..geodata.output import palettes
from ..geodata.output.rasters import Colour
from ..geodata.results.news import NEWS_NAMES
from . import compat
from .styles import Style, by_category, drop_down, fill
from .wording import render, tr

DOUBTFUL_BELOW = 0.8
_VERDICT = f"coalesce(\"{REVIEW_FIELD}\", '')"
_NOT_REJECTED = f"{_VERDICT} <> '{REJECTED}'"

_Rule = tuple[str, str, QgsFillSymbol]
"""One entry of a legend: its label, its condition and its symbol."""


def for_review(layer: QgsVectorLayer) -> None:
    """Colour polygons by year, outline the doubtful ones and list those first."""
    if not layer.isSpatial():
        return
    years = sorted(year for year in layer.uniqueValues(layer.fields().lookupField("year")) if isinstance(year, int))
    rules = [
        (str(year), f'"year" = {year} AND {_NOT_REJECTED}', _translucent(palettes.for_year(year))) for year in years
    ]
    # A polygon that is drawn or re-dated later must not vanish.
    others = (
        f'coalesce("year", 0) NOT IN ({", ".join(map(str, years))}) AND {_NOT_REJECTED}' if years else _NOT_REJECTED
    )
    label, colour = (tr("Other or no year"), palettes.GREY) if years else (tr("Change"), palettes.VERMILION)
    rules.append((label, others, _translucent(colour)))
    rules.append(
        (tr("Doubtful, to review"), f"\"confidence\" < {DOUBTFUL_BELOW} AND {_VERDICT} = ''", _dashed_outline())
    )
    _apply_review_style(layer, rules)
    table = layer.attributeTableConfig()
    table.setSortExpression('"confidence"')
    layer.setAttributeTableConfig(table)


def for_alerts(periods: Mapping[str, Colour]) -> Style:
    """The style of alerts: coloured by the month first seen or the PRODES year, and set for the temporal controller."""

    def style(layer: QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        is_confirmed = f"\"status\" = 'confirmed' AND {_NOT_REJECTED}"
        rules = [
            (period, f"{is_confirmed} AND {_in_period(period)}", _translucent(colour))
            for period, colour in periods.items()
        ]
        rules.append((tr("Provisional"), f"\"status\" = 'provisional' AND {_NOT_REJECTED}", _dashed_outline()))
        rules.append(
            (tr("Dropped"), f"\"status\" = '{DROPPED}' AND {_NOT_REJECTED}", fill(palettes.CLEAR, palettes.GREY))
        )
        rules.append((tr("Newly drawn"), f'"status" IS NULL AND {_NOT_REJECTED}', _translucent(palettes.GREY)))
        _apply_review_style(layer, rules)
        timing = layer.temporalProperties()
        timing.setMode(compat.INSTANT_FROM_FIELD)
        timing.setStartField("first_seen")
        timing.setAccumulateFeatures(True)
        timing.setIsActive(True)

    return style


def for_cases(layer: QgsVectorLayer) -> None:
    """Colour cases by their news, and list the most urgent first."""
    if layer.fields().lookupField("news") < 0 or not layer.isSpatial():  # As GPX they have only a name.
        return
    colours = palettes.VERMILION, palettes.ORANGE, palettes.PURPLE, palettes.GREY, palettes.SKY
    shown_as = f"if(\"status\" = '{DROPPED}', '{DROPPED}', \"news\")"
    rules = [
        (render(label), f"{shown_as} = '{news}' AND {_NOT_REJECTED}", _translucent(colour))
        for (news, label), colour in zip(NEWS_NAMES.items(), colours)
    ]
    _apply_review_style(layer, rules)
    layer.setDisplayExpression("concat(\"case_id\", ': ', format_number(\"area_ha\", 2), ' ha')")
    table = layer.attributeTableConfig()
    table.setSortExpression('coalesce("priority", 1e9)')
    layer.setAttributeTableConfig(table)


def _in_period(period: str) -> str:
    return f"left(to_string(\"first_seen\"), 7) = '{period}'" if "-" in period else f'"year" = {period}'


def _translucent(colour: Colour) -> QgsFillSymbol:
    """A fill through which the image under a polygon can be judged."""
    return fill((*colour[:3], 70), colour, 0.5)


def _dashed_outline() -> QgsFillSymbol:
    """The outline of an uncertain polygon. It is dashed, so that no year's colour can be taken for it."""
    return QgsFillSymbol.createSimple(
        {"style": "no", "outline_color": "0,230,230", "outline_width": "0.7", "outline_style": "dash"}
    )


def _apply_review_style(layer: QgsVectorLayer, rules: Sequence[_Rule]) -> None:
    rejected = tr("Rejected"), f"NOT ({_NOT_REJECTED})", fill(palettes.GREY, palettes.GREY, pattern="diagonal_x")
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in (*rules, rejected):
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    drop_down(layer, REVIEW_FIELD, {tr("Accept"): ACCEPTED, tr("Reject"): REJECTED, tr("Can't tell"): UNSURE})
    layer.setDisplayExpression("concat(\"year\" || ': ', format_number(\"area_ha\", 2), ' ha')")


def for_labelling(legend: Mapping[int, str]) -> Style:
    """The style of sample points: labelled or not, with the map's class hidden so that it cannot sway the label."""

    def style(layer: QgsVectorLayer) -> None:
        if not layer.isSpatial():
            return
        labels = {label: str(code) for code, label in legend.items()}
        drop_down(layer, REFERENCE_FIELD, {**labels, tr("Can't tell"): UNSURE})
        table = layer.attributeTableConfig()
        table.update(layer.fields())
        for field in (MAP_FIELD, STRATUM_AREA_FIELD):
            layer.setEditorWidgetSetup(layer.fields().lookupField(field), QgsEditorWidgetSetup("Hidden", {}))
            table.setColumnHidden([column.name for column in table.columns()].index(field), True)
        layer.setAttributeTableConfig(table)
        # QGIS would name each row after the first text field, which is blank.
        layer.setDisplayExpression('"point"')
        states = {1: (tr("To label"), palettes.SKY), 0: (tr("Labelled"), palettes.GREY)}
        by_category(layer, f"if(coalesce(\"{REFERENCE_FIELD}\", '') = '', 1, 0)", states)

    return style
