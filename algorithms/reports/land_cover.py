"""Report sections on class maps and their comparison."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.base.progress import Progress
from ...core.base.scene import Scene
from ...core.classes.class_map import all_names
from ...core.classes.classified_objects import ClassifiedObjects
from ...core.classes.comparison import Comparison
from ..geodata.reading.text import class_key
from ..geodata.writing import palettes
from .change import add_confusion, add_pictures
from .page import Page
from .pictures import class_picture
from .translation import number, tr


def describe_land_cover(
    page: Page,
    scenes: Sequence[Scene],
    dates: Sequence[ClassifiedObjects],
    comparison: Comparison,
    has_crs: bool,
    progress: Progress,
) -> None:
    add_pictures(page, scenes, comparison.change, progress)
    names = all_names([date.map for date in dates], class_key)
    colours = dict(enumerate(palettes.for_classes(names), 1))
    captions = [tr("Classes of {layer}", layer=scene.name) for scene in scenes]
    page.figures(
        (caption, class_picture(date.map.renamed(names, class_key).codes, colours, progress.still()))
        for caption, date in zip(captions, dates)
    )
    page.legend(zip(names, colours.values()))
    add_transitions(page, comparison, has_crs)
    for caption, date in zip(captions, dates):
        page.heading(caption)
        add_classification(page, date)


def add_transitions(page: Page, comparison: Comparison, has_crs: bool) -> None:
    page.heading(tr("From (rows) and to (columns), in {unit}", unit="ha" if has_crs else tr("pixels")))
    page.table(
        ["", *comparison.names],
        [
            (name, *(number(area, ",.3f" if has_crs else ",.0f") for area in row))
            for name, row in zip(comparison.names, comparison.areas)
        ],
    )
    dropped = int(comparison.pixels_before_cleaning.sum() - comparison.pixels.sum())
    page.paragraph(tr("Erosion took {count:,} pixels of difference away; they are in no cell.", count=dropped))


def add_classification(page: Page, objects: ClassifiedObjects) -> None:
    if objects.is_tested:
        page.paragraph(tr("Accuracy on the test samples:"))
    else:
        page.paragraph(tr("Each sample object, classified by the others. Separate test samples give a sounder figure."))
    add_confusion(page, objects.accuracy, objects.map.names)
    page.paragraph(tr("Stability is the best class's membership minus the second best's."))
    rows = [
        (name, count, *(number(value, ".3f") for value in values))
        for name, count, *values in zip(*objects.stability().values())
    ]
    page.table([tr("Class"), tr("Objects"), tr("Mean"), tr("Standard deviation"), tr("Minimum"), tr("Maximum")], rows)
