"""Report sections on class maps and their comparison."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Sliceable
from ...core.base.progress import Progress
from ...core.base.scene import Scene
from ...core.classes.class_map import all_names
from ...core.classes.classified_objects import ClassifiedObjects
from ...core.classes.comparison import Comparison
from ..geodata.grid import Grid
from ..geodata.output import palettes
from ..geodata.text import class_key
from .change import add_confusion, add_pictures, area_text, area_unit, change_legend
from .maps import BaseMap
from .page import Page
from .translation import number, number_column, tr


def describe_land_cover(
    page: Page,
    scenes: Sequence[Scene],
    dates: Sequence[ClassifiedObjects],
    comparison: Comparison,
    unseen: Sliceable,
    grid: Grid,
    progress: Progress,
) -> None:
    _add_finding(page, comparison, grid)
    base_maps = add_pictures(page, grid, scenes, comparison.change, unseen, None, progress)
    names = all_names([date.map for date in dates], class_key)
    legend = dict(enumerate(zip(names, palettes.for_classes(names)), 1))
    captions = [tr("Classes of {layer}", layer=scene.name) for scene in scenes]
    page.figures(
        (caption, base_map.classes(date.map.renamed(names, class_key).codes, legend, progress.still()))
        for caption, date, base_map in zip(captions, dates, base_maps)
    )
    _add_transitions(page, comparison, grid)
    for caption, date in zip(captions, dates):
        page.heading(caption)
        _add_classification(page, date)


def describe_comparison(page: Page, comparison: Comparison, base_map: BaseMap, progress: Progress) -> None:
    _add_finding(page, comparison, base_map.grid)
    change = base_map.classes(comparison.change, change_legend(None), progress, tr("Not compared"), wide=True)
    page.figures([(tr("Result"), change)], wide=True)
    _add_transitions(page, comparison, base_map.grid)


def describe_classification(page: Page, objects: ClassifiedObjects) -> None:
    accuracy = number(objects.accuracy.overall_accuracy, ".1%")
    page.finding(
        tr(
            "The objects were put in {count} classes, with an overall accuracy of {accuracy}.",
            count=len(objects.map.names),
            accuracy=accuracy,
        )
    )
    _add_classification(page, objects)


def _add_finding(page: Page, comparison: Comparison, grid: Grid) -> None:
    changes = comparison.areas * ~np.eye(len(comparison.names), dtype=bool)
    if not changes.any():
        page.finding(tr("The ground that was seen shows no change."))
        return
    earlier, later = divmod(int(changes.argmax()), len(changes))
    page.finding(
        tr(
            '{area} changed class; the largest part, {largest}, went from "{earlier}" to "{later}".',
            area=area_text(changes.sum(), grid),
            largest=area_text(changes.max(), grid),
            earlier=comparison.names[earlier],
            later=comparison.names[later],
        )
    )


def _add_transitions(page: Page, comparison: Comparison, grid: Grid) -> None:
    page.heading(tr("From (rows) and to (columns), in {unit}", unit=area_unit(grid)))
    style = ",.3f" if grid.crs else ",.0f"
    rows = [(name, *number_column(areas, style)) for name, areas in zip(comparison.names, comparison.areas)]
    page.table(["", *comparison.names], rows)
    dropped = int(comparison.pixels_before_cleaning.sum() - comparison.pixels.sum())
    page.paragraph(
        tr(
            "Erosion took {count:# pixel|# pixels} of difference away; {count:it is|they are} in no cell.",
            count=dropped,
        )
    )


def _add_classification(page: Page, objects: ClassifiedObjects) -> None:
    if objects.is_tested:
        page.paragraph(tr("Accuracy on the test samples:"))
    else:
        page.paragraph(tr("Each sample object, classified by the others. Separate test samples give a sounder figure."))
    add_confusion(page, objects.accuracy, objects.map.names)
    page.paragraph(tr("Stability is the best class's membership minus the second best's."))
    rows = [(name, count, *number_column(rest, ".3f")) for name, count, *rest in zip(*objects.stability().values())]
    page.table([tr("Class"), tr("Objects"), tr("Mean"), tr("Standard deviation"), tr("Minimum"), tr("Maximum")], rows)
