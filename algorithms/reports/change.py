"""Report sections that every change method has: pictures, and agreement with a reference."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...core.accuracy.confusion import Confusion
from ...core.base.arrays import NOT_ANALYSED, Array, Sliceable, per_pixel
from ...core.base.progress import Progress
from ...core.base.scene import Scene
from ...core.rules.learning import Reference
from ..geodata.grid import Grid
from ..geodata.output import palettes
from ..geodata.output.polygons import Polygons
from .maps import BaseMap, Legend
from .page import Page
from .translation import number, number_column, tr


def change_legend(year: int | None) -> Legend:
    return {
        0: ("", palettes.CLEAR),
        1: (tr("Change, {year}", year=year) if year else tr("Change"), palettes.for_year(year)),
    }


def years_legend(years: Iterable[int]) -> Legend:
    return {
        0: ("", palettes.CLEAR),
        **{year: (str(year), colour) for year, colour in palettes.for_years(years).items()},
    }


def area_unit(grid: Grid) -> str:
    return "ha" if grid.crs else tr("pixels")


def area_text(area: float, grid: Grid) -> str:
    """An area with its unit, such as `12.50 ha`."""
    return f"{number(area, ',.2f' if grid.crs else ',.0f')} {area_unit(grid)}"


def add_change_found(page: Page, polygons: Polygons, is_burn: bool = False) -> None:
    values = {"area": area_text(polygons.area, polygons.grid), "count": polygons.labels.count}
    if not polygons.labels.count:
        page.finding(tr("The ground that was seen shows no change."))
    elif is_burn:
        page.finding(tr("{area} burned between the two images, in {count:# polygon|# polygons}.", **values))
    else:
        page.finding(tr("{area} changed between the two images, in {count:# polygon|# polygons}.", **values))


def add_pictures(
    page: Page,
    grid: Grid,
    scenes: Sequence[Scene],
    change: Sliceable,
    unseen: Sliceable,
    year: int | None,
    progress: Progress,
) -> tuple[BaseMap, BaseMap]:
    """Add the change map and the two images. Returns a base map of each image, for further maps."""
    picturing, drawing = progress.split(4, 1)
    pictures = BaseMap(grid).pictures(scenes, picturing)
    earlier, later = (BaseMap(grid, picture) for picture in pictures)
    page.heading(tr("Result"))
    caption = tr("Change, over {layer}", layer=scenes[1].name)
    page.figures([(caption, later.classes(change, change_legend(year), drawing, wide=True, unseen=unseen))], wide=True)
    captions = tr("Before: {layer}", layer=scenes[0].name), tr("After: {layer}", layer=scenes[1].name)
    page.figures(zip(captions, map(later.image, pictures, (scene.bands for scene in scenes))))
    return earlier, later


def add_scores(page: Page, scores: Mapping[str, Confusion]) -> None:
    page.table_by_column(
        {
            "": scores.keys(),
            tr("True alarms"): [number(score.true_alarms, ".1%") for score in scores.values()],
            tr("False alarms"): [number(score.false_alarms, ".1%") for score in scores.values()],
            "F1": [number(score.f1, ".3f") for score in scores.values()],
            "Kappa": [number(score.kappa, ".3f") for score in scores.values()],
            tr("Hits (pixels)"): [number(score.counts[1, 1], ",d") for score in scores.values()],
            tr("Missed (pixels)"): [number(score.counts[0, 1], ",d") for score in scores.values()],
            tr("False (pixels)"): [number(score.counts[1, 0], ",d") for score in scores.values()],
        }
    )


def add_agreement(
    page: Page, base_map: BaseMap, maps: Mapping[str, tuple[Sliceable, Sliceable]], progress: Progress
) -> None:
    """Add a map of where each change map agrees with its reference. `maps` holds those pairs by caption."""
    legend = {
        0: ("", palettes.CLEAR),
        3: (tr("Both"), (30, 30, 30, 255)),
        1: (tr("Only this map"), palettes.VERMILION),
        2: (tr("Only the reference"), palettes.SKY),
    }

    def agreement(change: Array, reference: Array) -> Array:
        return np.where(reference == NOT_ANALYSED, NOT_ANALYSED, (change == 1) + 2 * (reference == 1))

    page.figures(
        (caption, base_map.classes(per_pixel(agreement, *pair, dtype=np.uint8), legend, progress, tr("Not compared")))
        for caption, pair in maps.items()
    )


def add_assessment(
    page: Page, base_map: BaseMap, change: Sliceable, reference: Reference, scores: Confusion, progress: Progress
) -> None:
    page.finding(
        tr(
            'The map finds {true} of the change in "{layer}", and {false} of its own change is not there (F1 {f1}).',
            true=number(scores.true_alarms, ".1%"),
            layer=reference.name,
            false=number(scores.false_alarms, ".1%"),
            f1=number(scores.f1, ".3f"),
        )
    )
    add_scores(page, {reference.name: scores})
    page.heading(tr("Confusion matrix"))
    add_confusion(page, scores, [tr("No change"), tr("Change")])
    add_agreement(page, base_map, {reference.name: (change, reference.labels)}, progress)


def add_confusion(page: Page, confusion: Confusion, classes: Sequence[str]) -> None:
    rows = [[name, *number_column(counts, ",d")] for name, counts in zip(classes, confusion.counts)]
    page.table([tr("Map (rows) and reference (columns)"), *classes], rows)
    page.paragraph(
        tr(
            "Overall accuracy {overall:.1%}, kappa {kappa:.3f}.",
            overall=confusion.overall_accuracy,
            kappa=confusion.kappa,
        )
    )
