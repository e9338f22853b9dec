"""Report sections that every change method has: pictures, and agreement with a reference."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.accuracy.confusion import Confusion
from ...core.base.arrays import NOT_ANALYSED, Array, Sliceable, per_pixel
from ...core.base.progress import Progress
from ...core.base.scene import Scene
from ...core.rules.decision import Reference
from ..geodata.writing import palettes
from .page import Page
from .pictures import BLANK, class_picture, scene_picture
from .translation import number, tr


def add_pictures(page: Page, scenes: Sequence[Scene], change: Sliceable, progress: Progress) -> None:
    earlier, later, result = progress.split(2, 2, 1)
    page.figures(
        [
            (tr("Before: {layer}", layer=scenes[0].name), scene_picture(scenes[0], earlier)),
            (tr("After: {layer}", layer=scenes[-1].name), scene_picture(scenes[-1], later)),
            (tr("Result"), class_picture(change, {0: palettes.CLEAR, 1: palettes.VERMILION}, result)),
        ]
    )
    page.legend([(tr("Change"), palettes.VERMILION), (tr("Not analysed"), BLANK)])


def add_scores(page: Page, scores: Mapping[str, Confusion]) -> None:
    header = [
        "",
        tr("True alarms"),
        tr("False alarms"),
        "F1",
        "Kappa",
        tr("Hits (pixels)"),
        tr("Missed (pixels)"),
        tr("False (pixels)"),
    ]
    rows = [
        [
            label,
            *(number(rate, ".1%") for rate in (score.true_alarms, score.false_alarms)),
            *(number(value, ".3f") for value in (score.f1, score.kappa)),
            *(number(score.counts[cell], ",d") for cell in ((1, 1), (0, 1), (1, 0))),
        ]
        for label, score in scores.items()
    ]
    page.table(header, rows)


def add_agreement(page: Page, maps: Mapping[str, tuple[Sliceable, Sliceable]], progress: Progress) -> None:
    """Where each change map and its reference agree, by caption."""
    colours = {0: palettes.CLEAR, 1: palettes.VERMILION, 2: palettes.SKY, 3: (30, 30, 30, 255)}

    def agreement(change: Array, reference: Array) -> Array:
        return np.where(reference == NOT_ANALYSED, NOT_ANALYSED, (change == 1) + 2 * (reference == 1))

    page.figures(
        (caption, class_picture(per_pixel(agreement, *pair, dtype=np.uint8), colours, progress))
        for caption, pair in maps.items()
    )
    page.legend(
        [
            (tr("Both"), colours[3]),
            (tr("Only this map"), colours[1]),
            (tr("Only the reference"), colours[2]),
            (tr("Not compared"), BLANK),
        ]
    )


def add_assessment(page: Page, change: Sliceable, reference: Reference, scores: Confusion, progress: Progress) -> None:
    add_scores(page, {reference.name: scores})
    page.heading(tr("Confusion matrix"))
    add_confusion(page, scores, [tr("No change"), tr("Change")])
    add_agreement(page, {reference.name: (change, reference.labels)}, progress)


def add_confusion(page: Page, confusion: Confusion, classes: Sequence[str]) -> None:
    rows = [[name, *(number(count, ",d") for count in counts)] for name, counts in zip(classes, confusion.counts)]
    page.table([tr("Map (rows) and reference (columns)"), *classes], rows)
    page.paragraph(
        tr(
            "Overall accuracy {overall:.1%}, kappa {kappa:.3f}.",
            overall=confusion.overall_accuracy,
            kappa=confusion.kappa,
        )
    )
