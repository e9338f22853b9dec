"""Scoring a map against a reference layer."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.accuracy.confusion import Confusion, compare_change
from ....core.base.errors import UserError
from ....core.deforestation.series import change_in_year
from ...geodata.imagery.origin import read_origin
from ...geodata.labels.class_maps import open_result
from ...geodata.labels.references import read_reference
from ...geodata.labels.result_maps import warn_if_cumulative
from ...geodata.layers import Layer, RasterLayer
from ...geodata.raster.raster import Raster
from ...reports.change import add_assessment
from ...reports.maps import base_map_of_origin
from ...reports.translation import tr
from ..job import Job


def assess_accuracy(
    layer: RasterLayer,
    reference_layers: Sequence[Layer],
    year: int | None,
    area: Sequence[Layer],
    border: int,
    skip_unanalysed: bool,
    job: Job,
) -> Confusion:
    """Score a map against a reference that covers `area`. Writes OUTPUT, the confusion matrix, and REPORT."""
    progress = job.progress
    opening, scoring, reporting = progress.split(3, 3, 2)
    site, change, is_series = open_result(layer, opening)
    if is_series:
        if year is None:
            raise UserError('"{layer}" maps several years. Give the year to assess.', layer=layer.name)
        change = change_in_year(change, year)
    warn_if_cumulative(Raster(layer), year, progress)
    reference = read_reference(reference_layers, site, year, area, progress=progress.still())
    confusion = compare_change(change, reference.labels, border, not skip_unanalysed, scoring) if reference else None
    if not reference or not confusion or confusion.total == 0:
        raise UserError(
            'The reference labels no pixel of "{layer}". Check its position, its year and the border.', layer=layer.name
        )
    if not confusion.counts[:, 1].any():
        progress.warn(
            'The reference "{layer}" has no change on this map, so most scores are undefined.', layer=reference.name
        )
    progress.info(
        "True alarms {true:.1%}, false alarms {false:.1%}, F1 {f1:.3f}, kappa {kappa:.3f}.",
        true=confusion.true_alarms,
        false=confusion.false_alarms,
        f1=confusion.f1,
        kappa=confusion.kappa,
    )
    job.write_table("OUTPUT", {"map_class": [0, 1], "ref_0": confusion.counts[:, 0], "ref_1": confusion.counts[:, 1]})
    origin = job.origin = read_origin(layer.source)
    job.write_report(
        tr("Accuracy of the map"),
        site,
        lambda page: add_assessment(
            page, base_map_of_origin(site.grid, origin, reporting), change, reference, confusion, reporting.still()
        ),
    )
    return confusion
