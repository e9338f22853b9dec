"""Each year's clearing in a series of images."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ....core.base.conventions import FIRST_YEAR, LAST_YEAR
from ....core.base.errors import UserError
from ....core.base.messages import Doubt
from ....core.deforestation.ground import account_for_ground
from ....core.deforestation.pair import Settings
from ....core.deforestation.series import monitor
from ...geodata.formats.rule_file import read_rule, rule_text
from ...geodata.labels.dated_loss import Beginning
from ...geodata.labels.forest import standing_forest
from ...geodata.labels.judged_references import reference_to_learn_from
from ...geodata.labels.prodes import Prodes
from ...geodata.labels.result_maps import unseen_in
from ...geodata.layers import PathLike, RasterLayer
from ...geodata.output import raster_specs
from ...geodata.output.polygons import year_polygons
from ...geodata.results.clearing import MappedSeries
from ...reports.change import area_unit
from ...reports.deforestation import describe_series
from ...reports.translation import tr
from ..inputs import Ancillary
from ..job import Job
from .preparation import fitted_settings, guide_for
from .yearly_images import group_by_year, open_years


def monitor_deforestation(
    layers: Sequence[RasterLayer],
    years: Sequence[int],
    ancillary: Ancillary,
    settings: Settings,
    job: Job,
    folder: PathLike | None = None,
) -> MappedSeries:
    """Map the year in which each pixel was cleared. Writes OUTPUT, POLYGONS, TABLE, RULE_OUTPUT and REPORT.

    `years` go with `layers` one by one, in any order; without them the images' dates decide. With a `folder` they
    choose the years to map.
    """
    progress, writing, tracing, reporting = job.progress.split(60, 1, 3, 8 if job.wants("REPORT") else 0)
    groups = group_by_year(layers, folder, years, progress.still())
    rule = read_rule(ancillary.rule) if ancillary.rule else None
    opening, mapping, outlining, accounting = progress.split(
        2 * sum(map(len, groups.values())), 30 * (len(groups) - 1), 3, len(groups)
    )
    years, images, clear = open_years(groups, ancillary, job, opening)
    site = images.site
    prodes = Prodes(ancillary.prodes, site, opening)
    beginning = Beginning.of_pair(images.acquisitions[0], years[0] + 1)
    forest = standing_forest(prodes, ancillary.mask, years[0] + 1, beginning, clear[0], site, opening.still())
    reference = reference_to_learn_from(ancillary.reference, site, years[1], ancillary.reference_area, opening)
    pixel_area = site.pixel_areas(progress)

    clouds = [None, *map(prodes.clouds, years[1:])]
    scenes = {year: scene.without(forest.without(cloud).left_out) for year, scene, cloud in zip(years, clear, clouds)}
    guide = guide_for(rule, reference, settings, progress)
    result = monitor(scenes, pixel_area, fitted_settings(settings, forest, images, progress), guide, mapping, forest)
    polygons = year_polygons(
        result.loss_year, site.grid, pixel_area, result.confidence, result.hidden_years, progress=outlining
    )
    coverage = account_for_ground(scenes, result.loss_year, forest, pixel_area, settings.forest, accounting)
    mapped = MappedSeries(site, images.scenes, pixel_area, prodes, reference, polygons, coverage, years, result)

    job.note_seen(min((own.seen for own in coverage), key=lambda seen: seen.share), doubts=())
    for found, own in zip(result.years, coverage):
        job.attach(unseen_in(found.year), own.unseen)
        doubts = filter(None, (own.seen.doubt(), *found.doubts))
        job.warn_of(Doubt("{year}: {doubt}", year=found.year, doubt=doubt) for doubt in doubts)
        progress.info(
            "{year}: {area:,.2f} {unit} cleared, {hidden:,.2f} {unit} hidden.",
            year=found.year,
            area=found.cleared_area,
            hidden=found.hidden_area,
            unit=area_unit(site.grid),
        )
    progress.on_message(polygons.summary(), False)
    job.write_raster("OUTPUT", result.loss_year, site.grid, raster_specs.loss_years(years[1:]), writing)
    job.write_polygons("POLYGONS", polygons, tracing)
    job.write_table("TABLE", mapped.table())
    job.write_text("RULE_OUTPUT", rule_text(result.rule))
    job.write_report(tr("Forest clearing"), site, lambda page: describe_series(page, mapped, reporting))
    return mapped


def parse_years(text: str) -> list[int]:
    """The years in a text such as `2017,2018,2019`, with any separator, or `2017-2019`."""
    if span := re.fullmatch(r"\s*(\d{4})\s*-\s*(\d{4})\s*", text):
        text = ",".join(map(str, range(int(span[1]), int(span[2]) + 1))) or text
    words = re.findall(r"[^\s,;]+", text)
    for word in words:
        if not (word.isdecimal() and FIRST_YEAR <= int(word) <= LAST_YEAR):
            raise UserError('"{value}" in the list of years is not a year. Write them as 2017,2018,2019.', value=word)
    return [int(word) for word in words]
