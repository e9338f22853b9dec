"""The reports of the two deforestation workflows."""

from __future__ import annotations

from collections.abc import Mapping

from ...core.accuracy.confusion import compare_change
from ...core.base.arrays import Sliceable
from ...core.base.progress import Progress
from ...core.deforestation.series import STANDING, change_in_year
from ..geodata.writing import palettes
from ..geodata.writing.clearing import MappedClearing, MappedPair, MappedSeries
from .change import add_agreement, add_pictures, add_scores
from .charts import Chart
from .page import Page
from .pictures import BLANK, class_picture, scene_picture
from .rules import add_rules
from .translation import number, render, tr

_VECTORS_DRAWN = 3000


def describe_pair(page: Page, mapped: MappedPair, progress: Progress) -> None:
    result = mapped.result
    page.paragraph(render(mapped.polygons.summary()), "lead")
    add_caveat(page)
    add_pictures(page, mapped.scenes, result.change, progress)
    add_rules(page, [(str(mapped.year or ""), result.rule, result.vectors.thinned(_VECTORS_DRAWN), result.outcome)])
    _add_comparisons(page, mapped, {mapped.year: result.change}, progress.still())


def describe_series(page: Page, mapped: MappedSeries, progress: Progress) -> None:
    years, table = mapped.result.years, mapped.table()
    page.paragraph(render(mapped.polygons.summary()), "lead")
    add_caveat(page)
    unit = "ha" if mapped.site.grid.crs else tr("pixels")
    page.table(
        [
            tr("Year"),
            tr("Cleared ({unit})", unit=unit),
            tr("Polygons"),
            tr("Forest seen ({unit})", unit=unit),
            tr("Forest hidden ({unit})", unit=unit),
        ],
        [
            (year, number(area, ",.2f"), count, number(seen, ",.0f"), number(hidden, ",.0f"))
            for year, area, count, seen, hidden in zip(*table.values())
        ],
    )
    *steps, last = progress.split(*[1] * (len(mapped.scenes) + 1))
    images = [
        (f"{year}: {scene.name}", scene_picture(scene, step))
        for year, scene, step in zip(mapped.years, mapped.scenes, steps)
    ]
    add_loss_years(page, mapped.result.loss_year, dict(zip(table["year"], table["area_ha"])), unit, last)
    page.heading(tr("Images"))
    page.figures(images)
    add_rules(
        page, [(str(year.year), year.rule, year.vectors, year.outcome) for year in years if year.rule and year.vectors]
    )
    _add_comparisons(
        page,
        mapped,
        {year.year: change_in_year(mapped.result.loss_year, year.year) for year in years},
        progress.still(),
    )


def add_loss_years(page: Page, loss_year: Sliceable, areas: Mapping[int, float], unit: str, progress: Progress) -> None:
    """The map, and a bar for each year's area."""
    colours = palettes.for_years(list(areas))
    chart = Chart(
        tr("Year"),
        (min(areas) - 0.7, max(areas) + 0.7),
        tr("Cleared ({unit})", unit=unit),
        (0, 1.05 * max(areas.values()) or 1),
    )
    for year, area in areas.items():
        chart.boxes([(year - 0.35, 0, year + 0.35, area)], colours[year])
    loss = class_picture(loss_year, {STANDING: palettes.CLEAR, **colours}, progress)
    page.figures([(tr("Year of loss"), loss), (tr("Clearing by year"), chart.svg(whole_x=True))])
    page.legend([*((str(year), colour) for year, colour in colours.items()), (tr("Not analysed"), BLANK)])


def add_caveat(page: Page) -> None:
    page.paragraph(
        tr(
            "This is the increment seen in these images. "
            "INPE's official rate has further corrections that are not applied here."
        )
    )


def _add_comparisons(
    page: Page, mapped: MappedClearing, changes: Mapping[int | None, Sliceable], progress: Progress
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
        _add_comparison(page, {str(first_year or mapped.reference.name): (first, mapped.reference.labels)}, progress)
    in_prodes = mapped.prodes.years_with_clearing()
    pairs = {
        str(year): (change, mapped.prodes.reference(year))
        for year, change in changes.items()
        if year in in_prodes and year
    }
    if pairs:
        page.heading(tr("Agreement with PRODES"))
        _add_comparison(page, pairs, progress)


def _add_comparison(page: Page, pairs: Mapping[str, tuple[Sliceable, Sliceable]], progress: Progress) -> None:
    add_scores(page, {label: compare_change(*pair, progress=progress) for label, pair in pairs.items()})
    add_agreement(page, pairs, progress)
