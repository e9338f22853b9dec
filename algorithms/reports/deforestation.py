"""The reports of the two deforestation workflows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...core.accuracy.confusion import compare_change
from ...core.base.arrays import Sliceable
from ...core.base.calendar import period_text
from ...core.base.progress import Progress
from ...core.deforestation.series import change_in_year
from ..geodata.output import palettes
from ..geodata.output.polygons import Polygons
from ..geodata.results.clearing import MappedClearing, MappedPair, MappedSeries
from .change import add_agreement, add_pictures, add_scores, area_text, years_legend
from .charts import Chart
from .maps import Sheet
from .page import Page
from .rules import add_rules
from .translation import number, tr

_VECTORS_DRAWN = 3000


def describe_pair(page: Page, mapped: MappedPair, period: str, progress: Progress) -> None:
    result = mapped.result
    page.finding(_finding(mapped.polygons, period))
    _, sheet = add_pictures(page, mapped.site.grid, mapped.scenes, result.change, mapped.year, progress)
    add_caveat(page)
    _add_ground(page, mapped, [str(mapped.year or "")])
    add_rules(page, [(str(mapped.year or ""), result.rule, result.vectors.thinned(_VECTORS_DRAWN), result.outcome)])
    _add_comparisons(page, sheet, mapped, {mapped.year: result.change}, progress.still())


def describe_series(page: Page, mapped: MappedSeries, progress: Progress) -> None:
    years, table, grid = mapped.result.years, mapped.table(), mapped.site.grid
    page.finding(_finding(mapped.polygons, period_text([mapped.years[0] + 1, mapped.years[-1]])))
    page.heading(tr("Result"))
    add_caveat(page)
    unit = "ha" if grid.crs else tr("pixels")
    picturing, drawing = progress.split(len(mapped.scenes), 1)
    pictures = Sheet(grid).pictures(mapped.scenes, picturing)
    sheet = Sheet(grid, pictures[-1])
    add_loss_years(page, sheet, mapped.result.loss_year, dict(zip(table["year"], table["area_ha"])), unit, drawing)
    page.table(
        [tr("Year"), tr("Cleared ({unit})", unit=unit), tr("Polygons")],
        [
            (year, number(area, ",.2f"), count)
            for year, area, count in zip(table["year"], table["area_ha"], table["polygons"])
        ],
    )
    _add_ground(page, mapped, list(map(str, table["year"])))
    page.heading(tr("Images"))
    page.figures(
        (f"{year}: {scene.name}", sheet.image(picture, scene.bands))
        for year, scene, picture in zip(mapped.years, mapped.scenes, pictures)
    )
    add_rules(
        page, [(str(year.year), year.rule, year.vectors, year.outcome) for year in years if year.rule and year.vectors]
    )
    changes = {year.year: change_in_year(mapped.result.loss_year, year.year) for year in years}
    _add_comparisons(page, sheet, mapped, dict(changes.items()), progress.still())


def _finding(polygons: Polygons, period: str) -> str:
    values = {"area": area_text(polygons.area, polygons.grid), "count": polygons.labels.count}
    if not polygons.labels.count:
        return tr("No change was found: the map is empty.")
    if period:
        return tr("{area} of forest were cleared in {period}, in {count:,} polygon(s).", period=period, **values)
    return tr("{area} of forest were cleared between the two images, in {count:,} polygon(s).", **values)


def _add_ground(page: Page, mapped: MappedClearing, labels: Sequence[str]) -> None:
    unit = "ha" if mapped.site.grid.crs else tr("pixels")
    page.heading(tr("What the images showed ({unit})", unit=unit))
    page.table(
        [
            tr("Year"),
            tr("Forest seen"),
            tr("Other ground seen"),
            tr("Masked"),
            tr("Hidden"),
            tr("In no image"),
            tr("Scene"),
        ],
        [(label, *(number(area, ",.2f") for area in (*own, sum(own)))) for label, own in zip(labels, mapped.ground)],
    )
    page.paragraph(
        tr(
            "Forest is told from its first clear image, and includes the year's clearing; regrowth passes for it "
            "unless PRODES masks it. Masked ground includes earlier years' clearing. "
            "Hidden ground lay under cloud or in a gap, and may be forest or not."
        )
    )


def add_loss_years(
    page: Page, sheet: Sheet, loss_year: Sliceable, areas: Mapping[int, float], unit: str, progress: Progress
) -> None:
    """The map, and a bar for each year's area."""
    chart = Chart(
        tr("Year"),
        (min(areas) - 0.7, max(areas) + 0.7),
        tr("Cleared ({unit})", unit=unit),
        (0, 1.05 * max(areas.values()) or 1),
    )
    for year, area in areas.items():
        chart.boxes([(year - 0.35, 0, year + 0.35, area)], palettes.for_year(year))
    picture = sheet.classes(loss_year, years_legend(areas), progress, wide=True)
    page.figures([(tr("Year of loss"), picture), (tr("Clearing by year"), chart.svg(whole_x=True))], wide=True)


def add_caveat(page: Page) -> None:
    page.paragraph(
        tr(
            "This is the increment seen in these images. "
            "INPE's official rate has further corrections that are not applied here."
        )
    )


def _add_comparisons(
    page: Page, sheet: Sheet, mapped: MappedClearing, changes: Mapping[int | None, Sliceable], progress: Progress
) -> None:
    first_year, first = next(iter(changes.items()))
    if mapped.reference:
        page.heading(tr("Accuracy against the reference"))
        page.paragraph(
            tr(
                "Counted per pixel where the reference has labels. "
                "If the rule was learnt from this reference, the figures are optimistic."
            )
        )
        _add_comparison(
            page, sheet, {str(first_year or mapped.reference.name): (first, mapped.reference.labels)}, progress
        )
    in_prodes = mapped.prodes.years_with_clearing()
    pairs = {
        str(year): (change, mapped.prodes.reference(year))
        for year, change in changes.items()
        if year in in_prodes and year
    }
    if pairs:
        page.heading(tr("Agreement with PRODES"))
        _add_comparison(page, sheet, pairs, progress)


def _add_comparison(
    page: Page, sheet: Sheet, pairs: Mapping[str, tuple[Sliceable, Sliceable]], progress: Progress
) -> None:
    add_scores(page, {label: compare_change(*pair, progress=progress) for label, pair in pairs.items()})
    add_agreement(page, sheet, pairs, progress)
