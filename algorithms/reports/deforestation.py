"""The reports of the two deforestation workflows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...core.accuracy.confusion import compare_change
from ...core.base.arrays import NOT_ANALYSED, Sliceable
from ...core.base.calendar import period_text
from ...core.base.progress import Progress
from ...core.deforestation.ground import ground_table
from ...core.deforestation.series import change_in_year
from ..geodata.output import palettes
from ..geodata.output.polygons import Polygons
from ..geodata.output.tables import Columns
from ..geodata.results.clearing import MappedClearing, MappedPair, MappedSeries
from .change import add_agreement, add_pictures, add_scores, area_text, area_unit, years_legend
from .charts import Chart, span_up_to
from .maps import BaseMap
from .page import Page
from .rules import add_rules
from .translation import number, number_column, tr

_VECTORS_DRAWN = 3000


def describe_pair(page: Page, mapped: MappedPair, period: str, progress: Progress) -> None:
    result = mapped.result
    page.finding(_finding(mapped.polygons, period))
    _, base_map = add_pictures(
        page, mapped.site.grid, mapped.scenes, result.change, mapped.coverage[0].unseen, mapped.year, progress
    )
    add_caveat(page)
    _add_ground(page, mapped, [str(mapped.year or "")])
    add_rules(page, [(str(mapped.year or ""), result.rule, result.vectors.thinned(_VECTORS_DRAWN), result.outcome)])
    _add_comparisons(page, base_map, mapped, {mapped.year: result.change}, progress.still())


def describe_series(page: Page, mapped: MappedSeries, progress: Progress) -> None:
    years, table, grid = mapped.result.years, mapped.table(), mapped.site.grid
    page.finding(_finding(mapped.polygons, period_text([mapped.years[0] + 1, mapped.years[-1]])))
    page.heading(tr("Result"))
    add_caveat(page)
    unit = area_unit(grid)
    picturing, drawing = progress.split(len(mapped.scenes), 1)
    pictures = BaseMap(grid).pictures(mapped.scenes, picturing)
    base_map = BaseMap(grid, pictures[-1])
    add_loss_years(page, base_map, mapped.result.loss_year, mapped.coverage[-1].unseen, table, unit, drawing)
    rows = zip(table["year"], number_column(table["area_ha"], ",.2f"), table["polygons"])
    page.table([tr("Year"), tr("Cleared ({unit})", unit=unit), tr("Polygons")], rows)
    _add_ground(page, mapped, list(map(str, table["year"])))
    page.heading(tr("Images"))
    page.figures(
        (f"{year}: {scene.name}", base_map.image(picture, scene.bands))
        for year, scene, picture in zip(mapped.years, mapped.scenes, pictures)
    )
    add_rules(
        page, [(str(year.year), year.rule, year.vectors, year.outcome) for year in years if year.rule and year.vectors]
    )
    changes = {year.year: change_in_year(mapped.result.loss_year, year.year) for year in years}
    _add_comparisons(page, base_map, mapped, dict(changes.items()), progress.still())


def _finding(polygons: Polygons, period: str) -> str:
    values = {"area": area_text(polygons.area, polygons.grid), "count": polygons.labels.count}
    if not polygons.labels.count:
        return tr("The ground that was seen shows no change.")
    if period:
        return tr(
            "{area} of forest were cleared in {period}, in {count:# polygon|# polygons}.", period=period, **values
        )
    return tr("{area} of forest were cleared between the two images, in {count:# polygon|# polygons}.", **values)


def _add_ground(page: Page, mapped: MappedClearing, labels: Sequence[str]) -> None:
    page.heading(tr("What the images showed ({unit})", unit=area_unit(mapped.site.grid)))
    kinds = [tr("Forest seen"), tr("Other ground seen"), tr("Masked"), tr("Hidden"), tr("In no image")]
    rows = [
        (label, *number_column([*ground_table(own), own.areas.sum()], ",.2f"), number(own.seen.share, ".1%"))
        for label, own in zip(labels, mapped.coverage)
    ]
    page.table([tr("Year"), *kinds, tr("Scene"), tr("Share of the forest seen")], rows)
    page.paragraph(
        tr(
            "Forest is told from its first clear image, and includes the year's clearing; regrowth passes for it "
            "unless PRODES masks it. Masked ground includes earlier years' clearing. Hidden ground lay under cloud or "
            "in a gap. It lowers the share seen if any image shows it as forest. So does a hole that no image fills."
        )
    )


def add_loss_years(
    page: Page,
    base_map: BaseMap,
    loss_year: Sliceable,
    unseen: Sliceable,
    table: Columns,
    unit: str,
    progress: Progress,
) -> None:
    """Add the map of the years of loss, and a bar chart of the `table` by year."""
    areas = dict(zip(table["year"], table["area_ha"]))
    period = min(areas) - 0.7, max(areas) + 0.7
    chart = Chart(tr("Year"), period, tr("Cleared ({unit})", unit=unit), span_up_to(max(areas.values())))
    for year, area in areas.items():
        chart.boxes([(year - 0.35, 0, year + 0.35, area)], palettes.for_year(year))
    picture = base_map.classes(loss_year, years_legend(areas), progress, wide=True, unseen=unseen)
    charts = [(tr("Clearing by year"), chart.svg(whole_x=True))] if len(areas) > 1 else []
    page.figures([(tr("Year of loss"), picture), *charts], wide=True)


def add_caveat(page: Page) -> None:
    page.paragraph(
        tr(
            "This is the increment seen in these images. "
            "INPE's official rate has further corrections that are not applied here."
        )
    )


def _add_comparisons(
    page: Page, base_map: BaseMap, mapped: MappedClearing, changes: Mapping[int | None, Sliceable], progress: Progress
) -> None:
    first_year, first = next(iter(changes.items()))
    verdicts = mapped.reference and mapped.reference.verdicts
    if mapped.reference and not (verdicts and (verdicts.values == NOT_ANALYSED).all()):
        page.heading(tr("Accuracy against the reference"))
        if verdicts:
            page.paragraph(
                tr(
                    "Only ground with a verdict is counted. It is no fair sample of the scene, so this is not the "
                    "accuracy of the map."
                )
            )
        page.paragraph(
            tr(
                "Counted per pixel where the reference has labels. "
                "If the rule was learnt from this reference, the figures are optimistic."
            )
        )
        label = str(first_year or mapped.reference.name)
        _add_comparison(page, base_map, {label: (first, mapped.reference.labels)}, progress)
    in_prodes = mapped.prodes.years_with_clearing()
    years = [year for year in changes if year and year in in_prodes]
    pairs = {str(year): (changes[year], mapped.prodes.reference(year)) for year in years}
    if pairs:
        page.heading(tr("Agreement with PRODES"))
        _add_comparison(page, base_map, pairs, progress)


def _add_comparison(
    page: Page, base_map: BaseMap, pairs: Mapping[str, tuple[Sliceable, Sliceable]], progress: Progress
) -> None:
    add_scores(page, {label: compare_change(*pair, progress=progress) for label, pair in pairs.items()})
    add_agreement(page, base_map, pairs, progress)
